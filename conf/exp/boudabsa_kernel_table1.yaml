# @package _global_
defaults:
  - override /model: [six_assets, three_assets_monthly]
  - override /payoff: [min_put, max_call, brc]
  - override /estimator: kernel
  - override /sample: boudabsa

exp:
  title: "Boudabsa and Filipović, kernels, Table 1: hyperparameters by marginal likelihood"
  function: experiments.boudabsa_kernel.tables.table1
  cost: 16 min
  n_start: {default: 2500, smoke: 100}
