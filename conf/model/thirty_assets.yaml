thirty_assets:
  _target_: valuelab.models.BlackScholes
  spot: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]
  volatility: 0.2
  rate: 0.0
  dividend: 0.0
  correlation: 0.0
  steps: [0.08333333333333333, 0.9166666666666666] # 1/12 and 11/12
