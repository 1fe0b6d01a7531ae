correlated_put:
  label: Correlated min-put
  model: correlated_quarterly
  _target_: valuelab.payoffs.MinPut
  strike: 1.0
