# @package _global_
defaults:
  - override /model: stand_in
  - override /algorithm: [uniform, screening, independent]
  - override /sample: bouchard

exp:
  title: "Beyond the papers: the default policy for the expected shortfall"
  function: experiments.beyond.shortfall.compare
  cost: 8 min
  books: # how each differs from the model; the flat ones' means are all but certain
    Rho 0.6: {}
    Rho 0: {correlation: 0.0}
    Flat top: {flat_top: 40, weight: 1.0e12}
    All equal: {flat_top: 253, weight: 1.0e12}
    Unequal variances: {unevenness: 0.7}
    Heavy tails: {student: 3}
    Small budget: {budget: 100000}
    100 worst: {n_worst: 100}

sample:
  n_runs: {quick: 50}
