# Swaps and swaptions with two counterparties, all made up: valuelab book book.yaml --report book.html
valuation_date: 2027-01-04
market:
  curve: curve.csv
  hull_white: {mean_reversion: 0.05, volatility: 0.01}
trades: trades.csv

netting_sets:
  Bank:
    hazard_rate: 0.01
    collateral: {threshold: 100000, minimum_transfer: 10000, margin_period: 14d}
  Utility:
    hazard_rate: {2y: 0.015, 10y: 0.025}
    recovery: 0.3
own_credit: {hazard_rate: 0.008}

exposure: {dates: every 3m to 10y, quantile: 0.975}
risk: {horizon: 14d, var_level: 0.99, es_level: 0.975}
history: {moves: moves.csv, level: 0.975, fractional: true}
what_if:
  - {id: hedge, type: swap, netting_set: Utility, side: receiver, notional: 5e6, fixed_rate: 3.3%, start: 0d, end: 10y}
