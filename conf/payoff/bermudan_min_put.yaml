bermudan_min_put:
  _target_: valuelab.payoffs.MinPut
  strike: 100
