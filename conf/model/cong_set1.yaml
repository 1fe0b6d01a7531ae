# Set I(a) of Table 2.1 of Cong's thesis. The experiments' options change it to (b) and (c).
cong_set1:
  _target_: valuelab.models.Merton
  spot: [40]
  volatility: 0.2
  rate: 0.06
  dividend: 0.0
  steps: {_target_: numpy.full, shape: 20, fill_value: 0.05}
  jump_rate: 3
  jump_mean: -0.2
  jump_volatility: 0.2
