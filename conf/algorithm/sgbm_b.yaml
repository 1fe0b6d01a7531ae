# Section 2.8.7 of Cong's thesis, basis B
sgbm_b:
  label: SGBM-B
  seconds: 0.12
  _target_: valuelab.bermudan.SGBM
  basis: {_target_: valuelab.bermudan.LogPolynomial, degree: 2, cross: false}
  references: [intrinsic]
  n_bundles: {default: 64, smoke: 4}
  n_paths: {default: 131072, smoke: 1000}
  n_pricing_paths: {default: 131072, smoke: 1000}
  control: traditional
  stratify_jumps: false
