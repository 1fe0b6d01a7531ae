# Section 5.1 of Alfonsi, Lapeyre and Lelong
gaussian_square:
  label: Gaussian toy
  seconds: 0.0001
  _target_: valuelab.models.two_stage.GaussianSquare
  correlation: 0.1
