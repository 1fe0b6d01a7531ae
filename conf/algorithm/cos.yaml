# Equation (3.15) of Cong's thesis
cos:
  label: COS
  _target_: valuelab.portfolio.COS
  n_terms: [50, 100]
  width: 8
  n_fractions: 201
