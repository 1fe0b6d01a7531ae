"""An experiment of your own:

python -m experiments.run --config-dir examples/own_experiment +exp=two_assets
"""

from experiments.harness import Estimate, Row, Table, Task, derive_seed
from valuelab.models import BlackScholes
from valuelab.payoffs import MaxCall, MinPut


def prices(config):
    rows = []
    for correlation in config.exp.correlations:
        model = BlackScholes([100, 100], 0.3, rate=0.05, steps=[1.0], correlation=correlation)
        seed = derive_seed(config.seed, str(correlation))
        shared = {"model": model, "n": config.exp.n_paths, "seed": seed}
        cells = {
            "Max-call": Task(price, shared | {"payoff": MaxCall(100)}),
            "Min-put": Task(price, shared | {"payoff": MinPut(100)}),
        }
        rows.append(Row({"Correlation": str(correlation)}, cells))
    return Table("prices", "Monte Carlo prices.", rows)


def price(model, payoff, n, seed):
    flows = payoff.cash_flow(model, model.driver.sample(n, seed))
    return Estimate(flows.mean(), std_error=flows.std() / n**0.5)
