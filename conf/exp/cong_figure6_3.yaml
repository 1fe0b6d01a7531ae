# @package _global_
defaults:
  - override /model: cong_monthly
  - override /algorithm: bundling
  - override /sample: cong_figures

exp:
  title: "Cong, Figure 6.3: shortfall probabilities"
  function: experiments.cong.mean_variance.shortfalls
  cost: 30 s
  investor: {wealth: 1}
  means: {default: [1.035, 1.04, 1.045, 1.05, 1.055, 1.06], quick: [1.05], smoke: [1.05]}
  curves:
    Unconstrained PC: {kind: PC, solver: {n_passes: 0}}
    Constrained PC: {kind: PC, bounds: [0, 1]}
    Unconstrained TC: {kind: TC, solver: {n_passes: 0}}
    Constrained TC: {kind: TC, bounds: [0, 1]}
  panels:
    (a) As expected: {real: {}, share: 0.9}
    (b) Poor: {real: {volatility: 0.5}, share: 0.9}
    (c) Poor: {real: {volatility: 0.5}, share: 0.6}

scale:
  budget: {default: null, quick: 3}
