# @package _global_
defaults:
  - override /model: [six_assets, three_assets_monthly]
  - override /payoff: [min_put, brc, max_call]
  - override /estimator: [forest, xgboost]
  - override /sample: boudabsa
  - override /grid: boudabsa

exp:
  title: "Boudabsa and Filipović, ensembles, Table 8: validation of regress-now"
  function: experiments.boudabsa.validation.table8
  cost: 2 min
  noise_floor: false # true adds the least error that any function of X_1 can have
  all_rounds: false # true adds XGBoost's size with the rounds that early stopping waits for
