# Table 5.1 of Cong's thesis. With 80 steps it is Set I of Table 4.1.
cong_pension:
  _target_: valuelab.models.LognormalMarket
  rate: 0.03
  drift: 0.0795 # rate + xi * volatility
  volatility: 0.15
  horizon: 20
  n_steps: 40
