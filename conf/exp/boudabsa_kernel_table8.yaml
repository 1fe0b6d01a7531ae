# @package _global_
defaults:
  - override /model: [six_assets, three_assets_monthly]
  - override /payoff: [min_put, max_call, brc]
  - override /estimator: kernel
  - override /sample: boudabsa

exp:
  title: "Boudabsa and Filipović, kernels, Table 8: expected shortfall, with regress-now"
  function: experiments.boudabsa_kernel.tables.table8
  cost: 2 min
