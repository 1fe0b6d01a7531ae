# @package _global_
exp:
  title: "Beyond the papers: how often the intervals hold the truth"
  function: experiments.beyond.coverage.measure
  cost: 16 min
  estimators:
    default: [auto, network, kernel, xgboost, lightgbm, forest, polynomial, StateValue, "StateValue, no shocks"]
    quick: [kernel, polynomial]
    smoke: [polynomial]
  n_samples:
    default: {auto: 12, network: 12, others: 30}
    quick: {others: 2}
    smoke: {others: 1}
  seconds: {auto: 30, network: 20, kernel: 2}
  n_scenarios: {default: 20000, quick: 5000, smoke: 200}
  n_true: {default: 262144, quick: 4096, smoke: 256}
  books:
    Put:
      model: &share {_target_: valuelab.models.BlackScholes, spot: [1], volatility: 0.2, rate: 0.02, steps: [0.0833, 0.9167]}
      payoff: &put {_target_: valuelab.payoffs.MinPut, strike: 1}
      n_paths: &many {default: 2000, quick: 500, smoke: 100}
      antithetic: false
      cases:
        "Ordinary: put": {}
        "Shifted: put, a real-world drift": {mean: -0.3, deviation: 1.1}
        "Shifted: put, shocks 1.5 times as wide": {deviation: 1.5}
    Max-call:
      model: {<<: *share, spot: [1, 1], volatility: [0.2, 0.3], steps: [0.25, 0.25, 0.5]}
      payoff: {_target_: valuelab.payoffs.MaxCall, strike: 1.05}
      n_paths: &some {default: 1000, quick: 500, smoke: 100}
      antithetic: false
      cases:
        "Ordinary: max-call on 2": {}
        "Shifted: max-call, shocks 1.25 times as wide": {deviation: 1.25}
    Far put:
      model: *share
      payoff: {<<: *put, strike: 0.7}
      n_paths: *some
      antithetic: false
      cases:
        "Rare: a put that pays on 4% of paths": {}
    Volatile call:
      model: {<<: *share, volatility: 0.9, steps: [0.25, 0.75]}
      payoff: {_target_: valuelab.payoffs.MaxCall, strike: 1}
      n_paths: *some
      antithetic: false
      cases:
        "Heavy-tailed: a call at 90% volatility": {}
    Antithetic put:
      model: *share
      payoff: *put
      n_paths: *some
      antithetic: true
      cases:
        "Antithetic: put": {}
