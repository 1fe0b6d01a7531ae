cubic:
  label: Cubic
  _target_: valuelab.regression.Polynomial
  degree: 3
