# Section 4 and Table 2 of the ensembles paper. The number of rounds comes from early stopping on the
# validation sample; the paper gives no patience. For regress-now, its Table 8.
xgboost:
  label: XGBoost
  seconds: {default: 4, brc: 25, max_call: 3, now: 1}
  _target_: valuelab.value.TreeValue
  standardize: false # the library gets the cash flow as it is, as in the paper
  estimator:
    _target_: xgboost.XGBRegressor
    n_estimators: {default: 2000, smoke: 10}
    early_stopping_rounds: 20
    max_depth: {default: 40, brc: 50, max_call: 60, now: {default: 40, max_call: 50}}
    min_child_weight: {default: 15, max_call: 35, now: 45}
    learning_rate: 0.1
    tree_method: hist
    base_score: 0.5
