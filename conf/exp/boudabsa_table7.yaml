# @package _global_
defaults:
  - override /model: [six_assets, three_assets_monthly]
  - override /payoff: [min_put, brc, max_call]
  - override /estimator: [xgboost, forest]
  - override /sample: boudabsa

exp:
  title: "Boudabsa and Filipović, ensembles, Table 7: evaluation times"
  function: experiments.boudabsa.tables.table7
  cost: 2 min
