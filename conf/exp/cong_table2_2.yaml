# @package _global_
defaults:
  - override /model: cong_set2
  - override /payoff: [bermudan_geometric, bermudan_arithmetic, bermudan_min_put]
  - override /algorithm: sgbm

exp:
  title: "Cong, Table 2.2: two control variates on two assets"
  function: experiments.cong.option_tables.control_variates
  cost: 10 s
  options:
    Geometric: {payoff: bermudan_geometric}
    Arithmetic: {payoff: bermudan_arithmetic}
    Put-on-min: {payoff: bermudan_min_put}
  repeats: 1 # with more, it adds the path estimator's deviation over runs, and a cash flow's variance
  sizes: # of the path estimator's sample
    default:
      bermudan_geometric: {improved: 65536, traditional: 131072}
      bermudan_arithmetic: {improved: 65536, traditional: 131072}
      bermudan_min_put: {improved: 65536, traditional: 262144, none: 524288}
    smoke:
      bermudan_geometric: &few {improved: 500, traditional: 500}
      bermudan_arithmetic: *few
      bermudan_min_put: {<<: *few, none: 500}

scale:
  budget: {default: null, quick: 3}
