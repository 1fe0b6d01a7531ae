# @package _global_
defaults:
  - override /model: [six_assets, three_assets_monthly]
  - override /payoff: [min_put, max_call, brc]
  - override /estimator: kernel
  - override /sample: boudabsa

exp:
  title: "Boudabsa and Filipović, kernels, Table 3: value at risk"
  function: experiments.boudabsa_kernel.tables.table3
  cost: 2 min
