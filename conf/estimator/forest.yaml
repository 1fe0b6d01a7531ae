# Section 4 and Table 1 of the ensembles paper
forest:
  label: Random forest
  seconds: {default: 19, brc: 150}
  _target_: valuelab.value.TreeValue
  estimator:
    _target_: sklearn.ensemble.RandomForestRegressor
    n_estimators: {default: 100, brc: 500, smoke: 5}
    min_samples_split: 5
    max_features: 12
    bootstrap: true
    n_jobs: -1
