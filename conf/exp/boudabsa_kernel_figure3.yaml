# @package _global_
defaults:
  - override /model: [six_assets, three_assets_monthly]
  - override /payoff: brc
  - override /estimator: kernel
  - override /sample: boudabsa
  - override /grid: boudabsa

exp:
  title: "Boudabsa and Filipović, kernels, Figure 3: learning curves and Q-Q plots of the BRC"
  function: experiments.boudabsa_kernel.figures.value_process
  cost: 5 min

scale:
  budget: {default: null, quick: 15}
