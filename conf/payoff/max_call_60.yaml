max_call_60:
  label: Max-call, 30 assets x 2 steps
  model: thirty_assets
  _target_: valuelab.payoffs.MaxCall
  strike: 1.0
