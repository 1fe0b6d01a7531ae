"""Where the marginal likelihood peaks, next to the hyperparameters of the kernel paper's Table 1."""

import math

from omegaconf import DictConfig
from sklearn.base import clone

from experiments.boudabsa import fits
from experiments.boudabsa.books import Book, Method, books, methods, row
from experiments.boudabsa.datasets import Dataset
from experiments.harness import ConfigError, Row, Table, Task
from valuelab.checks import check_number
from valuelab.value import KernelValue


def measure(config: DictConfig) -> Table:
    rows = [
        _row(config, book, selected) for book in books(config) for selected in methods(config, book)
    ]
    reading = "with" if config.exp.with_constant else "without"
    caption = (
        "The log marginal likelihood on all training paths, with one of the estimator's "
        f"hyperparameters moved at a time, and the kernel {reading} the constant of the density w. "
        "A best value is the peak of a parabola through three likelihoods, in the logarithm of that "
        f"hyperparameter, within {2 * config.exp.log_step:g} of the estimator's. The slope is that "
        "of a parabola in beta, at the estimator's beta; the last column "
        "is what it makes of going from 0 to that beta."
    )
    return Table("likelihood", caption, rows)


def _row(config: DictConfig, book: Book, selected: Method) -> Row:
    V = selected.estimator
    if not isinstance(V, KernelValue) or None in (given := (V.alpha, V.beta, V.ridge)):
        raise ConfigError(f"estimator.{selected.name} must be a KernelValue with nothing to search")
    alpha, beta, ridge = (check_number("a hyperparameter", x) for x in given)
    log_step = check_number("exp.log_step", config.exp.log_step, above=0)
    beta_step = check_number("exp.beta_step", config.exp.beta_step, above=0)
    # A kernel c times as large is the same kernel with an amplitude sqrt(c) and a ridge lambda / c
    c = 1.0 if config.exp.with_constant else (1 - 2 * V.gamma) ** (V.driver.n_known() / 2)
    amplitude = V.amplitude and V.amplitude * c**0.5

    def at(alpha: float = alpha, beta: float = beta, ridge: float = ridge) -> Task:
        moved = clone(V).set_params(alpha=alpha, beta=beta, ridge=ridge / c, amplitude=amplitude)
        return Task(
            _log_likelihood,
            {"estimator": moved, "train": fits.training_sample(book, selected)},
            label=f"{book.label}: likelihood at {alpha:.3g}, {beta:.3g}, {ridge:.3g}",
            seconds=0.1 + 20 * (book.sizes["n_train"] / 20_000) ** 3,
        )

    def best(name: str, start: float) -> Task:
        down, up = (at(**{name: start * math.exp(sign * log_step)}) for sign in (-1, 1))
        return Task(_peak, {"heights": [down, middle, up], "start": start, "step": log_step})

    middle = at()
    heights = [middle, at(beta=beta + beta_step), at(beta=beta + 2 * beta_step)]
    slope = Task(_slope, {"heights": heights, "step": beta_step, "beta": beta})
    cells = {"Best alpha": best("alpha", alpha), "Best lambda": best("ridge", ridge)}
    return row(book, selected, cells | dict.fromkeys(["Slope in beta", "Gain from beta"], slope))


def _log_likelihood(estimator: KernelValue, train: Dataset) -> float:
    return estimator.log_likelihood(train["X"], train["f"])


def _peak(heights: list[float], start: float, step: float) -> float:
    down, middle, up = heights
    curvature = up + down - 2 * middle
    steps = (down - up) / (2 * curvature) if curvature < 0 else math.copysign(2, up - down)
    return start * math.exp(step * min(max(steps, -2), 2))


def _slope(heights: list[float], step: float, beta: float) -> dict[str, float]:
    slope = (-3 * heights[0] + 4 * heights[1] - heights[2]) / (2 * step)
    return {"Slope in beta": slope, "Gain from beta": slope * beta}
