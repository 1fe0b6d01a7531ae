# @package _global_
defaults:
  - override /model: [fifty_dates, cong_set3]
  - override /payoff: [bermudan_put, bermudan_max_call]
  - override /algorithm: [sgbm_default, lsm_default, standard, later_xgboost, now_xgboost]

exp:
  title: "Beyond the papers: all methods for Bermudan options on the same paths"
  function: experiments.beyond.bermudan.compare
  cost: 7 min
  options:
    default:
      Put 36 at 20%: {model: fifty_dates, payoff: bermudan_put, spot: [36], volatility: 0.2}
      Put 38 at 20%: {model: fifty_dates, payoff: bermudan_put, spot: [38], volatility: 0.2}
      Put 40 at 20%: {model: fifty_dates, payoff: bermudan_put, spot: [40], volatility: 0.2}
      Put 42 at 20%: {model: fifty_dates, payoff: bermudan_put, spot: [42], volatility: 0.2}
      Put 44 at 20%: {model: fifty_dates, payoff: bermudan_put, spot: [44], volatility: 0.2}
      Put 36 at 40%: {model: fifty_dates, payoff: bermudan_put, spot: [36], volatility: 0.4}
      Put 38 at 40%: {model: fifty_dates, payoff: bermudan_put, spot: [38], volatility: 0.4}
      Put 40 at 40%: {model: fifty_dates, payoff: bermudan_put, spot: [40], volatility: 0.4}
      Put 42 at 40%: {model: fifty_dates, payoff: bermudan_put, spot: [42], volatility: 0.4}
      Put 44 at 40%: {model: fifty_dates, payoff: bermudan_put, spot: [44], volatility: 0.4}
      Max-call on 2: {model: cong_set3, payoff: bermudan_max_call, spot: [100, 100]}
      Max-call on 3: {model: cong_set3, payoff: bermudan_max_call, spot: [100, 100, 100]}
      Max-call on 5: {model: cong_set3, payoff: bermudan_max_call, spot: [100, 100, 100, 100, 100]}
      Max-call on 10: {model: cong_set3, payoff: bermudan_max_call, spot: [100, 100, 100, 100, 100, 100, 100, 100, 100, 100]}
    smoke:
      Put: {model: fifty_dates, payoff: bermudan_put, steps: [0.5, 0.5]}
      Max-call: {model: cong_set3, payoff: bermudan_max_call, steps: [1, 1]}
  n_test: {default: 131072, smoke: 100}
  dual: {_target_: valuelab.bermudan.Dual, n_paths: {default: 2048, smoke: 2}, n_inner: {default: 256, smoke: 2}}

scale:
  budget: {default: null, quick: 8}
