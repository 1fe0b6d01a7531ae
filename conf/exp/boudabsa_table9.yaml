# @package _global_
defaults:
  - override /model: [six_assets, three_assets_monthly]
  - override /payoff: [min_put, brc, max_call]
  - override /estimator: [xgboost, forest, kernel]
  - override /sample: boudabsa

exp:
  title: "Boudabsa and Filipović, ensembles, Table 9: regress-later against regress-now"
  function: experiments.boudabsa.tables.table9
  cost: 4 min
