# @package _global_
defaults:
  - override /model: cong_var
  - override /algorithm: [bgss, vbb, taylor, log_taylor, cos]
  - override /sample: cong_utility

exp:
  title: "Cong, Table 3.2: four simulation methods"
  function: experiments.cong.utility.rates
  cost: 6 min
  # NumPy's AVX-512 functions moved these rates by up to 0.011% of themselves
  amplify_rounding:
    - {cells: "rates: T = 40 .*CER", relative: 3.0e-4}
  quarters: {default: [40, 80], smoke: [40, 80]}
  gammas: {default: [5, 10, 15, 20], smoke: [5, 10, 15, 20]}
  multipliers: [1]
  columns: [CER, Deviation, Fresh CER]

scale:
  budget: {default: null, quick: 3}
