# @package _global_
defaults:
  - override /model: [six_assets, three_assets_monthly]
  - override /payoff: min_put
  - override /estimator: kernel
  - override /sample: boudabsa
  - override /grid: boudabsa

exp:
  title: "Boudabsa and Filipović, kernels, Figure 1: learning curves and Q-Q plots of the min-put"
  function: experiments.boudabsa_kernel.figures.value_process
  cost: 4 min

scale:
  budget: {default: null, quick: 15}
