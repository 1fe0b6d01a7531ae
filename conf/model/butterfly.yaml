# Section 5.3 of Alfonsi, Lapeyre and Lelong. It does not print the spot, the volatility or the
# strikes; these come close to its expected loss.
butterfly:
  label: Butterfly
  seconds: 0.0002
  _target_: valuelab.models.two_stage.ShockedButterfly
  spot: 100
  volatility: 0.3
  low_strike: 50
  high_strike: 150
  shock: 0.2
  date: 1
  maturity: 2
