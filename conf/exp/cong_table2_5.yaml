# @package _global_
defaults:
  - override /model: cong_set4
  - override /payoff: bermudan_geometric
  - override /algorithm: [sgbm_a, sgbm_b, lsm]

exp:
  title: "Cong, Table 2.5: a geometric basket of five assets"
  function: experiments.cong.option_tables.prices
  cost: 20 s
  options:
    Strike 90: {strike: 90}
    Strike 100: {}
    Strike 110: {strike: 110}
  uncontrolled: true # whether to add the path estimator without its control

scale:
  budget: {default: null, quick: 3}
