# @package _global_
defaults:
  - override /model: [six_assets, three_assets_monthly]
  - override /payoff: [min_put, brc, max_call]
  - override /estimator: xgboost
  - override /sample: boudabsa
  - override /grid: boudabsa

exp:
  title: "Boudabsa and Filipović, ensembles, Figure 5: regress-now with XGBoost"
  function: experiments.boudabsa.figures.figure5
  cost: 2 min
