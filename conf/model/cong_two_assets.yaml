# Section 4.6.2 of Cong's thesis
cong_two_assets:
  _target_: valuelab.models.LognormalMarket
  rate: 0.04
  drift: [0.1, 0.2] # rate + xi * volatility
  volatility: [0.15, 0.4]
  horizon: 30
  n_steps: 30
  correlation: 0.4
