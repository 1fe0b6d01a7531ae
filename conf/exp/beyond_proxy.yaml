# @package _global_
exp:
  title: "Beyond the papers: an insurer's proxy, its capital and its run-off"
  function: experiments.beyond.proxy.compare
  cost: 13 min
  # Training amplifies rounding, so other BLAS kernels give other fits of like accuracy
  amplify_rounding:
    - {cells: blend, relative: 0.05, absolute: 0.05}
    - {cells: runoff, relative: 0, absolute: 0.5}
  insurer: {_target_: experiments.beyond.proxy_insurer.Insurer, reach: 4}
  n_real_world: {default: 50000, quick: 10000, smoke: 500}
  accuracy:
    families: {default: [polynomial, network, kernel, blend], quick: [polynomial, blend], smoke: [polynomial]}
    n_scenarios: {default: [4096, 32768], quick: [4096], smoke: [100]}
    n_seeds: {default: 5, quick: 1, smoke: 1}
  capital:
    families: {default: [blend, polynomial], quick: [polynomial], smoke: [polynomial]}
    n_scenarios: {default: 4096, smoke: 100}
    budgets: {default: [20, 100], smoke: [10]}
    n_seeds: {default: 60, quick: 2, smoke: 2}
    n_truth: {default: 4000000, quick: 200000, smoke: 1000}
  runoff:
    n_scenarios: {default: 2000, quick: 600, smoke: 200}
    n_seeds: {default: 5, quick: 1, smoke: 1}
    n_folds: {default: 4, quick: 2, smoke: 2}
    insurer:
      _target_: experiments.beyond.state_books.LifeInsurer
      reserve: 1000
      volatility: 0.15
      rate: 0.05
      real_drift: 0.08
      participation: 0.85
      payout: 0.02
      years: {default: 10, quick: 3, smoke: 2}
    exports:
      The shocks: {shocks: true, index: true, named: true}
      The share index as an asset: {shocks: false, index: true, named: true}
      The share index as a state: {shocks: false, index: true, named: false}
      No share index: {shocks: false, index: false, named: false}

scale:
  budget: {default: null, quick: 30}
