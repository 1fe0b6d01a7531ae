min_put:
  label: Min-put
  model: six_assets
  _target_: valuelab.payoffs.MinPut
  strike: 1.0
