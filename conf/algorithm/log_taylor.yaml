# Section 3.5 of Cong's thesis
log_taylor:
  label: SGBM-LT
  _target_: valuelab.portfolio.SGBM
  n_paths: {default: 16384, smoke: 300}
  n_bundles: {default: 32, smoke: 2}
  order: 4
  expansion: log
  iteration: weight
