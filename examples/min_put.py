"""From 20,000 cash flows to the value at every date and the risk over a month."""

from valuelab.models import BlackScholes
from valuelab.payoffs import MinPut
from valuelab.risk import expected_shortfall, value_at_risk
from valuelab.value import NetworkValue, exact_value

model = BlackScholes(spot=[1.0] * 6, volatility=0.2, rate=0.0, steps=[1 / 12, 11 / 12])
payoff = MinPut(strike=1.0)
X = model.driver.sample(20_000, rng=0)
V = NetworkValue(driver=model.driver).fit(X, payoff.cash_flow(model, X))

paths = model.driver.sample(100_000, rng=1)
for name, start, end in [
    ("network", V.value(paths, t=0), V.value(paths, t=1)),
    ("exact", exact_value(model, payoff, paths, t=0), exact_value(model, payoff, paths, t=1)),
]:
    var, es = value_at_risk(start - end, 0.995), expected_shortfall(start - end, 0.99)
    print(f"{name}: value {start[0]:.4f}, VaR {var:.4f}, ES {es:.4f}")
