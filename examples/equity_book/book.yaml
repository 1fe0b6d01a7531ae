# Structured notes that a bank has sold, and two hedges, all made up: valuelab book book.yaml
market:
  curve: {1y: 0.028, 3y: 0.031}
  shares:
    Alpha: {spot: 100, volatility: 0.22, dividend: 0.02}
    Beta: {spot: 48, volatility: 0.28, dividend: 0.01}
  share_correlation: 0.55

trades:
  - id: autocallable
    type: autocallable
    netting_set: Fund
    quantity: -1
    notional: 1000000
    coupon_rate: 8%
    call_dates: every 6m to 2y
    barrier: 60%
  - id: callable convertible
    type: reverse_convertible
    netting_set: Fund
    quantity: -1
    underlyings: Beta
    notional: 500000
    coupon_rate: 7%
    coupon_dates: every 3m to 1y
    call_dates: [6m, 9m]
    barrier: 70%
    barrier_dates: every 1m to 1y
  - {id: Bermudan put, type: option, netting_set: Dealer, quantity: -2000, payoff: put, underlyings: Alpha, strike: 90, exercise: every 3m to 2y}
  - {id: call, type: option, netting_set: Dealer, quantity: 9000, payoff: call, underlyings: Beta, strike: 50, exercise: 1y}

netting_sets:
  Dealer: {hazard_rate: 1%}
  Fund: {hazard_rate: 2%}
own_credit: {hazard_rate: 0.8%}
risk:
  horizon: 3m
  drifts: {Alpha: 7%, Beta: 8%}
