# @package _global_
defaults:
  - override /model: seven_dates
  - override /payoff: unit_put
  - override /algorithm: [later_xgboost, later_forest]

exp:
  title: "Boudabsa and Filipović, ensembles, Table 12: when regress-later exercises"
  function: experiments.boudabsa.bermudan.stopping
  cost: 1 min
  n_test: {default: 100000, smoke: 500}
  least_gain: 0 # by how much exercise must beat holding on; equation (18) has 0

scale:
  budget: {default: null, quick: 3}
