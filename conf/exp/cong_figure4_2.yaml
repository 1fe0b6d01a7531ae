# @package _global_
defaults:
  - override /model: cong_one_year
  - override /algorithm: [bundling, grid]
  - override /sample: cong_figures

exp:
  title: "Cong, Figure 4.2: no bankruptcy, against continuous trading"
  function: experiments.cong.frontiers.frontiers
  cost: 2 min
  investor: {kind: PC, wealth: 1, no_bankruptcy: 0.99999998, solver: {n_passes: 0}}
  goals: {target: {default: [1.2, 1.5, 2, 3, 4, 6, 9], quick: [1.5, 6], smoke: [1.5]}}
  curves:
    Analytic: {analytic: true}
    Multi-stage, M = 8: {market: {n_steps: 8}}
    Multi-stage, M = 32: {market: {n_steps: 32}}
    Multi-stage, M = 128: {}
    Four passes, M = 128: {solver: {n_passes: 4}}
    Grid, M = 128: {algorithm: grid, solver: {}}
  panels: {Set II: {}}
  claims:
    More dates come closer to the analytic curve: {closer: ["Multi-stage, M = 128", "Multi-stage, M = 8", Analytic]}
    Backward passes raise the frontier: {below: ["Multi-stage, M = 128", "Four passes, M = 128"]}
    They come within 5% of it: {within: ["Four passes, M = 128", Analytic, 5]}

scale:
  budget: {default: null, quick: 3}
