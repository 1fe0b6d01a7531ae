correlated_quarterly:
  _target_: valuelab.models.BlackScholes
  spot: [1.0, 1.0, 1.0, 1.0]
  volatility: [0.15, 0.2, 0.3, 0.4]
  rate: 0.03
  dividend: 0.01
  correlation: 0.5
  steps: [0.25, 0.25, 0.25, 0.25]
