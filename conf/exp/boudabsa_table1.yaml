# @package _global_
defaults:
  - override /model: [six_assets, three_assets_monthly]
  - override /payoff: [min_put, brc, max_call]
  - override /estimator: forest
  - override /sample: boudabsa
  - override /grid: boudabsa

exp:
  title: "Boudabsa and Filipović, ensembles, Table 1: validation of the random forest"
  function: experiments.boudabsa.validation.table1
  cost: 2 min
  # Without fused multiply-add, the errors moved by up to 0.05% of themselves
  amplify_rounding: {default: [{cells: "table1: .*Error", relative: 0.002}], smoke: []}
  settings: # trees, node size, features
    Optimal: {default: [500, 2, 12], brc: [500, 5, 12], max_call: [250, 3, 12], smoke: [4, 2, 12]}
    scikit-learn's: {default: [100, 2, 12], brc: [100, 2, 36]}
    R's: {default: [500, 5, 4], brc: [500, 5, 12]}
    Authors': {default: [100, 5, 12], brc: [100, 5, 36]}
