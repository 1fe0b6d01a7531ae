# Set III of Table 2.1 of Cong's thesis
cong_set3:
  _target_: valuelab.models.BlackScholes
  spot: [100, 100]
  volatility: 0.2
  correlation: 0.0
  rate: 0.05
  dividend: 0.1
  steps: {_target_: numpy.full, shape: 9, fill_value: 0.3333333333333333}
