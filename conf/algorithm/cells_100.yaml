cells_100:
  label: 100 cells
  _target_: valuelab.regression.PiecewiseConstant
  n_cells: 100
