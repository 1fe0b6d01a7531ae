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

    def _fit(self, x, y):
        self.coef_ = np.linalg.lstsq(np.column_stack([np.ones(len(x)), x]), y)[0]

    def _value(self, x, t):
        return self.coef_[0] + x @ self.coef_[1 : 1 + x.shape[1]]
