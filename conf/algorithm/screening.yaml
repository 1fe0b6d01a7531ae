# In no paper, and with the library's defaults
screening:
  label: Default
  _target_: valuelab.shortfall.Screening
