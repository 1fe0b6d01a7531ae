constant:
  label: Constant
  _target_: valuelab.regression.Polynomial
  degree: 0
