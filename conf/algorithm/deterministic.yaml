# As printed in Section 4
deterministic:
  label: Deterministic
  _target_: valuelab.shortfall.FixedPlan
  keep: [35, 10, 6]
  paths: [6000, 44000, 44000, 1235666]
