# @package _global_
defaults:
  - override /model: stand_in
  - override /algorithm: [restricted_raw, restricted_features, second_commonest]
  - override /sample: bouchard

exp:
  title: "Beyond the papers: the shortfall paper's own network and restricted actions"
  function: experiments.beyond.shortfall_network.compare
  cost: 4 min
  n_trainings: {default: 2, quick: 1, smoke: 1}
  books: # those of Tables 3 and 4
    Rho 0.6: {}
    Rho 0: {correlation: 0.0}

sample:
  n_runs: {default: 500, quick: 20}
