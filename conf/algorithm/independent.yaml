independent:
  label: Default, independent final
  independent_final: true
  _target_: valuelab.shortfall.Screening
