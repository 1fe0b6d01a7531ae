# @package _global_
defaults:
  - override /model: stand_in
  - override /algorithm: [adaptive, deterministic, heuristic, uniform, adaptive_bound, commonest, programme, two_level]
  - override /sample: bouchard

exp:
  title: "Bouchard, Reghai and Virrion, Table 7: errors for rho = 0.6, Student with 5 degrees"
  function: experiments.bouchard.tables.errors
  cost: 5 min
  book: {student: 5} # how the true books differ from the model that the policies know
