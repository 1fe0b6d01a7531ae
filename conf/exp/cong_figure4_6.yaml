# @package _global_
defaults:
  - override /model: cong_two_assets
  - override /algorithm: [bundling, grid]
  - override /sample: cong_figures

exp:
  title: "Cong, Figure 4.6: backward passes with two risky assets"
  function: experiments.cong.frontiers.frontiers
  cost: 1 min
  investor: {kind: PC, wealth: 100, bounds: [0, 0.75], solver: {n_passes: 4}}
  goals: {target: {default: [400, 500, 650, 875.97, 1200, 1400, 1700, 2300, 2928.075], quick: [875.97, 1700], smoke: [500]}}
  curves:
    Multi-stage: {solver: {n_passes: 0}}
    Four passes: {}
    Grid: {algorithm: grid, solver: {}}
  panels: {rho = 0.4: {}}
  claims:
    Backward passes raise the frontier: {below: [Multi-stage, Four passes]}
    By over 7% at a deviation of 200, where the text has almost 10%: {above_by: [Four passes, Multi-stage, 7, 200]}

scale:
  budget: {default: null, quick: 3}
