# Section 3.5 of Cong's thesis, which does not give the grid
vbb:
  label: vBB
  _target_: valuelab.portfolio.VBB
  n_paths: {default: 16384, smoke: 300}
  n_fractions: 51
