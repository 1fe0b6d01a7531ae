# @package _global_
defaults:
  - override /model: six_assets
  - override /payoff: [min_put, max_call]
  - override /estimator: xgboost
  - override /sample: boudabsa

exp:
  title: "Beyond the papers: the value process of trees under copulas"
  function: experiments.beyond.copulas.compare
  cost: 1 min
  copulas: # each has a Kendall's tau of 1/3
    Clayton: {_target_: valuelab.drivers.Clayton, theta: 1.0}
    Gumbel: {_target_: valuelab.drivers.Gumbel, theta: 1.5}
    Frank: {_target_: valuelab.drivers.Frank, theta: 3.306}

sample:
  n_train: {default: 20000, quick: 1000, smoke: 200}
  n_validation: {default: 8000, quick: 400, smoke: 80}
  n_test: {default: 100000, quick: 2000, smoke: 200}
