# @package _global_
exp:
  title: "Beyond the papers: downside risk, trading costs, and returns that are predicted or learned"
  function: experiments.beyond.portfolio_study.compare
  cost: 5 min
  n_fresh: {default: 100000, quick: 4000, smoke: 200}
  n_train: {default: 20000, quick: 1000, smoke: 100} # on which the simple rules are tuned
  one_period: {n_draws: {default: 2000, quick: 200, smoke: 50}, n_points: {default: 41, quick: 6, smoke: 2}}
  solvers:
    Grid:
      default: {_target_: valuelab.portfolio.Grid}
      quick: &few {_target_: valuelab.portfolio.Grid, n_nodes: 100, n_draws: 4096}
      smoke: *few
    Bundling: # for the distance under a predictor only
      default: {_target_: valuelab.portfolio.Bundling}
      quick: &brief {_target_: valuelab.portfolio.Bundling, n_paths: 4000, n_bundles: 4, n_passes: 1}
      smoke: *brief
  grids: # the intervals on each axis of the brute-force programmes
    one_asset:
      default: {levels: 300, fractions: 80, states: 60, returns: 40}
      quick: &small {levels: 60, fractions: 12, states: 8, returns: 12}
      smoke: &tiny {levels: 24, fractions: 4, states: 4, returns: 10}
    with_state: {default: {levels: 210, fractions: 40, states: 30, returns: 30}, quick: *small, smoke: *tiny}
    two_assets: {default: {levels: 150, fractions: 30, states: 15, returns: 20}, quick: *tiny, smoke: *tiny}

  # The cases of each table and figure
  one_asset: {default: [Saver, Retiree, Trader], quick: [Saver], smoke: [Saver]}
  with_state:
    default: [Yearly predictor, Quarterly predictor, Unknown drift, Wandering drift]
    quick: [Yearly predictor, Unknown drift]
    smoke: [Yearly predictor]
  limits: {default: [Saver, Trader], quick: [Saver], smoke: [Saver]}
  two_assets: {default: [Two funds, Wild fund], quick: [Two funds], smoke: [Two funds]}
  no_trade: {default: [Retiree], quick: [Saver], smoke: [Saver]}
  rivals: {default: [Saver, Three funds], quick: [Saver], smoke: [Saver]}

  cases:
    Saver:
      market:
        _target_: valuelab.models.LognormalMarket
        rate: 0.03
        drift: 0.08
        volatility: 0.2
        horizon: 15
        n_steps: &fifteen {default: 15, quick: 3, smoke: 2}
      wealth: 50
      contribution: 10
      bounds: [0, 1]
      trading_cost: 0.005
      objectives:
        Distance: {target: 500}
        Shortfall: {level: 0.95, weight: 1}
        Semivariance: {default: {risk_aversion: 0.02}, smoke: null}
        Goal: {goal: 400}
    Retiree:
      market: {_target_: valuelab.models.LognormalMarket, rate: 0.015, drift: 0.06, volatility: 0.13, horizon: 25, n_steps: 25}
      wealth: 100
      contribution: -3.5
      bounds: [0.1, 0.8]
      trading_cost: 0.01
      objectives:
        Distance: {target: 150}
        Shortfall: {level: 0.9, weight: 2}
        Semivariance: {risk_aversion: 0.02}
        Goal: {goal: 70}
    Trader:
      market: {_target_: valuelab.models.LognormalMarket, rate: 0.05, drift: 0.11, volatility: 0.25, horizon: 1, n_steps: 12}
      wealth: 100
      bounds: [0, 2]
      trading_cost: 0.002
      objectives:
        Distance: {target: 140}
        Shortfall: {level: 0.95, weight: 0.1}
        Semivariance: {risk_aversion: 0.02}
        Goal: {goal: 120}
    Yearly predictor:
      market:
        _target_: valuelab.models.VARMarket
        intercept: [0.565, -0.525]
        slopes: [0.15, 0.85]
        covariance: [[0.0289, -0.018], [-0.018, 0.0225]]
        state: [-3.7]
        rate: 0.025
        horizon: 15
        n_steps: *fifteen
      wealth: 100
      contribution: 4
      bounds: [0, 1.2]
      objectives: {Distance: {target: 450}, Goal: {default: {goal: 350}, smoke: null}}
    Quarterly predictor: # Section 3.5 of Cong's thesis, from a high dividend yield
      market:
        _target_: valuelab.models.VARMarket
        intercept: [0.227, -0.155]
        slopes: [0.060, 0.958]
        covariance: [[0.0060, -0.0051], [-0.0051, 0.0049]]
        state: [-3.5]
        rate: 0.058
        horizon: 4
        n_steps: 16
      wealth: 100
      bounds: [0, 1]
      objectives: {Distance: {target: 180}, Shortfall: {level: 0.95, weight: 1}}
    Unknown drift:
      market:
        _target_: valuelab.models.UnknownDriftMarket
        rate: 0.01
        drift: 0.055
        volatility: 0.16
        drift_std: 0.03
        horizon: 25
        n_steps: {default: 25, quick: 3}
      wealth: 100
      bounds: [0, 1.5]
      objectives: {Distance: {target: 400}}
    Wandering drift:
      market:
        _target_: valuelab.models.UnknownDriftMarket
        rate: 0.03
        drift: 0.08
        volatility: 0.2
        drift_std: 0.05
        drift_volatility: 0.02
        horizon: 6
        n_steps: 12
      wealth: 100
      contribution: 10
      bounds: [0.2, 1]
      objectives: {Distance: {target: 280}}
    Two funds: # shares and bonds
      market:
        _target_: valuelab.models.LognormalMarket
        rate: 0.02
        drift: [0.075, 0.04]
        volatility: [0.19, 0.08]
        correlation: 0.2
        horizon: 10
        n_steps: {default: 10, quick: 2, smoke: 2}
      wealth: 100
      contribution: 10
      bounds: [0, 1]
      max_total: 1
      trading_cost: 0.01
      objectives:
        Distance: {target: 350}
        Shortfall: {default: {level: 0.95, weight: 1}, smoke: null}
        Semivariance: {default: {risk_aversion: 0.03}, quick: null, smoke: null}
        Goal: {default: {goal: 300}, smoke: null}
    Wild fund: # the second is far from efficient. The search beyond the frontier was built for such a case.
      market:
        _target_: valuelab.models.LognormalMarket
        rate: 0.025
        drift: [0.065, 0.055]
        volatility: [0.14, 0.3]
        correlation: 0.4
        horizon: 8
        n_steps: 8
      wealth: 100
      contribution: 5
      bounds: [0, 1]
      max_total: 1
      trading_cost: 0.005
      objectives: {Goal: {goal: 280}}
    Three funds: # shares, property and bonds
      market:
        _target_: valuelab.models.LognormalMarket
        rate: 0.015
        drift: [0.07, 0.05, 0.03]
        volatility: [0.18, 0.13, 0.06]
        correlation: [[1, 0.5, 0.1], [0.5, 1, 0.2], [0.1, 0.2, 1]]
        horizon: 20
        n_steps: 20
      wealth: 20
      contribution: 10
      bounds: [0, 1]
      max_total: 1
      trading_cost: 0.005
      objectives:
        Distance: {target: 500}
        Shortfall: {level: 0.95, weight: 1}
        Semivariance: {risk_aversion: 0.02}
        Goal: {goal: 400}

  wrong_markets: # Tables 6.1 and 6.2 and Figure 6.1 of Cong's thesis; the 20 years and some real drifts are ours
    rate: 0.03
    wealth: 100
    doubt: 0.5 # a share of the believed premium
    wide_doubt: 1 # in the Sharpe ratio
    calendars:
      1 year: {horizon: 1, n_steps: {default: 12, quick: 3, smoke: 2}}
      20 years: {default: {horizon: 20, n_steps: 20, most_growth: 0.1}, quick: null, smoke: null}
    beliefs: # a real market is [Sharpe ratio, volatility]
      0.1 at 15%:
        default: {sharpe: 0.1, volatility: 0.15, real: [[0.1, 0.15], [2, 0.15]]}
        quick: null
        smoke: null
      0.33 at 10%:
        default:
          sharpe: 0.33
          volatility: 0.1
          drawn: true
          real: [[-0.2, 0.1], [0.1, 0.1], [0.33, 0.1], [0.7, 0.1], [0.066, 0.5]]
        quick: null
        smoke: null
      1 at 15%:
        sharpe: 1
        volatility: 0.15
        drawn: true
        real:
          default: [[-0.2, 0.15], [0.1, 0.15], [0.4, 0.15], [1, 0.15], [2, 0.15]]
          quick: [[0.1, 0.15], [1, 0.15]]
          smoke: [[0.1, 0.15]]

scale:
  budget: null
