# @package _global_
defaults:
  - override /model: [one_asset_monthly, five_assets_monthly, three_assets_monthly]
  - override /payoff: [call, min_put_60, brc]
  - override /estimator: [network, xgboost, kernel]
  - override /sample: boudabsa

exp:
  title: "Beyond the papers: monthly hedges from the learned value process"
  function: experiments.beyond.hedging.hedged_profit
  cost: 4 min

sample:
  n_train: {quick: 2000}
  n_test: {default: 20000, quick: 2000, smoke: 300}
scale:
  budget: {default: null, quick: 8}
