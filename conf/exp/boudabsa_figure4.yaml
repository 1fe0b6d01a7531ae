# @package _global_
defaults:
  - override /model: [six_assets, three_assets_monthly]
  - override /payoff: [min_put, brc, max_call]
  - override /estimator: forest
  - override /sample: boudabsa
  - override /grid: boudabsa

exp:
  title: "Boudabsa and Filipović, ensembles, Figure 4: regress-now with the random forest"
  function: experiments.boudabsa.figures.figure4
  cost: 6 min
