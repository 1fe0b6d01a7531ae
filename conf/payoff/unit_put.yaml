unit_put:
  _target_: valuelab.payoffs.Put
  strike: 1.0
