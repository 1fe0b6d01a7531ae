# @package _global_
defaults:
  - override /model: cong_var
  - override /algorithm: [bgss, vbb, taylor, log_taylor, cos]
  - override /sample: cong_utility

exp:
  title: "Cong, Table 3.4: more model uncertainty"
  function: experiments.cong.utility.rates
  cost: 2 min
  # NumPy's AVX-512 functions moved these rates by up to 0.15% of themselves
  amplify_rounding:
    - {cells: "rates: .*CER", relative: 0.004}
  quarters: {default: [10, 20], smoke: [10, 20]}
  gammas: [10]
  multipliers: [1, 2, 3, 4]
  columns: [CER, Deviation, Fresh CER]

scale:
  budget: {default: null, quick: 3}
