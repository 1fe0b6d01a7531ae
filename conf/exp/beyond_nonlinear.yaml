# @package _global_
defaults:
  - override /model: [gaussian_square, cosine_sde, butterfly]
  - override /algorithm: curve
  - override /sample: alfonsi

exp:
  title: "Beyond the papers: the best inner count for a non-linear family"
  function: experiments.beyond.nonlinear.compare
  cost: 2 min
  counts: {default: [1, 2, 4, 8, 16, 32], smoke: [1, 4]}
  estimator: gamma
  n_pilot: {default: 2000, smoke: 200}

model:
  gaussian_square:
    correlation: 0.5 # the second-order term then halves one entry of H
sample:
  n_runs: {default: 1000, quick: 8}
  n_nodes: {default: 100000, butterfly: 20000, quick: 20000}
