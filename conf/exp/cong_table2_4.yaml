# @package _global_
defaults:
  - override /model: cong_set2
  - override /payoff: [bermudan_geometric, bermudan_arithmetic, bermudan_min_put]
  - override /algorithm: [sgbm, lsm, sgbm_default]

exp:
  title: "Cong, Table 2.4: SGBM and LSM on two assets with jumps"
  function: experiments.cong.option_tables.prices
  cost: 10 s
  options:
    Geometric: {payoff: bermudan_geometric}
    Arithmetic: {payoff: bermudan_arithmetic}
    Put-on-min: {payoff: bermudan_min_put}
  uncontrolled: false # whether to add the path estimator without its control

algorithm:
  lsm:
    n_paths: {default: 524288}
scale:
  budget: {default: null, quick: 3}
