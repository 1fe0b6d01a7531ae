# Section 3.5 of Cong's thesis
taylor_value:
  label: SGBM-VFI
  _target_: valuelab.portfolio.SGBM
  n_paths: {default: 16384, smoke: 300}
  n_bundles: {default: 32, smoke: 2}
  order: {default: 4, smoke: 2} # on so few paths, Newton's steps for order 4 wander with the rounding
  expansion: linear
  iteration: value
