# @package _global_
defaults:
  - override /model: cong_var
  - override /algorithm: [bgss, vbb, taylor, log_taylor, taylor_value, log_taylor_value, cos]
  - override /sample: cong_utility

exp:
  title: "Cong, Figure 3.2: allocations by date, from three states"
  function: experiments.cong.utility.allocations
  cost: 3 min
  # NumPy's AVX-512 functions moved the points by up to 0.2%, and the claims' gaps by 4e-5
  amplify_rounding:
    - {cells: claims, relative: 1.0e-5, absolute: 1.0e-4}
    - {cells: points, relative: 0.005}
  gamma: 10
  quarters: {default: 20, smoke: 2}
  quantiles: [0.25, 0.5, 0.75]

scale:
  budget: {default: null, quick: 3}
