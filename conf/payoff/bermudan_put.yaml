bermudan_put:
  _target_: valuelab.payoffs.Put
  strike: 40
