# @package _global_
defaults:
  - override /model: [cong_two_assets, cong_thirty_years]
  - override /algorithm: bundling
  - override /sample: cong_figures

exp:
  title: "Cong, Figure 4.5: two risky assets, by their correlation"
  function: experiments.cong.frontiers.frontiers
  cost: 20 s
  investor: {kind: PC, model: cong_two_assets, wealth: 100, bounds: [0, 0.75], solver: {n_passes: 0}}
  goals: {target: {default: [400, 500, 650, 875.97, 1200, 1700, 2300, 2928.075], quick: [500, 2300], smoke: [500]}}
  curves:
    rho = -0.8: {market: {correlation: -0.8}}
    rho = -0.4: {market: {correlation: -0.4}}
    rho = 0: {market: {correlation: 0}}
    rho = 0.4: {}
    rho = 0.8: {market: {correlation: 0.8}}
    One asset: {model: cong_thirty_years, bounds: [0, 1.5]}
  panels: {Multi-stage: {}}
  printed:
    Section 4.6.2: {target: 2928.075}
  claims:
    A negative correlation is best: {below: [rho = -0.4, rho = -0.8]}
    A higher one is worse: {below: [rho = 0.8, rho = 0.4]}
    Two assets beat one: {below: [One asset, rho = 0.4]}

scale:
  budget: {default: null, quick: 3}
