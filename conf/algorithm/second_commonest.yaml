# The second of the three plans that Section 4.1 prints for the adaptive policy, held fixed
second_commonest:
  label: Second commonest adaptive plan
  _target_: valuelab.shortfall.FixedPlan
  keep: [40, 30, 6]
  paths: [8399, 99733, 148560, 608040]
