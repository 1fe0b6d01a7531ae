# @package _global_
defaults:
  - override /model: cong_thirty_years
  - override /algorithm: bundling
  - override /sample: cong_figures

exp:
  title: "Cong, Figure 4.4: backward passes from constant allocations"
  function: experiments.cong.mean_variance.starts
  cost: 20 s
  # NumPy's AVX-512 functions moved that start's deviation by 0.005%, and its claim's gap by 0.002
  amplify_rounding:
    - {cells: "claims.*From 0.3", relative: 1.0e-5, absolute: 0.005}
    - {cells: "points.*From 0.3", relative: 2.0e-4}
  investor: {kind: PC, wealth: 100, target: 875.97, bounds: [0, 1.5]}
  starts: {default: [0.3, 0.6, 0.9, 1.2, 1.5], smoke: [0.3, 0.6, 0.9, 1.2, 1.5]}

algorithm:
  bundling: {n_passes: 4}

scale:
  budget: {default: null, quick: 3}
