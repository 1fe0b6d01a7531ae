# Our default for mean-variance portfolios
grid:
  _target_: valuelab.portfolio.Grid
  n_nodes: {default: 400, smoke: 100}
  n_draws: {default: 131072, smoke: 1000}
