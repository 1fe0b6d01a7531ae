# @package _global_
defaults:
  - override /model: cong_pension
  - override /algorithm: bundling
  - override /sample: cong_figures

exp:
  title: "Cong, Figure 5.5: four strategies compared"
  function: experiments.cong.frontiers.frontiers
  cost: 6 min
  # Without fused multiply-add the hybrid's deviations moved by 0.002%, and its claims' gaps by 0.0005
  amplify_rounding:
    default: []
    smoke:
      - {cells: "points: .*Hybrid", relative: 2.0e-4}
      - {cells: "claims.*hybrid.*Said", relative: 1.0e-5, absolute: 0.002}
  investor: {kind: TC, wealth: 1, contribution: 0.1}
  goals: {std: {default: [0.5, 1, 2, 3, 4.5, 6, 8, 10], quick: [1, 8], smoke: [1]}}
  curves:
    "Unconstrained: PC": {kind: PC, solver: {n_passes: 0}}
    "Unconstrained: Hybrid": {kind: hybrid}
    "Unconstrained: TC": {solver: {n_passes: 0}}
    "No bankruptcy: PC": {kind: PC, no_bankruptcy: 0.99999998}
    "No bankruptcy: Hybrid": {kind: hybrid, no_bankruptcy: 0.99999998}
    "No bankruptcy: TC": {no_bankruptcy: 0.99999998}
    "No bankruptcy: TCSD": {state_dependent: true, no_bankruptcy: 0.99999998}
    "Bounded: PC": {kind: PC, bounds: [0, 1.5]}
    "Bounded: Hybrid": {kind: hybrid, bounds: [0, 1.5]}
    "Bounded: TC": {bounds: [0, 1.5]}
    "Bounded: TCSD": {state_dependent: true, bounds: [0, 1.5]}
  panels:
    Unconstrained:
      curves: ["Unconstrained: PC", "Unconstrained: Hybrid", "Unconstrained: TC"]
    No bankruptcy:
      curves: ["No bankruptcy: PC", "No bankruptcy: Hybrid", "No bankruptcy: TC", "No bankruptcy: TCSD"]
    Bounded:
      curves: ["Bounded: PC", "Bounded: Hybrid", "Bounded: TC", "Bounded: TCSD"]
  claims:
    Unconstrained, PC is above TC: {below: ["Unconstrained: TC", "Unconstrained: PC"]}
    Unconstrained, the hybrid is closer to it: {closer: ["Unconstrained: Hybrid", "Unconstrained: TC", "Unconstrained: PC"]}
    No bankruptcy, PC is above TC: {below: ["No bankruptcy: TC", "No bankruptcy: PC"]}
    No bankruptcy, the hybrid is closer to it: {closer: ["No bankruptcy: Hybrid", "No bankruptcy: TC", "No bankruptcy: PC"]}
    No bankruptcy, TCSD is the lowest: {below: ["No bankruptcy: TCSD", "No bankruptcy: TC"]}
    Bounded, PC is above TC: {below: ["Bounded: TC", "Bounded: PC"]}
    Bounded, the hybrid is closer to it: {closer: ["Bounded: Hybrid", "Bounded: TC", "Bounded: PC"]}
    Bounded, TCSD is the lowest: {below: ["Bounded: TCSD", "Bounded: TC"]}

scale:
  budget: {default: null, quick: 3}
