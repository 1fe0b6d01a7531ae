# @package _global_
defaults:
  - override /model: six_assets
  - override /payoff: max_call
  - override /estimator: kernel
  - override /sample: boudabsa

exp:
  title: "Beyond the papers: the likelihood around the kernel paper's hyperparameters for gamma 0.15"
  function: experiments.beyond.kernel_likelihood.measure
  cost: 2 min
  # Whether the kernel is divided by w's constant (1 - 2 gamma)^(dT/2), as the paper's formulas say
  with_constant: false
  log_step: 0.15 # of alpha and lambda
  beta_step: 1.0e-3

sample:
  n_train: {quick: 1500}
