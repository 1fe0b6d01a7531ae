"""A Bermudan put on the worse of two assets that jump: its price, its Greeks and its exercise."""

import numpy as np

from valuelab.bermudan import SGBM
from valuelab.models import Merton
from valuelab.payoffs import MinPut

model = Merton(
    spot=[100, 100],
    volatility=[0.12, 0.15],
    correlation=0.3,
    rate=0.05,
    dividend=0.0,
    steps=[1 / 8] * 8,
    jump_rate=0.6,
    jump_mean=[-0.1, 0.1],
    jump_volatility=[0.17, 0.13],
    jump_correlation=-0.2,
)
price = SGBM().price(model, MinPut(strike=100), rng=0, upper=True)
low, high = price.interval()
print(f"Price {price.lower:.3f} +- {price.lower_error:.3f}, within {low:.3f} to {high:.3f}")
print(f"Delta {price.delta.round(3)}, gamma {price.gamma.round(4)}")

# Any prices of shape (paths, dates, assets) will do here, such as real-world scenarios
paths = model.prices(model.driver.sample(20_000, rng=1))
exercise = price.policy.exercise(paths)
print(f"Exercised early on {np.mean(exercise.date < 8):.0%} of the paths")
