# Appendix B.1 of the ensembles paper
later_xgboost:
  label: XGBoost, regress-later
  seconds: 6
  _target_: valuelab.bermudan.RegressLater
  n_paths: {default: 5000, smoke: 200}
  standardize: false # the library gets the values as they are, as in the paper
  estimator:
    _target_: xgboost.XGBRegressor
    n_estimators: {default: 100, smoke: 2}
    max_depth: 6
    min_child_weight: 1
    tree_method: hist # these two as in Section 4
    base_score: 0.5
