"""One step of `TreeExercise`: what its trees see, and their conditional mean."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from valuelab.bermudan.boxes import Boxes
from valuelab.bermudan.linearised import LinearStep
from valuelab.bermudan.states import in_blocks
from valuelab.checks import Array, check_finite
from valuelab.drivers import Gaussian
from valuelab.errors import UnsupportedModelError
from valuelab.models import Paths
from valuelab.products import Product
from valuelab.products.contract import Flags, checked_flows
from valuelab.value import TreeValue
from valuelab.value.ensemble import Ensemble


@dataclass(frozen=True, eq=False)
class ProductOnPaths:
    """A product's amounts on some paths, each in the money of its date, and its state.

    `sign` is 1 if the holder decides and -1 if the issuer does. `offers` has what exercise gives, by
    date, and `variables` the positions of the model's variables that matter.
    """

    paths: Paths
    flows: Array
    memory: Array
    alive: Flags
    sign: int
    offers: dict[int, Array]
    variables: list[int]

    @classmethod
    def of(cls, product: Product, paths: Paths) -> "ProductOnPaths":
        name, flows = type(product).__name__, checked_flows(product, paths)
        if (right := product.right(paths)) is None:
            raise UnsupportedModelError(
                f"this {name} has no exercise right, so there is no policy to learn; use value_book"
            )
        return cls(
            paths,
            flows,
            check_finite(f"{name}.state", product.state(paths)),
            np.asarray(product.alive(paths), dtype=bool),
            1 if right.owner == "holder" else -1,
            dict(zip(paths.index(right.times).tolist(), right.value.T, strict=True)),
            paths.model.relevant_state(product.underlyings),
        )

    def can_exercise(self, t: int) -> Flags:
        """Where the right can be used at date t."""
        if t not in self.offers:
            return np.zeros(len(self.paths), dtype=bool)
        return self.alive[:, t - 1] if t else np.ones(len(self.paths), dtype=bool)

    def exercises(self, t: int, continuation: Array) -> Flags:
        """Where exercise is strictly better for its owner than holding on."""
        gain = self.sign * (self.offers.get(t, 0.0) - continuation)
        return np.asarray(self.can_exercise(t) & (gain > 0))

    def best(self, t: int, continuation: Array) -> Array:
        """The value at date t, with that date's flow."""
        kept = np.where(self.exercises(t, continuation), self.offers.get(t, 0.0), continuation)
        return np.asarray(self.flows[:, t] + kept)

    def known(self, t: int, rows: NDArray[np.intp]) -> Array:
        """The model's and the product's state at date t."""
        return np.hstack([self.paths.states[rows, t][:, self.variables], self.memory[rows, t]])


@dataclass(frozen=True, eq=False)
class StepTrees:
    """Trees for the next value, in the money of the step's start.

    `limits` is the range of that value on the training paths. Where it is one number, there are no
    trees. For regress-now there is no `decorrelation`.
    """

    limits: tuple[float, float]
    trees: Ensemble | None = None
    boxes: Boxes | None = None
    decorrelation: Array | None = None

    @classmethod
    def fit(
        cls, regressor: Any, sample: ProductOnPaths, t: int, values: Array, later: bool
    ) -> "StepTrees":
        if not len(rows := np.flatnonzero(sample.alive[:, t])):
            return cls((0.0, 0.0))
        low, high = float(values[rows].min()), float(values[rows].max())
        if low == high:
            return cls((low, high))
        features, decorrelation = sample.known(t, rows), None
        if later:
            step = LinearStep.of(sample.paths, t, rows, sample.variables)
            step = step.independent(decorrelation := step.decorrelation())
            features = np.hstack([step.driven(sample.paths.shocks[rows, t]), features])
        # The driver serves only to read the trees, and to check that they are read right
        reader = TreeValue(regressor, Gaussian(1, features.shape[1]))
        trees = reader._fit_unchecked(features, values[rows]).ensemble_
        return cls((low, high), trees, Boxes.of(trees) if later else None, decorrelation)

    def continuation(self, sample: ProductOnPaths, t: int) -> tuple[Array, Array]:
        """The value of holding on, and the trees' move over the step, whose conditional mean is 0."""
        rows = np.flatnonzero(sample.alive[:, t])
        held, move = np.zeros((2, len(sample.paths)))
        if len(rows) and self.trees is not None:
            held[rows], move[rows] = self._mean_and_move(self.trees, sample, t, rows)
        # Boosting can overshoot, and an option held at less than 0 would be given up for nothing
        held[rows] = np.clip(held[rows], *self.limits)
        return held, move

    def _mean_and_move(
        self, trees: Ensemble, sample: ProductOnPaths, t: int, rows: NDArray[np.intp]
    ) -> tuple[Array, Array]:
        known, unused = sample.known(t, rows), np.zeros(len(trees.left))
        if (boxes := self.boxes) is None or self.decorrelation is None:
            return trees.expectation(known, unused), np.zeros(len(rows))
        step = LinearStep.of(sample.paths, t, rows, sample.variables)
        step = step.independent(self.decorrelation)
        centre = np.hstack([step.mean, known])
        deviation = np.hstack([np.linalg.norm(step.loadings, axis=2), np.zeros_like(known)])
        mean = in_blocks(lambda x: boxes.independent_mean(centre[x], deviation[x]), len(rows), 2048)
        reached = np.hstack([step.driven(sample.paths.shocks[rows, t]), known])
        return mean, trees.expectation(reached, unused) - mean
