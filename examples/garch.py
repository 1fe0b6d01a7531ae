"""A model that is not Black-Scholes: an Asian put under GARCH(1, 1) with skewed, heavy-tailed shocks.

The estimator sees only shocks and cash flows, so any simulator with independent shocks will do.
"""

import numpy as np
from lightgbm import LGBMRegressor
from scipy import stats

from valuelab.drivers import Marginals
from valuelab.value import TreeValue, horizon_risk, nested_value

raw = stats.norminvgauss(a=2.0, b=-0.5)
law = stats.norminvgauss(a=2.0, b=-0.5, loc=-raw.mean() / raw.std(), scale=1 / raw.std())
driver = Marginals(n_steps=6, dim=1, laws=law)  # monthly, of mean 0 and variance 1


def cash_flow(X):
    price, variance, total = 100.0, 0.2**2 / 12, 0.0
    for shock in X[:, :, 0].T:
        change = np.sqrt(variance) * shock
        price = price * np.maximum(1 + change, 0)
        variance = 0.0003 + 0.11 * change**2 + 0.8 * variance
        total = total + price
    return np.maximum(100 - total / 6, 0)


X = driver.sample(50_000, rng=0)
V = TreeValue(LGBMRegressor(n_estimators=300, verbose=-1), driver).fit(X, cash_flow(X))

first_month = np.array([[-2.0], [0.0], [2.0]])
learned = V.value(first_month, t=1)
nested = nested_value(cash_flow, driver, first_month, t=1, n_inner=200_000, rng=1).value
for (shock,), value, benchmark in zip(first_month, learned, nested, strict=True):
    print(f"first shock {shock:+.0f}: value {value:.2f}, nested Monte Carlo {benchmark:.2f}")

real_world = driver.sample(100_000, rng=2) + 0.1  # a risk premium of 0.1 deviations a month
risk = horizon_risk(V, real_world, start=0, end=3)
print(f"seller's three-month VaR {risk.short_value_at_risk:.2f}")
