uniform:
  label: Uniform
  _target_: valuelab.shortfall.Uniform
