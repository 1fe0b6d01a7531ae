max_call:
  label: Max-call
  model: six_assets
  _target_: valuelab.payoffs.MaxCall
  strike: 1.0
