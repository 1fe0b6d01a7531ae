# Appendix B.2 of the ensembles paper
now_xgboost:
  label: XGBoost, regress-now
  seconds: 15
  _target_: valuelab.bermudan.RegressNow
  n_paths: {default: 5000, smoke: 200}
  standardize: false # the library gets the values as they are, as in the paper
  estimator:
    _target_: xgboost.XGBRegressor
    n_estimators: {default: 300, smoke: 2}
    max_depth: 50
    min_child_weight: 20
    tree_method: hist # these two as in Section 4
    base_score: 0.5
