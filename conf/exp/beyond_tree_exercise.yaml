# @package _global_
exp:
  title: "Beyond the papers: exercise by trees under stochastic volatility and with path dependence"
  function: experiments.beyond.tree_exercise.compare
  cost: 3 min
  n_pricing_paths: {default: 32768, quick: 1000, smoke: 100}
  n_nodes: {default: 1601, quick: 201, smoke: 21}
  method:
    _target_: valuelab.bermudan.TreeExercise
    n_paths: {default: 20000, quick: 1000, smoke: 100}
    estimator:
      _target_: xgboost.XGBRegressor
      n_estimators: {default: 60, quick: 15, smoke: 1}
      learning_rate: {default: 0.15, quick: 0.4}
      max_depth: {default: 5, quick: 4}
      min_child_weight: 10
  cases:
    Heston put, spot 8:
      seconds: &seconds {default: 6, quick: 0.3}
      product: &put
        _target_: valuelab.products.Option
        payoff: {_target_: valuelab.payoffs.Put, strike: 10}
        exercise: {_target_: experiments.beyond.callable.equal_steps, end: 0.25, count: {default: 10, smoke: 2}}
      model: &heston
        _target_: valuelab.models.Heston
        spot: 8
        variance: 0.0625
        mean_reversion: 5
        long_variance: 0.16
        volatility_of_variance: 0.9
        correlation: 0.1
        rate: 0.1
    Heston put, spot 10: {seconds: *seconds, product: *put, model: {<<: *heston, spot: 10}}
    Heston put, spot 12: {seconds: *seconds, product: *put, model: {<<: *heston, spot: 12}}
    Asian call:
      seconds: *seconds
      product: &asian
        _target_: valuelab.products.Option
        payoff: {_target_: valuelab.payoffs.AsianCall, strike: 100}
        exercise: &months {_target_: experiments.beyond.callable.equal_steps, end: 1, count: {default: 12, quick: 6, smoke: 2}}
        observe: *months
      model: {_target_: valuelab.models.BlackScholes, spot: 100, volatility: 0.3, rate: 0.05}
    Asian call under Heston:
      seconds: *seconds
      product: *asian
      model:
        <<: *heston
        spot: 100
        variance: 0.09
        mean_reversion: 1.5
        long_variance: 0.09
        correlation: -0.7
        rate: 0.05
        max_step: {default: 0.08333333333333333, smoke: 0.5}
    Convertible on 2:
      seconds: {default: 80, quick: 0.3}
      n_pricing_paths: {default: 16384, quick: 1000, smoke: 100}
      product:
        _target_: valuelab.products.ReverseConvertible
        notional: 100
        coupon_rate: 0.07
        barrier: 0.7
        coupon_dates: *months
        call_dates: {<<: *months, omit: 1}
        barrier_dates: {<<: *months, count: {default: 252, quick: 12, smoke: 2}}
      model:
        _target_: valuelab.models.BlackScholes
        spot: [100, 100]
        volatility: 0.2
        rate: 0.0
        correlation: 0.6
        proportional_dividends: [[0.5, 0.05]]
