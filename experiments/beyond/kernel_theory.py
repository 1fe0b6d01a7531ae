"""The kernel paper's limit theorems, bounds and optimal sampling measure, against simulation."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from omegaconf import DictConfig
from scipy.special import ndtr
from sklearn.base import clone

from experiments.boudabsa.books import books, methods
from experiments.harness import (
    ConfigError,
    Estimate,
    Figure,
    Panel,
    Row,
    Table,
    Task,
    build,
    choose,
    curve,
    derive_seed,
    pick,
    repeated,
)
from experiments.harness.definition.estimates import jackknife, mean, root_mean_square
from experiments.harness.errors import unknown
from valuelab.checks import Array, check_count
from valuelab.errors import UnsupportedModelError
from valuelab.models import Model
from valuelab.payoffs import MaxCall, Payoff
from valuelab.value import (
    ErrorBound,
    KernelValue,
    OptimalSampling,
    SampleError,
    exact_value,
    sample_error_bound,
)
from valuelab.value.sample_error.population import inner_product, population_fit
from valuelab.value.sample_error.spaces import RidgeFit

_COVERAGE = ["Covers f_lambda", "With own residuals", "All at once", "Covers truth", "Half-width"]
_BOUNDS = ["Bound", "Estimated bound", "Error", "Bound in L2", "Error in L2"]
_ERRORS = ["Has a bound", "Sample error", "Total error", "V_1 total error"]
_BOOKS = ["Std error / deviation", "Covers mean fit", "Covers truth", "Half-width"]
Runs = dict[str, Array]


@dataclass(frozen=True)
class Case:
    """An estimator on a payoff, with the law and the number of its training paths."""

    model: Model
    payoff: Payoff
    estimator: RidgeFit
    is_optimal: bool
    max_norm: float | None
    n_paths: int
    confidence: float
    seed: int

    @cached_property
    def sampling(self) -> OptimalSampling | None:
        return OptimalSampling(self.estimator, max_norm=self.max_norm) if self.is_optimal else None

    @cached_property
    def percent(self) -> float:
        """100 / V_0."""
        return 100 / float(self.truth(self.model.driver.sample(1, 0), 0)[0])

    @property
    def seconds(self) -> float:
        is_kernel = isinstance(self.estimator, KernelValue)
        return 0.02 + is_kernel * 0.08 * (self.n_paths / 1000) ** 2

    def rng(self, run: int) -> np.random.Generator:
        return np.random.default_rng(derive_seed(self.seed, str(run)))

    def truth(self, X: Array, t: int) -> Array:
        return exact_value(self.model, self.payoff, X, t)

    def draw(self, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
        X = (self.sampling or self.estimator.sampling_driver).sample(n, rng)
        return X, self.payoff.cash_flow(self.model, X)

    def fit(self, rng: np.random.Generator) -> tuple[RidgeFit, Array, Array]:
        X, y = self.draw(self.n_paths, rng)
        if self.sampling:
            return self.sampling.fit(X, y), X, y
        return clone(self.estimator)._fit_unchecked(X, y), X, y

    def limit(self, V: RidgeFit, n_nodes: int) -> RidgeFit:
        return population_fit(V, partial(self.payoff.cash_flow, self.model), n_nodes)

    def bound(self, V: RidgeFit, X: Array, y: Array) -> ErrorBound:
        return sample_error_bound(
            V,
            X,
            y,
            self.n_paths,
            bounded=not isinstance(self.payoff, MaxCall),
            confidence=self.confidence,
            sampling=self.sampling,
            max_norm=None if self.sampling else self.max_norm,
        )


def cosines(X: Array, t: int) -> Array:
    """Six bounded, orthonormal features of two shocks: cosines of their levels, of total order 2."""
    first, second = (
        [2**0.5 * np.cos(k * np.pi * ndtr(X[:, step, 0])) if step < t else 0.0 for k in (1, 2)]
        for step in (0, 1)
    )
    columns = np.ones(len(X)), *first, *second, first[0] * second[0]
    return np.column_stack(np.broadcast_arrays(*columns))


def measure(config: DictConfig) -> list[Table | Figure]:
    return [*_band_results(config), *_bound_tables(config), _book_table(config)]


def _cases(config: DictConfig, key: str) -> list[tuple[dict[str, str], Case, bool]]:
    """Each case's labels, the case, and whether the config expects it to have a bound."""
    exp, cases = choose(config.exp, ""), []
    model = build(exp["model"], "exp.model")
    for entry in exp[key]:
        parts = {}
        for part, extra in [("payoff", {}), ("estimator", {"driver": model.driver})]:
            if (name := entry[part]) not in (known := exp[f"{part}s"]):
                raise unknown(f"exp.{key}: {part}", name, known)
            parts[part] = build(known[name], f"exp.{part}s.{name}", **extra)
        if (law := entry["law"]) not in ("model", "optimal"):
            if not isinstance(parts["estimator"], KernelValue):
                raise ConfigError(f"exp.{key}: law must be model or optimal here, got {law!r}")
            parts["estimator"].set_params(gamma=law)
            law = f"gamma {law}"
        for n in entry["n_paths"]:
            labels = {"Payoff": entry["payoff"], "Estimator": entry["estimator"], "Law": law}
            labels["Paths"] = str(check_count(f"exp.{key}: n_paths", n))
            case = Case(
                model,
                **parts,
                is_optimal=law == "optimal",
                max_norm=exp["max_norms"].get(entry["estimator"]),
                n_paths=n,
                confidence=exp["confidence"],
                seed=derive_seed(config.seed, key, *labels.values()),
            )
            cases.append((labels, case, entry.get("has_bound", True)))
    return cases


def _n_runs(config: DictConfig, key: str) -> int:
    return check_count(f"exp.n_runs.{key}", config.exp.n_runs[key], at_least=2)


def _band_results(config: DictConfig) -> list[Table | Figure]:
    exp, n_runs, rows = config.exp, _n_runs(config, "bands"), []
    at_date_1: dict[str, list[tuple[str, Task]]] = {}
    for labels, case, _ in _cases(config, "bands"):
        arguments = {"case": case, "n_points": exp.n_points, "n_nodes": exp.n_nodes}
        runs = repeated(_coverage, arguments, n_runs, " / ".join(labels.values()), case.seconds)
        for t in range(case.model.driver.n_steps + 1):
            summary = Task(_means, {"runs": runs, "t": t})
            rows.append(Row(labels | {"Date": str(t)}, dict.fromkeys(_COVERAGE, summary)))
            if t == 1:
                name = f"{labels['Estimator'].removeprefix('Kernel, ')}\n{labels['Law']}"
                kind = "Kernels" if isinstance(case.estimator, KernelValue) else "Features"
                at_date_1.setdefault(kind, []).append((f"{name}\n{case.n_paths}", summary))
    panels = [
        Panel(
            kind,
            {
                column: curve({name: pick(summary, column) for name, summary in cases})
                for column in ("Covers f_lambda", "Covers truth")
            },
            "Estimator, law and number of training paths",
            "Coverage, %",
            "bars",
        )
        for kind, cases in at_date_1.items()
    ]
    caption = (
        f"Theorems 3.1 and D.1 on one asset: how often, in %, the {exp.confidence:.0%} band holds "
        "the value of f_lambda, the fit on infinitely many paths, which is all that it aims at; the "
        "same with the fit's own residuals in place of those left out; how often the simultaneous "
        "band holds it on all paths; and how often the band holds the true value. The half-width "
        f"is the mean one, in % of V_0. Each of {n_runs} training samples is checked on "
        f"{exp.n_points} fresh paths of the model. A searched kernel's f_lambda has that sample's "
        "hyperparameters."
    )
    text = f"Coverage of the {exp.confidence:.0%} band at date 1."
    return [Table("bands", caption, rows), Figure("coverage", text, panels, n_columns=1)]


def _coverage(run: int, case: Case, n_points: int, n_nodes: int) -> dict[str, list[float]]:
    """Each column of the bands' table, by date."""
    V, X, y = case.fit(rng := case.rng(run))
    limit, points = case.limit(V, n_nodes), case.model.driver.sample(n_points, rng)
    error = SampleError(V, X, y, sampling=case.sampling)
    plain = SampleError(V, X, y, sampling=case.sampling, leave_one_out=False)
    by_date = []
    for t in range(case.model.driver.n_steps + 1):
        band, target = error.band(points, t, case.confidence), limit.value(points, t)
        narrow = plain.band(points, t, case.confidence)
        wide = error.band(points, t, case.confidence, simultaneous=True, rng=rng)
        pairs = (band, target), (narrow, target), (wide, target), (band, case.truth(points, t))
        inside = [100 * np.mean((b.low <= x) & (x <= b.high)) for b, x in pairs]
        inside[2] = 100.0 * (inside[2] == 100)
        by_date.append([*inside, case.percent * np.mean(band.high - band.value)])
    return dict(zip(_COVERAGE, np.transpose(by_date).tolist(), strict=True))


def _means(runs: Runs, t: int) -> dict[str, Estimate]:
    return {name: mean(values[:, t]) for name, values in runs.items()}


def _bound_tables(config: DictConfig) -> list[Table]:
    exp, n_runs, bounds, errors = config.exp, _n_runs(config, "bounds"), [], []
    for labels, case, has_bound in _cases(config, "bounds"):
        label, seed = " / ".join(labels.values()), derive_seed(config.seed, "test")
        arguments = {"case": case, "n_nodes": exp.n_nodes, "n_test": exp.n_test, "seed": seed}
        benchmark = Task(_benchmark, arguments, f"{label}: f_lambda", seconds=5e-5 * exp.n_test)
        arguments = {"case": case, "benchmark": benchmark, "n_check": exp.n_check * has_bound}
        runs = repeated(_errors, arguments, n_runs, label, case.seconds)
        summary = Task(_error_summary, {"case": case, "runs": runs, "benchmark": benchmark})
        errors.append(Row(labels, dict.fromkeys(_ERRORS, summary)))
        if has_bound:
            bounds.append(Row(labels, dict.fromkeys(["Largest kernel", *_BOUNDS], summary)))
    bound_caption = (
        f"Theorem 3.4 for kernels and Theorem D.2 for features, at {exp.confidence:.0%}, beside "
        f"that quantile of the sample error over {n_runs} training samples: in the kernel's norm "
        "and in L2, both in % of V_0. The bound has f_lambda by quadrature, and the largest "
        "residual on a grid out to 9 standard deviations. The estimated bound is what a user gets: "
        f"the median over the samples, with the fit and {exp.n_check:,} fresh paths in their place. "
        "The largest kernel is that of kappa / sqrt(w), which the optimal law makes smallest."
    )
    error_caption = (
        "What the law of the training paths does to the real errors: root mean squares over the "
        f"same samples and {exp.n_test:,} paths of the model, in % of V_0. The sample error is the "
        "fitted cash flow against f_lambda; the total errors are against the truth."
    )
    return [Table("bounds", bound_caption, bounds), Table("sampling", error_caption, errors)]


def _benchmark(case: Case, n_nodes: int, n_test: int, seed: int) -> dict[str, Any]:
    """f_lambda with its values and the true ones on test paths, and its bound or why it has none."""
    limit = case.limit(case.fit(case.rng(0))[0], n_nodes)
    X, nodes = case.model.driver.sample(n_test, seed), np.linspace(-9, 9, n_nodes)
    grid = np.stack(np.meshgrid(nodes, nodes), axis=-1).reshape(-1, 2, 1)
    try:
        bound: ErrorBound | str = case.bound(limit, grid, case.payoff.cash_flow(case.model, grid))
    except UnsupportedModelError as error:
        bound = str(error).partition(";")[0]
    values = {"f_lambda": limit.predict(X), "f": case.truth(X, 2), "V_1": case.truth(X, 1)}
    return values | {"X": X, "limit": limit, "square": inner_product(limit, limit), "bound": bound}


def _errors(run: int, case: Case, benchmark: dict[str, Any], n_check: int) -> dict[str, float]:
    V = case.fit(rng := case.rng(run))[0]
    square = inner_product(V, V) - 2 * inner_product(V, benchmark["limit"]) + benchmark["square"]
    fitted = V.predict(benchmark["X"])
    gaps = {
        "Sample error": fitted - benchmark["f_lambda"],
        "Total error": fitted - benchmark["f"],
        "V_1 total error": V.value(benchmark["X"], 1) - benchmark["V_1"],
    }
    errors = {name: np.mean(gap**2) ** 0.5 for name, gap in gaps.items()} | {"norm": square**0.5}
    if n_check:
        errors["bound"] = case.bound(V, *case.draw(n_check, rng)).norm
    return {name: case.percent * error for name, error in errors.items()}


def _error_summary(case: Case, runs: Runs, benchmark: dict[str, Any]) -> dict[str, Any]:
    summary: dict[str, Any] = {name: root_mean_square(runs[name]) for name in _ERRORS[1:]}
    if isinstance(bound := benchmark["bound"], str):
        return summary | {"Has a bound": Estimate(False, note=bound)}
    return summary | {
        "Has a bound": True,
        "Largest kernel": bound.largest_kernel,
        "Bound": case.percent * bound.norm,
        "Estimated bound": float(np.median(runs["bound"])) if "bound" in runs else None,
        "Error": float(np.quantile(runs["norm"], case.confidence)),
        "Bound in L2": case.percent * bound.l2,
        "Error in L2": float(np.quantile(runs["Sample error"], case.confidence)),
    }


def _book_table(config: DictConfig) -> Table:
    exp, n_runs, rows = config.exp, _n_runs(config, "books"), []
    for book in books(config):
        for selected in methods(config, book):
            settings = False, None, book.sizes["n_train"], exp.confidence, book.seed
            case = Case(book.model, book.payoff, selected.estimator, *settings)
            arguments = {"case": case, "n_points": exp.n_points}
            runs = repeated(_bands_on_book, arguments, n_runs, book.label, case.seconds)
            for index, date in enumerate(["0", "1", "T"]):
                summary = Task(_book_summary, {"runs": runs, "index": index})
                labels = {"Payoff": book.label, "Estimator": selected.label, "Date": date}
                labels["Paths"] = str(case.n_paths)
                rows.append(Row(labels, dict.fromkeys(_BOOKS, summary), book.settings))
    caption = (
        "The bands on the paper's payoffs, with its hyperparameters but fewer paths. f_lambda is out "
        f"of reach in so many dimensions. Over {n_runs} training samples and {exp.n_points} fixed "
        "paths: the root mean square standard error over the values' real deviation; how often, in "
        "%, the band holds the mean of the other samples' values, which is not f_lambda's; how "
        "often it holds the true value; and its mean half-width in % of V_0."
    )
    return Table("books", caption, rows)


def _bands_on_book(run: int, case: Case, n_points: int) -> Runs:
    """Arrays of (date, path), in % of V_0."""
    error, driver = SampleError(*case.fit(case.rng(run))), case.model.driver
    points = driver.sample(n_points, derive_seed(case.seed, "points"))
    bands = [error.band(points, t, case.confidence) for t in (0, 1, driver.n_steps)]
    found = {name: [getattr(b, name) for b in bands] for name in ("value", "std_error", "high")}
    found["truth"] = [case.truth(points, band.t) for band in bands]
    return {name: case.percent * np.array(values) for name, values in found.items()}


def _book_summary(runs: Runs, index: int) -> dict[str, Estimate]:
    value, error, high, truth = (runs[k][:, index] for k in ("value", "std_error", "high", "truth"))
    others, half = (value.sum(axis=0) - value) / (len(value) - 1), high - value

    def share(value: Array, error: Array) -> float:
        return float(np.sqrt(np.mean(error**2) / value.var(axis=0, ddof=1).mean()))

    return {
        "Std error / deviation": (
            jackknife(share, value, error) if len(value) > 2 else Estimate(share(value, error))
        ),
        "Covers mean fit": mean(100 * (np.abs(value - others) <= half).mean(axis=1)),
        "Covers truth": mean(100 * (np.abs(value - truth) <= half).mean(axis=1)),
        "Half-width": mean(half.mean(axis=1)),
    }
