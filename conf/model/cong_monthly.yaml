# Table 6.1 of Cong's thesis, with the model of Set I of Table 6.2
cong_monthly:
  _target_: valuelab.models.LognormalMarket
  rate: 0.03
  drift: 0.063 # rate + xi * volatility
  volatility: 0.1
  horizon: 1
  n_steps: 12
