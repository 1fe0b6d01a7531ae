# A Bermudan put on the cheaper of two shares that can jump: valuelab price option.yaml
payoff: min_put
strike: 100
maturity: 1 # years
n_dates: 8 # evenly spaced; or list them in years, as dates: [0.25, 0.5, 1]
assets: [Alpha, Beta]
spot: [100, 100]
volatility: [0.12, 0.15]
correlation: 0.3
rate: 0.05
jump_rate: 0.6
jump_mean: [-0.1, 0.1]
jump_volatility: [0.17, 0.13]
jump_correlation: -0.2
