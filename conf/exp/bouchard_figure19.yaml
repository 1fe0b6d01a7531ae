# @package _global_
defaults:
  - override /model: stand_in
  - override /algorithm: [two_level]
  - override /sample: bouchard

exp:
  title: "Bouchard, Reghai and Virrion, Figure 19: the heuristic's bound"
  function: experiments.bouchard.heuristic.figure19
  cost: 1 s
