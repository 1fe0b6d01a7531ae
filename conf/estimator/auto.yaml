auto:
  label: Auto
  seconds: 60
  _target_: valuelab.value.AutoValue
