# @package _global_
defaults:
  - override /model: cong_pension
  - override /algorithm: bundling
  - override /sample: cong_figures

exp:
  title: "Cong, Figure 4.1: the multi-stage strategy under constraints"
  function: experiments.cong.frontiers.frontiers
  cost: 20 s
  investor: {kind: PC, wealth: 1, contribution: 0.1, market: {n_steps: 80}, solver: {n_passes: 0}}
  goals: {target: {default: [4.5625, 6, 8, 10, 13, 17, 22, 30, 42.5625], quick: [6, 30], smoke: [6]}}
  curves:
    Unconstrained: {}
    No bankruptcy: {no_bankruptcy: 0.99999998}
    Bounded: {bounds: [0, 1.5]}
    Strictly no bankruptcy: {no_bankruptcy: true}
  panels: {Set I: {}}
  claims:
    No bankruptcy lowers the frontier: {below: [No bankruptcy, Unconstrained]}
    Bounds lower it more: {below: [Bounded, No bankruptcy]}

scale:
  budget: {default: null, quick: 3}
