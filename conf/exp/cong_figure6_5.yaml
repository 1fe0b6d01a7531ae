# @package _global_
defaults:
  - override /model: cong_monthly_pair
  - override /algorithm: bundling
  - override /sample: cong_figures

exp:
  title: "Cong, Figure 6.5: a wrong correlation, with bounds"
  function: experiments.cong.frontiers.frontiers
  cost: 30 s
  # At smoke scale no bound is reached, so that rounding decides this claim. Its two numbers are pinned.
  amplify_rounding: {default: [], smoke: [{cells: "Bounds lower TC, Holds", relative: 0, absolute: 1}]}
  investor: {wealth: 1, real: {correlation: 0.9}}
  goals: {mean: {default: [1.05, 1.07, 1.09, 1.11, 1.13, 1.15, 1.17, 1.19], quick: [1.07, 1.17], smoke: [1.07]}}
  curves:
    Unconstrained PC: {kind: PC, solver: {n_passes: 0}}
    Constrained PC: {kind: PC, bounds: [0, 0.5]}
    Unconstrained TC: {kind: TC, solver: {n_passes: 0}}
    Constrained TC: {kind: TC, bounds: [0, 0.5]}
    Mild error, PC: &mild {kind: PC, bounds: [0, 0.5], market: {correlation: -0.2}, real: {correlation: 0.2}}
    Mild error, TC: {<<: *mild, kind: TC}
  panels:
    Table 6.3: {curves: [Constrained PC, Unconstrained TC, Constrained TC]}
    Far to the right: {curves: [Unconstrained PC]}
  caption: >-
    With the wrong correlation and no bounds, pre-commitment chases its losses. Its deviation is so large
    that the simulated mean is mostly noise.
  claims:
    Bounds raise PC: {below: [Unconstrained PC, Constrained PC]}
    Bounds lower TC: {below: [Constrained TC, Unconstrained TC]}
    With bounds, TC is higher at a deviation of 0.1: {above_by: [Constrained TC, Constrained PC, 0, 0.1]}
    With a mild error, PC is higher: {below: ["Mild error, TC", "Mild error, PC"]}

scale:
  budget: {default: null, quick: 3}
