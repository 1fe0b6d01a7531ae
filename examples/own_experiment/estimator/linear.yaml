linear:
  label: Linear
  _target_: linear_value.LinearValue
