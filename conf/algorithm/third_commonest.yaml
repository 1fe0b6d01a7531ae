# The third of the three plans that Section 4.1 prints for the adaptive policy, held fixed
third_commonest:
  label: Third commonest adaptive plan
  _target_: valuelab.shortfall.FixedPlan
  keep: [40, 30, 6]
  paths: [8399, 75033, 123860, 748007]
