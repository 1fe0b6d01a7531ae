# @package _global_
defaults:
  - override /model: cong_set2
  - override /payoff: [bermudan_geometric, bermudan_arithmetic, bermudan_min_put]
  - override /algorithm: sgbm

exp:
  title: "Cong, Figure 2.9: three options on two assets with jumps"
  function: experiments.cong.option_figures.convergence
  cost: 30 s
  options:
    Geometric: {payoff: bermudan_geometric}
    Arithmetic: {payoff: bermudan_arithmetic}
    Put-on-min: {payoff: bermudan_min_put}
  worst: Put-on-min # where the text finds the direct estimator poor
  repeats: {default: 4, smoke: 2}
  n_bundles: {default: [4, 16, 64, 256], smoke: [4, 9]}

scale:
  budget: {default: null, quick: 2}
