# @package _global_
defaults:
  - override /model: cong_set1
  - override /payoff: bermudan_put
  - override /algorithm: sgbm

exp:
  title: "Cong, Figure 2.8: puts under three kinds of jumps"
  function: experiments.cong.option_figures.convergence
  cost: 40 s
  options: # Sets I(a) to I(c) of Table 2.1
    Common jumps: {}
    Intensive jumps: {jump_rate: 8}
    Rare jumps: {jump_rate: 0.1, jump_mean: -0.9, jump_volatility: 0.45}
  worst: Rare jumps # where the text finds the direct estimator poor
  repeats: {default: 4, smoke: 2}
  n_bundles: {default: [2, 4, 8, 16, 32, 64], smoke: [2, 4]}

algorithm:
  sgbm:
    n_paths: {default: 200000}
    n_pricing_paths: {default: 20000}
scale:
  budget: {default: null, quick: 2}
