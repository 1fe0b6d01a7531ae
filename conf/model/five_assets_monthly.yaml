five_assets_monthly:
  _target_: valuelab.models.BlackScholes
  spot: [1.0, 1.0, 1.0, 1.0, 1.0]
  volatility: 0.2
  rate: 0.0
  dividend: 0.0
  correlation: 0.0
  steps: [&month 0.08333333333333333, *month, *month, *month, *month, *month,
          *month, *month, *month, *month, *month, *month]
