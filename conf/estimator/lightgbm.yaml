# In neither paper. The rate, the leaf size and the early stopping follow the paper's XGBoost.
lightgbm:
  label: LightGBM
  seconds: {default: 5, brc: 10}
  _target_: valuelab.value.TreeValue
  standardize: false # the library gets the cash flow as it is, as in the paper
  estimator:
    _target_: lightgbm.LGBMRegressor
    n_estimators: {default: 2000, smoke: 10}
    early_stopping_round: 20
    num_leaves: 127
    min_child_samples: {default: 15, max_call: 35}
    learning_rate: 0.1
    deterministic: true
    force_col_wise: true
    verbose: -1
