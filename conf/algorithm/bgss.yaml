# Section 3.5 of Cong's thesis
bgss:
  label: BGSS
  _target_: valuelab.portfolio.BGSS
  n_paths: {default: 16384, smoke: 300}
  order: {default: 4, smoke: 2} # on so few paths, Newton's steps for order 4 wander with the rounding
