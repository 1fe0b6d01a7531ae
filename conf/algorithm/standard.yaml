# With the library's defaults
standard:
  label: Standard regression
  seconds: 0.2
  _target_: valuelab.bermudan.StandardRegression
  n_paths: {default: 131072, smoke: 1000}
  n_pricing_paths: {default: 131072, smoke: 1000}
