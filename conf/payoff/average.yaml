average:
  label: Average price
  model: correlated_quarterly
  _target_: valuelab.payoffs.AsianCall
  strike: 0.0
