# @package _global_
defaults:
  - override /model: stand_in
  - override /algorithm: [two_level]
  - override /sample: bouchard

exp:
  title: "Bouchard, Reghai and Virrion, Figure 5: the best q_1 by budget"
  function: experiments.bouchard.heuristic.figure5
  cost: 1 s
