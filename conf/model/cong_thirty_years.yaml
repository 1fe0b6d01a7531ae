# Set III of Table 4.1 of Cong's thesis
cong_thirty_years:
  _target_: valuelab.models.LognormalMarket
  rate: 0.04
  drift: 0.1 # rate + xi * volatility
  volatility: 0.15
  horizon: 30
  n_steps: 30
