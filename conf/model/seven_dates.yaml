# Appendix B of the ensembles paper
seven_dates:
  _target_: valuelab.models.BlackScholes
  spot: [1.0]
  volatility: 0.2
  rate: 0.0
  steps: {_target_: numpy.full, shape: 7, fill_value: 0.14285714285714285}
