# @package _global_
defaults:
  - override /model: cong_pension
  - override /algorithm: bundling
  - override /sample: cong_figures

exp:
  title: "Cong, Figure 5.1: the final wealth of two strategies"
  function: experiments.cong.mean_variance.densities
  cost: 10 s
  investor: {wealth: 1, contribution: 0.1, solver: {n_passes: 0}}
  std: 2

scale:
  budget: {default: null, quick: 3}
