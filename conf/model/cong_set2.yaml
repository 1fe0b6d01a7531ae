# Set II of Table 2.1 of Cong's thesis
cong_set2:
  _target_: valuelab.models.Merton
  spot: [100, 100]
  volatility: [0.12, 0.15]
  correlation: 0.3
  rate: 0.05
  dividend: 0.0
  steps: {_target_: numpy.full, shape: 8, fill_value: 0.125}
  jump_rate: 0.6
  jump_mean: [-0.1, 0.1]
  jump_volatility: [0.17, 0.13]
  jump_correlation: -0.2
