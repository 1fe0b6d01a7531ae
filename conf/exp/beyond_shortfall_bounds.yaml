# @package _global_
defaults:
  - override /model: stand_in
  - override /algorithm: [uniform, heuristic, deterministic, programme, adaptive_bound]
  - override /sample: bouchard

exp:
  title: "Beyond the papers: the shortfall's error bounds and its robust plan, against simulated errors"
  function: experiments.beyond.shortfall_bounds.compare
  cost: 2 min
  n_bound_runs: {default: 20, quick: 1, smoke: 1} # in each of the batches that estimate Corollary 3.4
  n_batches: {default: 10, quick: 2, smoke: 2}
  known: {weight: 1.0e12, degrees: 1.0e12} # a prior so tight that every run has the same book
  path_step: {default: 1000, quick: 4000, smoke: 10000}
  covered: # how each book within the robust plan's bounds differs from the one assumed
    Assumed: {}
    Half the gaps: {slope: 74358.75}
    Rho 0: {correlation: 0.0}
    Both: {slope: 74358.75, correlation: 0.0}
  outside:
    Tenth of the gaps: {slope: 14871.75}
    Unequal variances: {unevenness: 0.7}

algorithm:
  programme:
    path_step: ${exp.path_step}
  adaptive_bound: # a bound holds for any policy, so a short training will do
    seconds: {default: 20, quick: 1}
    n_runs: {default: 2000, quick: 40}

sample:
  n_runs: {default: 500, quick: 8}
