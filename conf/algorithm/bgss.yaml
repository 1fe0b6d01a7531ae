# Section 3.5 of Cong's thesis
bgss:
  label: BGSS
  _target_: valuelab.portfolio.BGSS
  n_paths: {default: 16384, smoke: 300}
  order: 4
