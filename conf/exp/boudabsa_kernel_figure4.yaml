# @package _global_
defaults:
  - override /model: [six_assets, three_assets_monthly]
  - override /payoff: [min_put, max_call, brc]
  - override /estimator: kernel
  - override /sample: boudabsa
  - override /grid: boudabsa

exp:
  title: "Boudabsa and Filipović, kernels, Figure 4: regress-now"
  function: experiments.boudabsa_kernel.figures.figure4
  cost: 5 min

scale:
  budget: {default: null, quick: 15}
