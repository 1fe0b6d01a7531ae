# Section 4 and Table 2 of the ensembles paper. The number of rounds comes from early stopping on the
# validation sample; the paper gives no patience.
xgboost:
  label: XGBoost
  seconds: {default: 7, brc: 35, max_call: 5}
  _target_: valuelab.value.TreeValue
  estimator:
    _target_: xgboost.XGBRegressor
    n_estimators: {default: 2000, smoke: 10}
    early_stopping_rounds: 20
    max_depth: {default: 40, brc: 50, max_call: 60}
    min_child_weight: {default: 15, max_call: 35}
    learning_rate: 0.1
    tree_method: hist
    base_score: 0.5
