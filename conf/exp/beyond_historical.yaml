# @package _global_
defaults:
  - override /algorithm: [uniform, screening, independent]
  - override /sample: bouchard

exp:
  title: "Beyond the papers: path-dependent options under real daily moves"
  function: experiments.beyond.historical.compare
  cost: 4 min
  years: {default: [2008, 2020], quick: [2008], smoke: [2008]} # each has 253 trading days
  stocks: [AAPL, BAC, GE, JPM, XOM]
  rate: 0.02
  steps: [0.125, 0.125, 0.125, 0.125]
  n_reference: {default: 2000000, quick: 10000, smoke: 100}
  book: # every spot is 1
    _target_: valuelab.payoffs.Portfolio
    quantities: [1000, -300, 100, -200]
    payoffs:
      - {_target_: valuelab.payoffs.BarrierReverseConvertible, barrier: 0.6}
      - {_target_: valuelab.payoffs.AsianCall, strike: 1.0}
      - {_target_: valuelab.payoffs.MinDigital, strike: 0.8}
      - {_target_: valuelab.payoffs.MaxCall, strike: 1.3}

sample:
  budget: {default: 253000, smoke: 10000}
  n_runs: {default: 400, quick: 4}
