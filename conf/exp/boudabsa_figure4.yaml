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
  cost: 3 min
  # Without fused multiply-add, the forests' errors moved by up to 0.23% of themselves
  amplify_rounding: {default: [{cells: Random forest, relative: 0.007}], smoke: []}

scale:
  budget: {default: null, quick: 15}
