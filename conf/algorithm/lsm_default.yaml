# With the library's defaults
lsm_default:
  label: Longstaff-Schwartz
  seconds: 0.2
  _target_: valuelab.bermudan.LongstaffSchwartz
  n_paths: {default: 131072, smoke: 1000}
  n_pricing_paths: {default: 131072, smoke: 1000}
