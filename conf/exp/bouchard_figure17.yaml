# @package _global_
defaults:
  - override /model: stand_in
  - override /algorithm: [heuristic, uniform]
  - override /sample: bouchard

exp:
  title: "Bouchard, Reghai and Virrion, Figure 17: uniform algorithm's relative errors, rho = 0"
  function: experiments.bouchard.figures.histogram
  cost: 30 s
  book: {correlation: 0.0} # how the true books differ from the model that the policies know
  shown: uniform
