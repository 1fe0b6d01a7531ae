# @package _global_
defaults:
  - override /model: [cosine_sde, butterfly]
  - override /algorithm: [cubic, cells_50, cells_100]
  - override /sample: alfonsi

exp:
  title: "Beyond the papers: a regression that picks its own inner count"
  function: experiments.beyond.inner.compare
  cost: 2 min
  budget: {default: 100000, smoke: 5000}

sample:
  n_runs: {default: 200, quick: 4}
