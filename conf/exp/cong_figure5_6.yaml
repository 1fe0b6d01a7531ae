# @package _global_
defaults:
  - override /model: cong_pension
  - override /algorithm: bundling
  - override /sample: cong_figures

exp:
  title: "Cong, Figure 5.6: lower and upper partial variance"
  function: experiments.cong.frontiers.frontiers
  cost: 3 min
  # NumPy's AVX-512 functions moved these deviations by 0.005%
  amplify_rounding:
    - {cells: "points: Hybrid.* std 1,", relative: 2.0e-4}
  investor: {kind: TC, wealth: 1, contribution: 0.1, bounds: [0, 1.5]}
  goals: {std: {default: [0.5, 1, 2, 3, 4.5, 6, 8, 10], quick: [1, 8], smoke: [1]}}
  curves:
    PC: {kind: PC}
    Hybrid: {kind: hybrid}
    TC: {}
    TCSD: {state_dependent: true}
  panels: {(a): {x: LPV}, (b): {x: UPV}}
  claims:
    By the LPV, TC is within 5% of PC: {within: [TC, PC, 5], x: LPV}
    By the UPV it is lower: {below: [TC, PC], x: UPV}
    By the LPV, TCSD is the lowest: {below: [TCSD, TC], x: LPV}

scale:
  budget: {default: null, quick: 3}
