# As printed in Section 4
heuristic:
  label: Heuristic
  _target_: valuelab.shortfall.FixedPlan
  keep: [68]
  paths: [17297, 100000]
