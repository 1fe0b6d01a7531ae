"""An estimator of your own, in any experiment:

python -m experiments.run --config-dir examples/own_experiment +exp=boudabsa_table3 \
    payoff=min_put estimator=[linear,xgboost]
"""

import numpy as np

from valuelab.value import ValueEstimator


class LinearValue(ValueEstimator):
    """Least squares on the shocks. Those to come have mean 0, and drop out of the value."""

    def __init__(self, driver):
        self.driver = driver

    def _fit(self, X, y):
        design = np.column_stack([np.ones(len(X)), X.reshape(len(X), -1)])
        self.coef_ = np.linalg.lstsq(design, y)[0]

    def _value(self, X, t):
        known = X.reshape(len(X), -1)
        return self.coef_[0] + known @ self.coef_[1 : 1 + known.shape[1]]
