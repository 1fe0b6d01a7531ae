# @package _global_
defaults:
  - override /model: [six_assets, three_assets_monthly]
  - override /payoff: max_call
  - override /estimator: kernel
  - override /sample: boudabsa
  - override /grid: boudabsa

exp:
  title: "Boudabsa and Filipović, kernels, Figure 2: learning curves and Q-Q plots of the max-call"
  function: experiments.boudabsa_kernel.figures.value_process
  cost: 6 min

scale:
  budget: {default: null, quick: 15}
