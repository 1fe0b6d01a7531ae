# Tables 6.1 and 6.3 of Cong's thesis
cong_monthly_pair:
  _target_: valuelab.models.LognormalMarket
  rate: 0.03
  drift: [0.13, 0.23] # rate + xi * volatility
  volatility: [0.2, 0.4]
  horizon: 1
  n_steps: 12
  correlation: -0.9
