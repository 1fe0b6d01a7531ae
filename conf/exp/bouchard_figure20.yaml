# @package _global_
defaults:
  - override /model: stand_in
  - override /algorithm: [two_level]
  - override /sample: bouchard

exp:
  title: "Bouchard, Reghai and Virrion, Figure 20: the bound and its proxies"
  function: experiments.bouchard.heuristic.figure20
  cost: 1 s
  c: 2.2e6 # the value that gives the printed q_1^{1,2}
