# @package _global_
defaults:
  - override /model: [six_assets, three_assets_monthly]
  - override /payoff: [min_put, brc, max_call]
  - override /estimator: xgboost
  - override /sample: boudabsa
  - override /grid: boudabsa

exp:
  title: "Boudabsa and Filipović, ensembles, Table 2: validation of XGBoost"
  function: experiments.boudabsa.validation.table2
  cost: 11 min
