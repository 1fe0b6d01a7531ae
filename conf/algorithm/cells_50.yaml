cells_50:
  label: 50 cells
  _target_: valuelab.regression.PiecewiseConstant
  n_cells: 50
