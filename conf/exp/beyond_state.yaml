# @package _global_
exp:
  title: "Beyond the papers: the value of the remaining cash flows at every date"
  function: experiments.beyond.state.compare
  cost: 8 min
  # Other BLAS kernels give other fits: the insurer's errors moved by up to 0.25, and the rest by 3%
  amplify_rounding:
    - {cells: StateValue, relative: 0.2, absolute: 0.5}
  n_seeds: {default: 5, quick: 1, smoke: 1}
  n_test: {default: 4000, smoke: 24}
  state_value: {_target_: valuelab.value.StateValue, max_weights: {default: 300, smoke: 10}}
  network: {default: {}, smoke: {rank: 2, width: 4, penalty: 0, n_fits: 1, n_iterations: 5}}
  books:
    Life insurer:
      n_paths: {default: 2000, smoke: 100}
      seconds: 3
      truth_seconds: 1
      figures: [Capital]
      book:
        _target_: experiments.beyond.state_books.LifeInsurer
        reserve: 1000
        volatility: 0.15
        rate: 0.05
        real_drift: 0.08
        participation: 0.85
        payout: 0.02
        years: {default: 10, smoke: 2}
    Annuity:
      n_paths: {default: 1000, smoke: 100}
      n_regression_paths: {default: 5000, smoke: 100}
      seconds: 5
      truth_seconds: 40
      book:
        _target_: experiments.beyond.state_books.Annuity
        model:
          _target_: valuelab.models.BlackScholesHullWhite
          spot: 1
          volatility: 0.18
          rate_correlation: -0.15
          rates: {_target_: valuelab.models.HullWhite, curve: 0.025, mean_reversion: 0.05, volatility: 0.009}
        years: {default: [10, 20, 30], smoke: [1, 2, 2]}
        funds: [400, 350, 250]
        in_shares: [0.5, 0.65, 0.8]
        ratchets: [false, true, true]
        charge: 0.015
        guarantee_fee: 0.004
        mortality: 0.006
        ageing: 1.07
        lapse: 0.05
    Netting set:
      n_paths: {default: 2000, smoke: 100}
      seconds: 6
      truth_seconds: 4
      figures: [EE, PFE]
      book:
        _target_: experiments.beyond.state_books.NettingSet
        model: {_target_: valuelab.models.HullWhite, curve: 0.03, mean_reversion: 0.05, volatility: 0.01}
        swaps:
          - &swap {_target_: valuelab.products.Swap, notional: 100, fixed_rate: 0.03, start: 0, end: 10, frequency: {default: 4, smoke: 1}}
          - {<<: *swap, notional: 50, fixed_rate: 0.028, end: 3}
          - {<<: *swap, notional: 80, fixed_rate: 0.032, end: 7, side: receiver}
          - {<<: *swap, notional: 60, fixed_rate: 0.031, end: 5, side: receiver}
        underlying: {<<: *swap, fixed_rate: 0.032, start: 5}
    Heston put:
      n_paths: &many {default: 20000, smoke: 150}
      seconds: 10
      truth_seconds: 30
      book:
        _target_: experiments.beyond.state_books.HestonPut
        maturity: {default: 1, smoke: 0.1}
        n_steps: {default: 52, smoke: 2}
        strike: 100
        model: &heston
          _target_: valuelab.models.Heston
          spot: 100
          variance: 0.04
          mean_reversion: 1.5
          long_variance: 0.04
          volatility_of_variance: 0.5
          correlation: -0.7
          rate: 0.02
    Autocallable:
      n_paths: *many
      seconds: 8
      truth_seconds: 60
      figures: [One-month ES]
      book:
        _target_: experiments.beyond.state_books.HestonAutocallable
        maturity: {default: 3, smoke: 0.25}
        n_steps: {default: 36, smoke: 3}
        n_inner: {default: 1000, smoke: 4}
        model: {<<: *heston, spot: [100, 100, 100], share_correlation: 0.6}
        note:
          _target_: valuelab.products.Autocallable
          notional: 100
          coupon_rate: 0.08
          barrier: 0.6
          call_dates: {default: [0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.25, 2.5, 2.75, 3], smoke: [0.25]}
    Asian call:
      n_paths: &some {default: 5000, smoke: 100}
      seconds: 6
      truth_seconds: 1
      book:
        _target_: experiments.beyond.state_books.GeometricAsian
        maturity: 2
        n_steps: {default: 24, smoke: 2}
        strike: 105
        model: {_target_: valuelab.models.BlackScholes, spot: 100, volatility: 0.3, rate: 0.04}
    Put under jumps:
      n_paths: *some
      seconds: 4
      truth_seconds: 1
      book:
        _target_: experiments.beyond.state_books.JumpPut
        maturity: 1
        n_steps: {default: 12, smoke: 2}
        strike: 95
        model: {_target_: valuelab.models.Merton, spot: 100, volatility: 0.15, rate: 0.03, jump_rate: 1, jump_mean: -0.15, jump_volatility: 0.1}
    Max-call on 5:
      n_paths: *some
      seconds: 5
      truth_seconds: 3
      book:
        _target_: experiments.beyond.state_books.RainbowCall
        maturity: 1
        n_steps: {default: 12, smoke: 2}
        strike: 110
        model: {_target_: valuelab.models.BlackScholes, spot: [100, 95, 105, 90, 110], volatility: [0.15, 0.2, 0.25, 0.3, 0.35], rate: 0.03}

scale:
  budget: {default: null, quick: 20}
