"""The profit of a book that is hedged at every date, on fresh paths."""

from functools import partial

from omegaconf import DictConfig

from experiments.beyond.trials import fit
from experiments.boudabsa.books import books, methods, row
from experiments.harness import Figure, Panel, Row, Table, Task, derive_seed, pick
from valuelab.checks import Array
from valuelab.models import BlackScholes
from valuelab.payoffs import MaxCall, Payoff
from valuelab.risk import expected_shortfall
from valuelab.value import ValueEstimator, hedge_gains, hedge_ratios
from valuelab.value.hedging import asset_gains, call_deltas

_COLUMNS = ("Unhedged", "Hedged", "Worst 1%")


def hedged_profit(config: DictConfig) -> list[Table | Figure]:
    rows, panels = [], []
    for book in books(config):
        test = {"n_test": book.sizes["n_test"], "test_seed": derive_seed(book.seed, "test")}
        shared, ratios = {"model": book.model, "payoff": book.payoff, **test}, {}
        train = {"n": book.sizes["n_train"], "seed": derive_seed(book.seed, "train")}
        for method in methods(config, book, "plain", "searched"):
            task = Task(
                _learned,
                {"estimator": method.estimator, **train, **shared},
                label=f"{book.label}: hedge by {method.label}",
                seconds=method.seconds,
                check=partial(method.estimator.check, train["n"]),
            )
            rows.append(row(book, method, dict.fromkeys(_COLUMNS, task)))
            ratios[method.label] = pick(task, "ratios")
        if isinstance(book.payoff, MaxCall) and book.model.driver.dim == 1:
            task, label = Task(_delta, shared), "Black-Scholes delta"
            labels = {"Payoff": book.label, "Estimator": label}
            rows.append(Row(labels, dict.fromkeys(_COLUMNS, task), book.settings))
            series = ratios | {label: pick(task, "ratios")}
            panels.append(Panel(book.label, series, "Price", "Shares", "points"))
    caption = (
        "The standard deviation of the cash flow, and of the cash flow less the hedge's gains; and "
        "the mean shortfall of that from its mean, on the worst 1% of paths. All in % of V_0."
    )
    figure = Figure("ratios", "The hedge half-way to maturity, on 200 test paths.", panels)
    return [Table("hedging", caption, rows), *([figure] if panels else [])]


def _learned(
    estimator: ValueEstimator,
    model: BlackScholes,
    payoff: Payoff,
    n: int,
    seed: int,
    n_test: int,
    test_seed: int,
) -> dict[str, object]:
    V, X = fit(estimator, model, payoff, n, seed), model.driver.sample(n_test, test_seed)
    ratios = hedge_ratios(V, model, X[:200], len(model.steps) // 2)[:, 0]
    return _outcome(model, payoff, X, hedge_gains(V, model, X), ratios)


def _delta(model: BlackScholes, payoff: MaxCall, n_test: int, test_seed: int) -> dict[str, object]:
    X = model.driver.sample(n_test, test_seed)
    delta = call_deltas(model, payoff.strike, X)[:, :, 0]
    gains = delta * asset_gains(model, X)[:, :, 0]
    return _outcome(model, payoff, X, gains, delta[:200, len(model.steps) // 2])


def _outcome(
    model: BlackScholes, payoff: Payoff, X: Array, gains: Array, ratios: Array
) -> dict[str, object]:
    flows = payoff.cash_flow(model, X)
    hedged = flows - gains.sum(axis=1)
    sizes = flows.std(), hedged.std(), expected_shortfall(hedged.mean() - hedged, 0.99)
    percentages = {
        name: 100 * x / abs(flows.mean()) for name, x in zip(_COLUMNS, sizes, strict=True)
    }
    prices = model.prices(X[:200])[:, len(model.steps) // 2, 0]
    return percentages | {"ratios": {"x": prices, "y": ratios}}
