# Section 4's prior, on a stand-in for the book of Figure 6. The slope gives Table 1's delta_0. The
# curve's shape and level were fitted to Tables 3 and 4.
stand_in:
  _target_: experiments.bouchard.books.stand_in
  n_scenarios: 253
  slope: 148717.5
  level: -52000
  deviation: 2.2e6
  correlation: 0.6
  weight: 300
  degrees: 300
