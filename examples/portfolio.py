"""A pension saver with two funds, who wants 400,000 on average in 20 years and cannot borrow."""

from valuelab.models import LognormalMarket
from valuelab.portfolio import PreCommitment

market = LognormalMarket(
    rate=0.02, drift=[0.035, 0.07], volatility=[0.06, 0.18], correlation=0.2, horizon=20, n_steps=20
)
saver = PreCommitment(mean=400_000, bounds=(0, 1), max_total=1, contribution=6000)
policy = saver.solve(market, wealth=80_000, rng=0)
for year, wealth in [(0, 80_000), (10, 150_000), (10, 280_000), (19, 400_000)]:
    bonds, shares = policy.allocation(step=year, wealth=wealth)
    print(f"year {year:2}, wealth {wealth:7,}: {bonds:4.0%} bonds, {shares:4.0%} shares")

outcome = policy.evaluate(market, n_paths=200_000, rng=1)
poor = policy.evaluate(market.adjusted([0.03, 0.04], market.volatility, 0.2), rng=1)
for name, result in [("as expected", outcome), ("in a poor market", poor)]:
    short = result.shortfall_probability(policy.riskless)
    print(f"{name}: {result.mean:,.0f} +- {result.std:,.0f}; below cash in {short:.1%} of paths")
