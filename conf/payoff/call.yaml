call:
  label: Call
  model: one_asset_monthly
  _target_: valuelab.payoffs.MaxCall
  strike: 1.0
