long_short:
  label: Long-short
  model: correlated_quarterly
  _target_: valuelab.payoffs.Portfolio
  payoffs:
    - {_target_: valuelab.payoffs.MaxCall, strike: 1.1}
    - {_target_: valuelab.payoffs.MinPut, strike: 1.0}
    - {_target_: valuelab.payoffs.AsianCall, strike: 1.0}
    - {_target_: valuelab.payoffs.MinDigital, strike: 0.9}
  quantities: [1.0, 1.0, -3.0, -0.1]
