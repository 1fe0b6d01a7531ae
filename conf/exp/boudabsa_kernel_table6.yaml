# @package _global_
defaults:
  - override /model: [six_assets, three_assets_monthly]
  - override /payoff: [min_put, max_call, brc]
  - override /estimator: kernel
  - override /sample: boudabsa

exp:
  title: "Boudabsa and Filipović, kernels, Table 6: computing times"
  function: experiments.boudabsa_kernel.tables.table6
  cost: 2 min
