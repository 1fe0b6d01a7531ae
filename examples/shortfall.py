"""The expected shortfall of a barrier reverse convertible, under a year of daily moves."""

import numpy as np

from valuelab.models import BlackScholes
from valuelab.payoffs import BarrierReverseConvertible
from valuelab.shortfall import SpotMovePricer, Uniform, estimate_shortfall

model = BlackScholes(
    [100.0, 40.0, 75.0], volatility=0.3, rate=0.02, steps=[0.25] * 4, correlation=0.5
)
book = BarrierReverseConvertible(barrier=0.6, face=1_000_000)
returns = 0.015 * np.random.default_rng(0).standard_t(4, size=(253, 3))  # your history goes here
pricer = SpotMovePricer(model, book, returns)

result = estimate_shortfall(pricer, n_scenarios=253, level=0.975, budget=500_000, rng=0)
uniform = estimate_shortfall(
    pricer, n_scenarios=253, level=0.975, budget=500_000, policy=Uniform(), rng=0
)
print(f"Shortfall {result.value:,.0f} +- {result.std_error:,.0f}, on the days {result.worst}")
print(f"Uniform   {uniform.value:,.0f} +- {uniform.std_error:,.0f}")
for stage in result.stages:
    print(f"{len(stage.scenarios):4} scenarios on {stage.n_paths:,} paths")
