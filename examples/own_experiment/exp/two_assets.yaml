# @package _global_
exp:
  title: Options on two assets against QuantLib's test suite
  function: two_assets.prices
  cost: 1 s
  correlations: [0.9, 0.5, 0.1]
  n_paths: {default: 400000, smoke: 100}
