brc:
  label: BRC
  model: three_assets_monthly
  _target_: valuelab.payoffs.BarrierReverseConvertible
  barrier: 0.6
  strike: 1.0
  coupon: 0.0
  face: 1.0
