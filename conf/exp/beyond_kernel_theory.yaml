# @package _global_
defaults:
  - override /model: [six_assets, three_assets_monthly]
  - override /payoff: [min_put, brc]
  - override /estimator: kernel
  - override /sample: boudabsa

exp:
  title: "Beyond the papers: the kernel paper's confidence bands, bounds and optimal sampling"
  function: experiments.beyond.kernel_theory.measure
  cost: 3 min
  confidence: 0.95
  n_points: 50 # fresh paths in each run, on which bands are checked
  n_test: {default: 10000, quick: 1000, smoke: 100} # paths on which errors are measured
  n_check: {default: 2000, smoke: 100} # fresh paths in each run, for the bound's largest residual
  n_nodes: {default: 121, quick: 41, smoke: 21}
  n_runs:
    bands: {default: 200, quick: 2, smoke: 2}
    bounds: {default: 100, quick: 2, smoke: 2}
    books: {default: 40, quick: 2, smoke: 2}
  # The paper's dates and volatility on one asset: in two dimensions, quadrature gives f_lambda
  model: {_target_: valuelab.models.BlackScholes, spot: [1.0], volatility: 0.2, rate: 0.0, steps: [0.08333333333333333, 0.9166666666666666]}
  payoffs:
    Put: {_target_: valuelab.payoffs.MinPut, strike: 1.0}
    Call: {_target_: valuelab.payoffs.MaxCall, strike: 1.0}
  # On 250 paths the likelihood's choice is near alpha = 1 and a ridge of 1e-6
  estimators:
    Kernel, ridge 1e-3: &kernel {_target_: valuelab.value.KernelValue, alpha: 1.0, ridge: 1.0e-3}
    Kernel, ridge 1e-6: {<<: *kernel, ridge: 1.0e-6}
    Kernel, searched: {_target_: valuelab.value.KernelValue}
    Kernel, beta 0.05: {<<: *kernel, beta: 0.05}
    Cubic: {_target_: valuelab.value.PolynomialValue, degree: 3}
    Cosines:
      _target_: valuelab.value.FeatureValue
      features: {_target_: hydra.utils.get_method, path: experiments.beyond.kernel_theory.cosines}
  max_norms: {Cosines: 3.6056} # sqrt(13)
  sizes:
    few: &few {default: [250, 1000], quick: [250], smoke: [40]}
    one: &one {default: [1000], quick: [250], smoke: [40]}
    many: &many {default: [4000, 16000], quick: [4000], smoke: [4000]}
  # A case's law is the model's, the optimal one, or a gamma
  bands:
    - {payoff: Put, estimator: "Kernel, ridge 1e-3", law: model, n_paths: *few}
    - {payoff: Put, estimator: "Kernel, ridge 1e-6", law: model, n_paths: *few}
    - {payoff: Put, estimator: "Kernel, searched", law: model, n_paths: {default: [250], quick: [100], smoke: [30]}}
    - {payoff: Call, estimator: "Kernel, beta 0.05", law: 0.15, n_paths: *one}
    - {payoff: Put, estimator: Cubic, law: model, n_paths: *few}
    - {payoff: Put, estimator: Cubic, law: optimal, n_paths: *few}
    - {payoff: Put, estimator: Cosines, law: model, n_paths: *few}
  bounds:
    - {payoff: Put, estimator: "Kernel, ridge 1e-3", law: model, n_paths: *few}
    - {payoff: Put, estimator: "Kernel, ridge 1e-6", law: model, n_paths: *one}
    - {payoff: Call, estimator: "Kernel, beta 0.05", law: model, n_paths: *one, has_bound: false}
    - {payoff: Call, estimator: "Kernel, beta 0.05", law: optimal, n_paths: *one}
    - {payoff: Call, estimator: "Kernel, beta 0.05", law: 0.15, n_paths: *one}
    - {payoff: Put, estimator: Cubic, law: model, n_paths: &some [4000], has_bound: false}
    - {payoff: Put, estimator: Cubic, law: optimal, n_paths: *many}
    - {payoff: Put, estimator: Cosines, law: model, n_paths: *many}
    - {payoff: Put, estimator: Cosines, law: optimal, n_paths: *some}

sample:
  n_train: {default: 2000, quick: 300, smoke: 50}
