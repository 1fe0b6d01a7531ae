# @package _global_
defaults:
  - override /model: [six_assets, three_assets_monthly]
  - override /payoff: [min_put, brc, max_call]
  - override /estimator: [xgboost, forest, kernel]
  - override /sample: boudabsa

exp:
  title: "Boudabsa and Filipović, ensembles, Table 5: errors of expected shortfall"
  function: experiments.boudabsa.tables.table5
  cost: 3 min
