# @package _global_
defaults:
  - override /model: cong_var
  - override /algorithm: cos
  - override /sample: cong_utility

exp:
  title: "Cong, Table 3.1: the COS benchmark"
  function: experiments.cong.utility.rates
  cost: 5 s
  quarters: [10, 20, 30, 40]
  gammas: [5, 15]
  multipliers: [1]
  columns: [Allocation, CER]

scale:
  budget: {default: null, quick: 3}
