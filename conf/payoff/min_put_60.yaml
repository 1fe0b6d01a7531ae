min_put_60:
  label: Min-put, 5 assets x 12 steps
  model: five_assets_monthly
  _target_: valuelab.payoffs.MinPut
  strike: 1.0
