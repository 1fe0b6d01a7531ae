# @package _global_
defaults:
  - override /model: seven_dates
  - override /payoff: unit_put
  - override /algorithm: [later_xgboost, later_forest]

exp:
  title: "Boudabsa and Filipović, ensembles, Figure 6: a Bermudan put by regress-later"
  function: experiments.boudabsa.bermudan.accuracy
  cost: 1 min
  n_test: {default: 100000, smoke: 500}
  error_power: 2 # the paper's L2 error; 1 gives the mean absolute error
  shown: [later_xgboost, later_forest]
  error_below: {later_xgboost: 0.6, later_forest: 0.2} # % of V_0, says the text

scale:
  budget: {default: null, quick: 3}
