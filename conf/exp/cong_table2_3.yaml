# @package _global_
defaults:
  - override /model: cong_set3
  - override /payoff: bermudan_max_call
  - override /algorithm: [sgbm, sgbm_default]

exp:
  title: "Cong, Table 2.3: the max-call on two assets"
  function: experiments.cong.option_tables.prices
  cost: 5 s
  options:
    Spot 90: {spot: [90, 90]}
    Spot 100: {}
    Spot 110: {spot: [110, 110]}
  uncontrolled: false # whether to add the path estimator without its control

scale:
  budget: {default: null, quick: 3}
