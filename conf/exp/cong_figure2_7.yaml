# @package _global_
defaults:
  - override /model: [cong_set1, cong_set2]
  - override /payoff: [bermudan_put, bermudan_min_put]
  - override /algorithm: sgbm

exp:
  title: "Cong, Figure 2.7: what the control variates gain"
  function: experiments.cong.option_figures.controls
  cost: 20 s
  options:
    Put: {model: cong_set1, payoff: bermudan_put}
    Put-on-min: {model: cong_set2, payoff: bermudan_min_put}
  n_pricing_paths: {default: [1024, 4096, 16384, 65536], smoke: [200, 400]}

scale:
  budget: {default: null, quick: 2}
