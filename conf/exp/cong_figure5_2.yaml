# @package _global_
defaults:
  - override /model: cong_pension
  - override /algorithm: bundling
  - override /sample: cong_figures

exp:
  title: "Cong, Figure 5.2: time-consistent passes from constant allocations"
  function: experiments.cong.mean_variance.starts
  cost: 2 min
  # Without fused multiply-add that start's moments moved by up to 0.5%, and its claim's gap by 0.5
  amplify_rounding:
    default:
      - {cells: "From 0.3.*Said lower", relative: 0, absolute: 1.2}
      - {cells: "points: From 0.3", relative: 0.015}
    smoke: []
  investor: {kind: TC, wealth: 1, risk_aversion: 0.15, contribution: 0.1, bounds: [0, 1.5]}
  starts: {default: [0.3, 0.6, 0.9, 1.2, 1.5], smoke: [0.3, 0.6, 0.9, 1.2, 1.5]}

algorithm:
  bundling: {update: true} # from a poor start the passes need it

scale:
  budget: {default: null, quick: 3}
