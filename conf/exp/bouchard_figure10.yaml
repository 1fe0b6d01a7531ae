# @package _global_
defaults:
  - override /model: stand_in
  - override /algorithm: [heuristic, uniform]
  - override /sample: bouchard

exp:
  title: "Bouchard, Reghai and Virrion, Figure 10: heuristic algorithm's relative errors, rho = 0.6"
  function: experiments.bouchard.figures.histogram
  cost: 30 s
  book: {} # how the true books differ from the model that the policies know
  shown: heuristic
