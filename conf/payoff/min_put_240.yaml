min_put_240:
  label: Min-put, 20 assets x 12 steps
  model: twenty_assets_monthly
  _target_: valuelab.payoffs.MinPut
  strike: 1.0
