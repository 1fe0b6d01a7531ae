# Tables 1 and 2
two_level:
  label: Heuristic, our plan
  _target_: valuelab.shortfall.TwoLevel
  gap: 2766
  deviation: 1967739.82 # 2.2e6 sqrt(2 (1 - 0.6))
  full_paths: 100000
  closed_form: false
