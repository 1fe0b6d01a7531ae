digital:
  label: Digital
  model: correlated_quarterly
  _target_: valuelab.payoffs.MinDigital
  strike: 0.8
