# @package _global_
defaults:
  - override /model: cong_var
  - override /algorithm: [taylor, taylor_value, log_taylor, log_taylor_value, cos]
  - override /sample: cong_utility

exp:
  title: "Cong, Table 3.3: weight and value iteration"
  function: experiments.cong.utility.rates
  cost: 4 min
  # NumPy's AVX-512 functions moved these rates by up to 0.002% of themselves
  amplify_rounding:
    - {cells: "rates: T = 40 .*CER", relative: 1.0e-4}
  quarters: {default: [40, 80], smoke: [40, 80]}
  gammas: {default: [5, 10, 15, 20], smoke: [5, 10, 15, 20]}
  multipliers: [1]
  columns: [CER, Deviation, Fresh CER]

scale:
  budget: {default: null, quick: 3}
