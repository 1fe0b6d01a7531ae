asian:
  label: Asian
  model: three_assets_monthly
  _target_: valuelab.payoffs.AsianCall
  strike: 1.0
