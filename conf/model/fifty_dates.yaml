# Table 1 of Longstaff and Schwartz (2001), for one year
fifty_dates:
  _target_: valuelab.models.BlackScholes
  spot: [36]
  volatility: 0.2
  rate: 0.06
  steps: {_target_: numpy.full, shape: 50, fill_value: 0.02}
