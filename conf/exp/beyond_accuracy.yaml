# @package _global_
defaults:
  - override /model: [six_assets, three_assets_monthly]
  - override /payoff: [min_put, max_call, brc]
  - override /estimator: [network, xgboost, forest, kernel, polynomial]
  - override /sample: boudabsa

exp:
  title: "Beyond the papers: all families on the papers' books, by cash flows and by seconds"
  function: experiments.beyond.comparisons.compare
  cost: 13 min
  # Without fused multiply-add, a forest's errors moved by up to 0.67% of themselves. One network's
  # search chose otherwise, which moved its V_1 by 0.15, and its other errors by up to 1.1.
  amplify_rounding:
    - {cells: Random forest, relative: 0.02}
    - {cells: "Min-put / Network.*V_1$", relative: 0, absolute: 0.3}
    - {cells: "Min-put / Network", relative: 0, absolute: 2}
  repeats: {default: 5, quick: 1, smoke: 1}
  fewer: {default: [1000, 5000], quick: [], smoke: [100]} # cash flows, besides n_train
  papers_books: true
  timed: true
  note: >-
    The true V_1 is exact. XGBoost spends a fifth of its cash flows on early stopping. The BRC's
    forest has 100 trees like the others, where the paper has 500. The kernel has
    gamma = 0, and the paper's hyperparameters on all paths, so that its time there holds no search.
    Nested Monte Carlo has n^(1/3) inner paths, and values only its own n^(2/3) states.

sample:
  n_train: {quick: 1000}
  n_test: {quick: 5000}
estimator:
  forest:
    seconds: {brc: 20}
    estimator:
      n_estimators: {brc: 100}
