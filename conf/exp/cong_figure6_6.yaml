# @package _global_
defaults:
  - override /model: cong_monthly_pair
  - override /algorithm: bundling
  - override /sample: cong_figures

exp:
  title: "Cong, Figure 6.6: allocations by date under a wrong correlation"
  function: experiments.cong.mean_variance.allocations
  cost: 30 s
  investor: {wealth: 1, mean: 1.13, bounds: [0, 0.5], real: {correlation: 0.9}}

scale:
  budget: {default: null, quick: 3}
