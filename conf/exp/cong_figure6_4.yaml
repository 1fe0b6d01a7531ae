# @package _global_
defaults:
  - override /model: cong_monthly_pair
  - override /algorithm: bundling
  - override /sample: cong_figures

exp:
  title: "Cong, Figure 6.4: a wrong correlation, with no constraints"
  function: experiments.cong.frontiers.frontiers
  cost: 10 s
  investor: {wealth: 1, real: {correlation: 0.9}, solver: {n_passes: 0}}
  goals: {mean: {default: [1.05, 1.07, 1.09, 1.11, 1.13, 1.15, 1.17, 1.19], quick: [1.07, 1.17], smoke: [1.07]}}
  curves:
    PC, informed: {kind: PC, market: {correlation: 0.9}}
    TC, informed: {kind: TC, market: {correlation: 0.9}}
    PC, wrong: {kind: PC}
    TC, wrong: {kind: TC}
  panels:
    Table 6.3: {curves: ["PC, informed", "TC, informed", "TC, wrong"]}
    Far to the right: {curves: ["PC, wrong"]}
  caption: >-
    With the wrong correlation and no bounds, pre-commitment chases its losses. Its deviation is so large
    that the simulated mean is mostly noise.
  claims:
    Informed, PC is higher: {below: ["TC, informed", "PC, informed"]}
    Wrong, it is lower: {below: ["PC, wrong", "TC, wrong"]}
    TC moves by under 3%: {within: ["TC, wrong", "TC, informed", 3]}

scale:
  budget: {default: null, quick: 3}
