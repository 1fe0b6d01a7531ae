"""How far a fitted value process can be trusted, with no ground truth."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import has_fit_parameter

from valuelab.checks import Array, Seed, check_count, check_number, check_vector, make_rng
from valuelab.drivers import Driver
from valuelab.errors import InputError
from valuelab.risk import value_at_risk
from valuelab.value.base import ValueEstimator, fitted_driver
from valuelab.value.held_out import Fold, refits, risk_interval
from valuelab.value.horizon import horizon_risk
from valuelab.value.intervals import Interval, mean_and_error
from valuelab.value.nested import nested_value

FEWEST_PATHS = 100
ESTIMATES = {
    "value": "V_0",
    "value_at_risk": "VaR, long",
    "expected_shortfall": "ES, long",
    "short_value_at_risk": "VaR, short",
    "short_expected_shortfall": "ES, short",
}


@dataclass(frozen=True)
class ErrorReport:
    """The errors of a fitted value process, from `error_report`. `print` shows them as a table.

    All amounts are in money of date 0.

    Attributes
    ----------
    t : int
        The horizon of the risk measures, and the date of `value_error`.
    confidence : float
        The coverage of the intervals.
    value : Interval
        The fit's V_0, and an interval for the true one. With inputs at date 0, the mean over them.
    sample_mean : Interval
        The mean cash flow, which estimates V_0 with no fit.
    maturity_error : Interval
        The root mean square of the cash flow less the learned one, on held-out paths.
    squared_value_error : Interval or None
        An unbiased estimate of the mean square error of V_t, which can therefore be negative.
        None if no simulator was given.
    value_at_risk, expected_shortfall : Interval
        The fit's figure for the loss V_0 - V_t, and an interval for the true one. A biased fit's
        figure lies outside its interval.
    short_value_at_risk, short_expected_shortfall : Interval
        The same for the short position.
    """

    t: int
    confidence: float
    value: Interval
    sample_mean: Interval
    maturity_error: Interval
    squared_value_error: Interval | None
    value_at_risk: Interval
    expected_shortfall: Interval
    short_value_at_risk: Interval
    short_expected_shortfall: Interval

    @property
    def doob_bound(self) -> float:
        """A bound on the root mean square of the largest error over all dates of a path.

        Twice the upper end of `maturity_error`: Boudabsa and Filipović, "Machine learning with
        kernels for portfolio valuation and risk management", equation (5).
        """
        return 2 * self.maturity_error.high

    @property
    def value_error(self) -> Interval | None:
        """The root mean square error of V_t, or None if no simulator was given."""
        return self.squared_value_error.root() if self.squared_value_error else None

    @property
    def biased(self) -> list[str]:
        """The names of the fit's figures that lie outside their intervals, beyond rounding."""
        rounding = 1e-9 * (abs(self.value.value) + abs(self.expected_shortfall.value))
        names = []
        for name in ESTIMATES:
            figure = getattr(self, name)
            if max(figure.low - figure.value, figure.value - figure.high) > rounding:
                names.append(name)
        return names

    @property
    def rows(self) -> dict[str, tuple[Interval, str]]:
        """The printed table by label: each figure, and "too low", "too high" or no remark."""
        rows, biased = {}, self.biased
        for name, label in ESTIMATES.items():
            figure, remark = getattr(self, name), ""
            if name in biased:
                remark = "too low" if figure.value < figure.low else "too high"
            rows[label] = figure, remark
        rows["Mean cash flow"] = self.sample_mean, ""
        rows["Error at maturity"] = self.maturity_error, ""
        if self.value_error:
            rows[f"Error of V_{self.t}"] = self.value_error, ""
        return rows

    def __str__(self) -> str:
        lines = [f"{'':18}{'estimate':>13}{f'{100 * self.confidence:g}% interval':>26}"]
        for label, (figure, remark) in self.rows.items():
            numbers = f"{figure.value:13.6g}{figure.low:13.6g}{figure.high:13.6g}"
            lines.append(f"{label:18}{numbers}  {remark}".rstrip())
        return "\n".join([*lines, f"{'Doob bound':18}{self.doob_bound:13.6g}"])


def error_report(
    V: ValueEstimator,
    X: ArrayLike,
    y: ArrayLike,
    *,
    t: int = 1,
    held_out: bool = False,
    n_folds: int = 5,
    validation: tuple[ArrayLike, ArrayLike] | None = None,
    cash_flow: Callable[[Array], ArrayLike] | None = None,
    n_states: int = 100_000,
    scenarios: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    var_level: float = 0.995,
    es_level: float = 0.99,
    confidence: float = 0.95,
    rng: Seed = None,
) -> ErrorReport:
    """Estimate the errors of a fitted value process, without knowing the true one.

    The estimator is cross-validated on its sample. The residuals on held-out paths give
    confidence intervals for the true V_0, value at risk and expected shortfall, and so show where
    the fit is biased.

    Parameters
    ----------
    V : ValueEstimator
        A fitted estimator.
    X : array-like of shape (n, n_steps, dim) or (n, n_steps * dim)
        The paths of the fit, at least 100.
    y : array-like of shape (n,)
        Their discounted cash flows.
    t : int, default=1
        The horizon of the risk measures, and the date of `value_error`, as a number of steps.
    held_out : bool, default=False
        True if V has not seen X and y. Nothing is then refitted.
    n_folds : int, default=5
        The number of folds, and so of refits.
    validation : (X, y), optional
        The sample for early stopping, for the refits of an estimator that takes one.
    cash_flow : callable, optional
        The simulator, as in `nested_value`, which `value_error` needs. It is called on
        2 * n_states paths.
    n_states : int, default=100_000
        The number of states drawn for `value_error`, and for the default scenarios.
    scenarios : array-like of shape (m, steps, dim) or (m, steps * dim), optional
        At least 100 real-world paths of at least t steps. By default, paths of the driver.
    weights : array-like of shape (m,), optional
        Each given scenario's probability up to a factor. Equal by default.
    var_level : float, default=0.995
        The confidence level of the value at risk.
    es_level : float, default=0.99
        The confidence level of the expected shortfall.
    confidence : float, default=0.95
        The coverage of the intervals.
    rng : int or numpy.random.Generator, optional
        Picks the folds and the states. By default fresh entropy.

    Returns
    -------
    ErrorReport
        The figures with their intervals.

    Raises
    ------
    InputError
        If there are too few paths or scenarios, or V must be refitted and cannot be.

    Examples
    --------
    >>> from valuelab.drivers import Gaussian
    >>> from valuelab.value import PolynomialValue
    >>> X = Gaussian(2, 1).sample(5000, rng=0)
    >>> y = X[:, 0, 0] + X[:, 1, 0] ** 2  # a linear fit misses the square, of variance 2
    >>> report = error_report(PolynomialValue(Gaussian(2, 1), degree=1).fit(X, y), X, y, rng=0)
    >>> round(report.maturity_error.value, 1)
    1.4
    """
    driver, rng = fitted_driver(V), make_rng(rng)
    x, flows = V._sample(X, y)
    if len(x) < FEWEST_PATHS:
        raise InputError(f"an error report needs at least {FEWEST_PATHS} paths, got {len(x)}")
    check_flows("y", flows)
    t, n_states = check_count("t", t, 1, driver.n_steps), check_count("n_states", n_states, 100)
    n_folds = check_count("n_folds", n_folds, 2, len(x))
    confidence = check_number("confidence", confidence, above=0, below=1)
    states = check_scenarios(driver, scenarios, weights, t, n_states, rng)
    for name, level in (("var_level", var_level), ("es_level", es_level)):
        check_number(name, level, above=0, below=1)
    squared = None
    if cash_flow is not None:
        squared = _interval(_residual_products(V, cash_flow, t, n_states, rng), None, confidence)
    stops_early = validation is not None and has_fit_parameter(V, "validation")
    options = {"validation": validation} if stops_early else {}
    fits = [(V, x, flows)] if held_out else refits(V, x, flows, n_folds, rng, **options)
    report = assess(V, fits, states, weights, t, var_level, es_level, confidence)
    return replace(report, squared_value_error=squared)


def assess(
    V: ValueEstimator,
    fits: Iterable[tuple[ValueEstimator, Array, Array]],
    states: Array,
    weights: ArrayLike | None,
    t: int,
    var_level: float,
    es_level: float,
    confidence: float,
) -> ErrorReport:
    """The report on V, from fits like it, each with paths and cash flows that it has not seen."""
    fitted = horizon_risk(V, states, 0, t, weights=weights, var_level=var_level, es_level=es_level)
    mass = None if weights is None else check_vector("weights", weights)
    folds, flows, initial = [], [], []
    for fit, x, y in fits:
        folds.append(Fold.of(fit, x, y, states, t))
        flows.append(y)
        initial.append(V.value(x, 0))
    weight = np.concatenate([fold.weight for fold in folds])
    controlled = np.concatenate([fold.initial_value + fold.residual for fold in folds])
    residual = np.concatenate([fold.residual for fold in folds])

    def risk(value: float, sign: int, level: float, shortfall: bool) -> Interval:
        return replace(risk_interval(folds, sign, level, shortfall, mass, confidence), value=value)

    return ErrorReport(
        t,
        confidence,
        replace(_interval(controlled, weight, confidence), value=float(np.hstack(initial).mean())),
        _interval(np.concatenate(flows), weight, confidence),
        _interval(residual**2, weight, confidence).root(),
        None,
        risk(fitted.value_at_risk, 1, var_level, False),
        risk(fitted.expected_shortfall, 1, es_level, True),
        risk(fitted.short_value_at_risk, -1, var_level, False),
        risk(fitted.short_expected_shortfall, -1, es_level, True),
    )


def check_scenarios(
    driver: Driver,
    scenarios: ArrayLike | None,
    weights: ArrayLike | None,
    t: int,
    n: int,
    rng: Seed,
) -> Array:
    """The scenarios up to date t; by default n paths of the driver."""
    if scenarios is None and weights is not None:
        raise InputError("weights need the scenarios that they belong to")
    if scenarios is None:
        scenarios = driver.until(t).sample(n, rng)
    states = driver.features(scenarios, t, "scenarios")
    if len(states) < FEWEST_PATHS:
        raise InputError(f"scenarios must hold at least {FEWEST_PATHS} paths, got {len(states)}")
    if weights is not None:
        value_at_risk(np.zeros(len(states)), weights=weights)
    return states


def check_flows(name: str, flows: Array) -> None:
    if (size := np.abs(flows).max()) and not 1e-60 < size < 1e60:  # its fourth power is needed
        raise InputError(
            f"{name} must be from 1e-60 to 1e60 in size, got {size:g}; change the units"
        )


def _interval(values: Array, weights: Array | None, confidence: float) -> Interval:
    return Interval.around(*mean_and_error(values, weights), confidence, len(values))


def _residual_products(
    V: ValueEstimator,
    cash_flow: Callable[[Array], ArrayLike],
    t: int,
    n: int,
    rng: np.random.Generator,
) -> Array:
    """For n fresh states, the product of the residuals on two independent continuations."""
    if not callable(cash_flow):
        raise InputError(f"cash_flow must be a function of the paths, got {cash_flow!r}")

    def residual(X: Array) -> Array:
        learned = V.predict(X)
        return check_vector("the result of cash_flow", cash_flow(X), len(X)) - learned

    pairs = nested_value(residual, V.driver_, V.driver_.until(t).sample(n, rng), t, 2, rng)
    return pairs.value**2 - pairs.std_error**2
