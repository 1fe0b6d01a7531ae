# @package _global_
exp:
  title: "Beyond the papers: exercise rights bracketed from both sides"
  function: experiments.beyond.callable.compare
  cost: 10 min
  # Other BLAS kernels give other fits: prices moved by up to 0.08%, and widths by up to 22%
  amplify_rounding:
    - {cells: ", (Price|From|To)$", relative: 0.003}
    - {cells: ", Width", relative: 0.5}
  n_seeds: {default: 5, quick: 1, smoke: 1}
  n_paths: {default: null, smoke: 100}
  cases:
    Heston put, spot 8:
      seconds: 3
      product: &put
        _target_: valuelab.products.Option
        payoff: {_target_: valuelab.payoffs.Put, strike: 10}
        exercise: {_target_: experiments.beyond.callable.equal_steps, end: 0.25, count: {default: 10, smoke: 3}}
      model: &heston
        _target_: valuelab.models.Heston
        spot: 8
        variance: 0.0625
        mean_reversion: 5
        long_variance: 0.16
        volatility_of_variance: 0.9
        correlation: 0.1
        rate: 0.1
    Heston put, spot 10: {seconds: 3, product: *put, model: {<<: *heston, spot: 10}}
    Heston put, spot 12: {seconds: 3, product: *put, model: {<<: *heston, spot: 12}}
    Swaption at 4%:
      seconds: 0.3
      model: &rates {_target_: valuelab.models.HullWhite, curve: 0.04875825, mean_reversion: 0.048696, volatility: 0.0058904}
      product: &swaption
        _target_: valuelab.products.Swaption
        exercise: [1, 2, 3, 4, 5]
        swap: &swap {_target_: valuelab.products.Swap, notional: 1000, fixed_rate: 0.04, start: 1, end: 6}
    Swaption at 5%: {seconds: 0.3, model: *rates, product: {<<: *swaption, swap: {<<: *swap, fixed_rate: 0.05}}}
    Swaption at 6%: {seconds: 0.3, model: *rates, product: {<<: *swaption, swap: {<<: *swap, fixed_rate: 0.06}}}
    Swaption at 4%, learned: {seconds: 2, model: *rates, product: *swaption, n_learning_paths: &many {default: 20000, smoke: 100}}
    Swaption at 5%, learned: {seconds: 2, model: *rates, product: {<<: *swaption, swap: {<<: *swap, fixed_rate: 0.05}}, n_learning_paths: *many}
    Swaption at 6%, learned: {seconds: 2, model: *rates, product: {<<: *swaption, swap: {<<: *swap, fixed_rate: 0.06}}, n_learning_paths: *many}
    Convertible on 2:
      seconds: 45
      product: &convertible
        _target_: valuelab.products.ReverseConvertible
        notional: 100
        coupon_rate: 0.07
        barrier: 0.7
        coupon_dates: &months {_target_: experiments.beyond.callable.equal_steps, end: 1, count: {default: 12, smoke: 2}}
        call_dates: {<<: *months, omit: 1}
        barrier_dates: {<<: *months, count: {default: 252, smoke: 2}}
      model: &shares
        _target_: valuelab.models.BlackScholes
        spot: [100, 100]
        volatility: 0.2
        rate: 0.0
        correlation: 0.6
        proportional_dividends: [[0.5, 0.05]]
    Convertible on 5: {seconds: 50, product: *convertible, model: {<<: *shares, spot: [100, 100, 100, 100, 100]}}
    Convertible on 10:
      seconds: 60
      product: *convertible
      model: {<<: *shares, spot: [100, 100, 100, 100, 100, 100, 100, 100, 100, 100]}
    Convertible on 2 at 0.1: {seconds: 45, most_seeds: 1, product: *convertible, model: {<<: *shares, correlation: 0.1}}
    Convertible on 5 at 0.1:
      seconds: 50
      most_seeds: 1
      product: *convertible
      model: {<<: *shares, correlation: 0.1, spot: [100, 100, 100, 100, 100]}
    Convertible on 10 at 0.1:
      seconds: 60
      most_seeds: 1
      product: *convertible
      model: {<<: *shares, correlation: 0.1, spot: [100, 100, 100, 100, 100, 100, 100, 100, 100, 100]}

scale:
  budget: {default: null, quick: 16}
