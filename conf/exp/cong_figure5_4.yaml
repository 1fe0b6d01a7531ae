# @package _global_
defaults:
  - override /model: cong_pension
  - override /algorithm: bundling
  - override /sample: cong_figures

exp:
  title: "Cong, Figure 5.4: the hybrid strategy's target"
  function: experiments.cong.frontiers.frontiers
  cost: 3 min
  # NumPy's AVX-512 functions moved these deviations by 0.005%. At smoke scale, the want of fused
  # multiply-add moved the claims' gaps by up to 0.0006.
  amplify_rounding:
    default:
      - &hybrid {cells: "points: Hybrid.* std 1,", relative: 2.0e-4}
    smoke:
      - *hybrid
      - {cells: "claims.*Said", relative: 1.0e-5, absolute: 0.002}
  investor: {kind: TC, wealth: 1, contribution: 0.1, bounds: [0, 1.5]}
  goals: {std: {default: [0.5, 1, 2, 3, 4.5, 6, 8, 10], quick: [1, 8], smoke: [1]}}
  curves:
    PC: {kind: PC}
    Hybrid, k = 1: {kind: hybrid}
    Hybrid, k = 2: {kind: hybrid, k: 2}
    Hybrid, k = 4: {kind: hybrid, k: 4}
    TC: {}
  panels: {Bounded: {}}
  claims:
    With k = 1 it is closer to PC than TC is: {closer: ["Hybrid, k = 1", TC, PC]}
    It is within 3% of PC: {within: ["Hybrid, k = 1", PC, 3]}
    A larger k is closer to TC: {closer: ["Hybrid, k = 4", "Hybrid, k = 1", TC]}

scale:
  budget: {default: null, quick: 3}
