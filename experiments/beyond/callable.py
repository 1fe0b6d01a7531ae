"""Exercise rights, bracketed by `value_book`, beside least-squares Monte Carlo on the same paths."""

from time import perf_counter
from typing import Any

import numpy as np
from omegaconf import DictConfig
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures, StandardScaler

from experiments.harness import Estimate, Row, Table, Task, build, choose, derive_seed
from valuelab.checks import Array
from valuelab.dates import SAME_TIME
from valuelab.models import Paths, StateModel, simulate
from valuelab.products import Book, Product
from valuelab.valuation import value_book

_PATHS = 20_000  # for least squares, where value_book takes none
_COLUMNS = ["Price", "From", "To", "Width", "Width %", "Least squares", "Seconds"]


def compare(config: DictConfig) -> list[Table]:
    exp, rows = choose(config.exp, ""), []
    for label, entry in exp["cases"].items():
        shared = {
            name: build(entry[name], f"exp.cases.{label}.{name}") for name in ("model", "product")
        }
        sizes = {"n_paths": exp["n_paths"], "n_learning_paths": entry.get("n_learning_paths")}
        n_seeds = min(exp["n_seeds"], entry.get("most_seeds", exp["n_seeds"]))
        trials = [
            Task(
                _trial,
                shared | sizes | {"seed": derive_seed(config.seed, f"{label} {k}")},
                label,
                entry["seconds"],
            )
            for k in range(n_seeds)
        ]
        rows.append(
            Row(
                {"Case": label},
                dict.fromkeys(_COLUMNS, Task(_medians, {"trials": trials})),
            )
        )
    caption = (
        f"Medians of {exp['n_seeds']} runs of value_book: the price, the 95% interval and its width. "
        "All take the defaults but the learned swaptions, which by default go by quadrature. The "
        "convertibles at a correlation of 0.1 are run once, and nothing was tuned on them. Beside them "
        "is the price under Longstaff and Schwartz's policy, by a cubic (a quadratic for more than 6 "
        "variables) on the same paths, with no control variate. The published prices are finite "
        "differences for the puts and swaptions, and the middles of Becker, Cheridito and Jentzen's "
        "intervals for the convertibles."
    )
    return [Table("prices", caption, rows)]


def equal_steps(end: float, count: int, omit: int = 0) -> list[float]:
    """So many even dates up to `end`, less the last `omit`, for configs."""
    return [end * k / count for k in range(1, count + 1 - omit)]


def _trial(model: StateModel, product: Product, seed: int, **sizes: int | None) -> dict[str, Any]:
    started = perf_counter()
    valuation = value_book(Book({"trade": product}), model, rng=seed, **sizes)
    price, seconds = valuation.price(), perf_counter() - started
    rng, n = np.random.default_rng(seed), sizes["n_paths"] or _PATHS
    training, fresh = (
        _through(product, paths, rng)
        for paths in valuation.learning_paths("trade") or [simulate(model, [0.0], n_paths=n)] * 2
    )
    values, (low, high) = (
        product.present_value(fresh, _longstaff_schwartz(product, training, fresh)),
        price.interval(),
    )
    return {
        "Price": (price.value, price.std_error),
        "From": low,
        "To": high,
        "Width": high - low,
        "Width %": 100 * (high - low) / price.value,
        "Least squares": (values.mean(), values.std() / len(values) ** 0.5),
        "Seconds": seconds,
    }


def _through(product: Product, paths: Paths, rng: np.random.Generator) -> Paths:
    """The paths, continued to the product's last date: a swaption's swap outlives its right."""
    later = product.times[product.times > paths.times[-1] + SAME_TIME]
    more = rng.standard_normal((len(paths), len(later), paths.model.n_shocks))
    return simulate(paths.model, np.append(paths.times, later), np.hstack([paths.shocks, more]))


def _longstaff_schwartz(product: Product, training: Paths, fresh: Paths) -> Array:
    """Each fresh path's time of exercise."""
    both = training, fresh
    right, fresh_right = map(product.right, both)
    assert right is not None
    assert fresh_right is not None
    kept = training.model.relevant_state(product.underlyings)
    states, fresh_states = (np.dstack([x.states[:, :, kept], product.state(x)]) for x in both)
    side, stop = 1 if right.owner == "holder" else -1, np.full(len(fresh), np.inf)
    deflated = product.flows(training) * training.deflator
    for k, date in reversed(list(enumerate(training.index(right.times)))):
        offered, deflator = right.value[:, k], training.deflator[:, date]
        if len(rows := np.flatnonzero(offered > 0)) < 2:
            continue
        features = PolynomialFeatures(3 if states.shape[2] <= 6 else 2)
        held = make_pipeline(StandardScaler(), features, LinearRegression())
        held.fit(states[rows, date], (deflated[:, date + 1 :].sum(axis=1) / deflator)[rows])
        now = rows[side * (offered[rows] - held.predict(states[rows, date])) > 0]
        deflated[now, date + 1 :] = 0.0
        deflated[now, date] += (offered * deflator)[now]
        gain = side * (fresh_right.value[:, k] - held.predict(fresh_states[:, date]))
        stop[(gain > 0) & (fresh_right.value[:, k] > 0)] = right.times[k]
    return stop


def _medians(trials: list[dict[str, Any]]) -> dict[str, Any]:
    medians = {name: np.median([trial[name] for trial in trials], axis=0) for name in _COLUMNS}
    # One run's standard error, which the median's does not exceed
    estimates = {name: Estimate(*medians[name].tolist()) for name in ("Price", "Least squares")}
    return medians | estimates | {"Seconds": Estimate(float(medians["Seconds"]), timing=True)}
