# @package _global_
defaults:
  - override /model: cong_pension
  - override /algorithm: [bundling, grid]
  - override /sample: cong_figures

exp:
  title: "Cong, Figure 5.3: the time-consistent strategy under constraints"
  function: experiments.cong.frontiers.frontiers
  cost: 4 min
  # At smoke scale no bound is reached, so that rounding decides this claim. Its two numbers are pinned.
  amplify_rounding: {default: [], smoke: [{cells: "Bounds lower the frontier, Holds", relative: 0, absolute: 1}]}
  investor: {kind: TC, wealth: 1, contribution: 0.1}
  goals: {std: {default: [0.5, 1, 2, 3, 4.5, 6, 8, 10], quick: [1, 8], smoke: [1]}}
  curves:
    Unconstrained: {solver: {n_passes: 0}}
    No bankruptcy: {no_bankruptcy: 0.99999998}
    Bounded: {bounds: [0, 1.5]}
  panels: {Table 5.1: {}}
  printed:
    Section 5.5.2: &dense {std: 8.175, bounds: [0, 1.5], market: {n_steps: {default: 240, smoke: 10}}}
    Section 5.5.2, Grid: {<<: *dense, algorithm: grid}
  claims:
    Bounds lower the frontier: {below: [Bounded, Unconstrained]}

scale:
  budget: {default: null, quick: 3}
