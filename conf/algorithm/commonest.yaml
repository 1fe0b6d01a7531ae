# The plan that the paper's adaptive policy takes most often, Section 4.1, held fixed
commonest:
  label: Commonest adaptive plan
  _target_: valuelab.shortfall.FixedPlan
  keep: [40, 25, 6]
  paths: [8399, 97995, 172504, 577252]
