# Set IV of Table 2.1 of Cong's thesis. It prints six spots and a dividend of 0.1, but its reference
# prices are those of five assets with none.
cong_set4:
  _target_: valuelab.models.Merton
  spot: [100, 100, 100, 100, 100]
  volatility: 0.15
  correlation: 0.3
  rate: 0.05
  dividend: 0.0
  steps: {_target_: numpy.full, shape: 8, fill_value: 0.125}
  jump_rate: 0.5
  jump_mean: [-0.3, -0.2, -0.1, 0.1, 0.2]
  jump_volatility: 0.1
  jump_correlation: -0.2
