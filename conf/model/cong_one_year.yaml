# Set II of Table 4.1 of Cong's thesis
cong_one_year:
  _target_: valuelab.models.LognormalMarket
  rate: 0.06
  drift: 0.12 # rate + xi * volatility
  volatility: 0.15
  horizon: 1
  n_steps: 128
