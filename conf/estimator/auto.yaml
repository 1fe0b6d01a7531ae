auto:
  label: Auto
  seconds: 60
  _target_: valuelab.value.AutoValue
  estimators:
    default: null # the library's families
    smoke: {linear: {_target_: valuelab.value.PolynomialValue, driver: null, degree: 1}}
