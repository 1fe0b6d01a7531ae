# With the library's defaults
sgbm_default:
  label: Default SGBM
  seconds: 0.25
  _target_: valuelab.bermudan.SGBM
  n_paths: {default: 131072, smoke: 1000}
  n_pricing_paths: {default: 131072, smoke: 1000}
