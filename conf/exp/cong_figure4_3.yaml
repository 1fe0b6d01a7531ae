# @package _global_
defaults:
  - override /model: cong_thirty_years
  - override /algorithm: [bundling, grid]
  - override /sample: cong_figures

exp:
  title: "Cong, Figure 4.3: backward passes with bounds"
  function: experiments.cong.frontiers.frontiers
  cost: 1 min
  investor: {kind: PC, wealth: 100, bounds: [0, 1.5], solver: {n_passes: 4}}
  goals: {target: {default: [400, 500, 650, 875.97, 1200, 1700, 2300, 2928.075], quick: [500, 2300], smoke: [500]}}
  curves:
    Multi-stage: {solver: {n_passes: 0}}
    One pass: {solver: {n_passes: 1}}
    Two passes: {solver: {n_passes: 2}}
    Three passes: {solver: {n_passes: 3}}
    Four passes: {}
    Grid: {algorithm: grid, solver: {}}
  panels: {Set III: {}}
  claims:
    Backward passes raise the frontier: {below: [Multi-stage, Four passes]}
    One pass does most of it: {closer: [One pass, Multi-stage, Four passes]}

scale:
  budget: {default: null, quick: 3}
