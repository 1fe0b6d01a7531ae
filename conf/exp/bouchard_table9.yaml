# @package _global_
defaults:
  - override /model: stand_in
  - override /algorithm: [two_level]
  - override /sample: bouchard

exp:
  title: "Bouchard, Reghai and Virrion, Table 9: the heuristic's choice of q_1"
  function: experiments.bouchard.heuristic.table9
  cost: 1 s
  constants: [0, 2.2e6, 1.0e7, 3.0e7, 1.0e8, 2.0e9] # Bernstein's c; the paper has 0
