# @package _global_
defaults:
  - override /model: [six_assets, three_assets_monthly]
  - override /payoff: max_call
  - override /estimator: [xgboost, forest]
  - override /sample: boudabsa
  - override /grid: boudabsa

exp:
  title: "Boudabsa and Filipović, ensembles, Figure 3: learning curves and Q-Q plots of the max-call"
  function: experiments.boudabsa.figures.value_process
  cost: 1 min
  # Without fused multiply-add, the forests' errors moved by up to 0.23% of themselves
  amplify_rounding: {default: [{cells: Random forest, relative: 0.007}], smoke: []}

scale:
  budget: {default: null, quick: 15}
