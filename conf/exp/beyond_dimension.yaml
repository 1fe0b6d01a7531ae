# @package _global_
defaults:
  - override /model: [five_assets_monthly, thirty_assets, twenty_assets_monthly]
  - override /payoff: [min_put_60, max_call_60, min_put_240]
  - override /estimator: [network, xgboost, forest, kernel]
  - override /sample: boudabsa

exp:
  title: "Beyond the papers: paths of dimension 60 and 240"
  function: experiments.beyond.comparisons.compare
  cost: 10 min
  repeats: {default: 3, forest: 1, kernel: 1, quick: 1, smoke: 1}
  fewer: []
  papers_books: false
  timed: false
  note: >-
    The true V_1 is exact. XGBoost keeps the paper's depth and node size for the payoff, and spends a
    fifth of its cash flows on early stopping. The forest tries a third of the features at each split,
    and the kernel searches its hyperparameters; these two are slow, and have one sample each.

sample:
  n_train: {quick: 1000}
  n_test: {default: 50000, quick: 2000, smoke: 500}
estimator:
  xgboost:
    seconds: {default: 20}
    estimator:
      max_depth: {max_call_60: 60}
      min_child_weight: {max_call_60: 35}
  forest:
    seconds: 60
    estimator: {max_features: 0.3333}
scale:
  budget: {default: null, quick: 8}
