# @package _global_
defaults:
  - override /model: [correlated_quarterly, three_assets_monthly]
  - override /payoff: [correlated_put, asian, digital, long_short, average]
  - override /estimator: [network, auto, xgboost, kernel, polynomial]
  - override /sample: boudabsa

exp:
  title: "Beyond the papers: the default settings on five other books"
  function: experiments.beyond.comparisons.compare
  cost: 7 min
  repeats: 1
  fewer: {default: [2000], quick: [], smoke: []}
  papers_books: false
  timed: false
  note: >-
    The true V_1 is from nested Monte Carlo, whose variance is taken off the mean square error; what
    is left is shown as no less than its own standard error. XGBoost keeps the paper's depth and node size
    for the min-put, and spends a fifth of its cash flows on early stopping. The kernel searches its
    hyperparameters.

sample:
  n_train: {quick: 2000}
  n_test: {default: 4000, quick: 500, smoke: 500}
  n_inner: {default: 50000, quick: 2000, smoke: 20}
estimator:
  polynomial:
    degree: {default: 3, asian: 2, smoke: 1}
scale:
  budget: {default: null, quick: 8}
