# @package _global_
defaults:
  - override /model: stand_in
  - override /algorithm: [adaptive, deterministic, heuristic, uniform, adaptive_bound, commonest, programme, two_level]
  - override /sample: bouchard

exp:
  title: "Bouchard, Reghai and Virrion, Table 6: errors for rho = 0, Student with 3 degrees"
  function: experiments.bouchard.tables.errors
  cost: 5 min
  book: {correlation: 0.0, student: 3} # how the true books differ from the model that the policies know
