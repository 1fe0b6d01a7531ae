# @package _global_
defaults:
  - override /model: cong_set1
  - override /payoff: bermudan_put
  - override /algorithm: sgbm

exp:
  title: "Cong, Figure 2.4: SGBM's paths, dates and bundles"
  function: experiments.cong.option_figures.tuning
  cost: 2 min
  options:
    No jumps: {jump_rate: 0}
  repeats: {default: 4, smoke: 2}
  spread_repeats: {default: 16, smoke: 2} # for the panels (a) and (b)
  n_paths: {default: [4096, 16384, 65536, 262144], smoke: [400, 800]}
  n_dates: {default: [8, 32, 128, 512], smoke: [2, 4]}
  n_bundles: {default: [1, 4, 16, 64, 256, 1024, 4096, 16384], smoke: [1, 4, 16]}

algorithm:
  sgbm:
    n_bundles: {default: 16}
    n_pricing_paths: {default: 32768}
scale:
  budget: {default: null, quick: 2}
