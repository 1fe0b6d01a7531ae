bermudan_max_call:
  _target_: valuelab.payoffs.MaxCall
  strike: 100
