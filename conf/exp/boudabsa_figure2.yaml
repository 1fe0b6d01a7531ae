# @package _global_
defaults:
  - override /model: [six_assets, three_assets_monthly]
  - override /payoff: brc
  - override /estimator: [xgboost, forest]
  - override /sample: boudabsa
  - override /grid: boudabsa

exp:
  title: "Boudabsa and Filipović, ensembles, Figure 2: learning curves and Q-Q plots of the BRC"
  function: experiments.boudabsa.figures.value_process
  cost: 3 min
