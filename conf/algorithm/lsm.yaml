# Tables 2.4 to 2.6 of Cong's thesis, which does not give the basis. We price on fresh paths.
lsm:
  label: LSM
  seconds: 0.1
  _target_: valuelab.bermudan.LongstaffSchwartz
  basis: {_target_: valuelab.bermudan.LogPolynomial, degree: 2}
  n_paths: {default: 262144, smoke: 1000}
  n_pricing_paths: ${.n_paths}
  control: null
