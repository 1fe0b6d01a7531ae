# @package _global_
defaults:
  - override /model: cong_thirty_years
  - override /algorithm: [grid, bundling]
  - override /sample: cong_figures

exp:
  title: "Beyond the papers: withdrawing the wealth that a target does not need"
  function: experiments.beyond.withdrawal.compare
  cost: 30 s
  investor: {kind: PC, wealth: 100, target: 875.97} # the first case of Table 4.2 of Cong's thesis
  cases:
    Yearly, bounded: {bounds: [0, 1.5], market: {n_steps: {default: 30, quick: 10, smoke: 3}}}
    Every 5 years, bounded: {bounds: [0, 1.5], market: {n_steps: 6}}
    Every 5 years, unconstrained: {market: {n_steps: 6}}
  solvers:
    Grid: {algorithm: grid}
    Multi-stage: {algorithm: bundling, solver: {n_passes: 0}}
    Four passes: {algorithm: bundling, solver: {n_passes: 4}}

sample:
  n_fresh: {default: 1000000, quick: 20000}
