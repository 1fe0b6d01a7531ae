# A pension saver who wants 400,000 on average, and cannot borrow: valuelab allocate plan.yaml
wealth: 80000
contribution: 6000 # a year
horizon: 20 # years
n_steps: 20
mean: 4e5 # or std, target or risk_aversion
assets: [Bonds, Shares]
rate: 0.02
drift: [0.035, 0.07]
volatility: [0.06, 0.18]
correlation: 0.2
bounds: [0, 1]
max_total: 1
table:
  steps: [0, 10, 19]
  wealth: [80000, 200000, 300000, 400000]
