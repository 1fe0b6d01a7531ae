# @package _global_
defaults:
  - override /model: seven_dates
  - override /payoff: unit_put
  - override /algorithm: [now_xgboost, now_forest, later_xgboost, later_forest]

exp:
  title: "Boudabsa and Filipović, ensembles, Figure 7: a Bermudan put by regress-now"
  function: experiments.boudabsa.bermudan.accuracy
  cost: 2 min
  n_test: {default: 100000, smoke: 500}
  error_power: 2 # the paper's L2 error; 1 gives the mean absolute error
  shown: [now_xgboost, now_forest]
  error_below: {now_xgboost: 11, now_forest: 10} # % of V_0, says the text

scale:
  budget: {default: null, quick: 8}
