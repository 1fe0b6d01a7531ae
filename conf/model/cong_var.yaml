# Section 3.5 of Cong's thesis. The experiments set the number of quarters.
cong_var:
  _target_: valuelab.models.VARMarket
  intercept: [0.227, -0.155]
  slopes: [0.060, 0.958]
  covariance: [[0.0060, -0.0051], [-0.0051, 0.0049]]
  rate: 0.058268908123975824 # log(1.06)
  horizon: 0.25
  n_steps: 1
