# Section 2.8.7 of Cong's thesis, basis A
sgbm_a:
  label: SGBM-A
  seconds: 0.12
  _target_: valuelab.bermudan.SGBM
  basis: {_target_: valuelab.bermudan.GeometricPowers, degree: 4}
  references: [intrinsic]
  n_bundles: {default: 64, smoke: 4}
  n_paths: {default: 131072, smoke: 1000}
  n_pricing_paths: {default: 131072, smoke: 1000}
  control: traditional
  stratify_jumps: false
