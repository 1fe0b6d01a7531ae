# Sections 2.8.1 to 2.8.7 of Cong's thesis
sgbm:
  label: SGBM
  seconds: 0.15
  _target_: valuelab.bermudan.SGBM
  basis:
    _target_: valuelab.bermudan.LogPolynomial
    degree: {default: 2, bermudan_put: 3}
    cross: true
  references:
    default: [intrinsic]
    bermudan_put: [{_target_: valuelab.bermudan.Asset, index: 0}]
    bermudan_min_put: &two [intrinsic, {_target_: valuelab.bermudan.Difference}]
    bermudan_max_call: *two
  n_bundles: {default: 64, bermudan_max_call: 256, smoke: 4}
  n_paths: {default: 131072, smoke: 1000}
  n_pricing_paths: {default: 65536, bermudan_geometric: 262144, bermudan_arithmetic: 262144, smoke: 1000}
  control: {default: improved, bermudan_geometric: traditional, bermudan_arithmetic: traditional}
  stratify_jumps: false
