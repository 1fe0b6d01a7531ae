"""A netting set of swaps and a swaption."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline

from experiments.beyond.state_books.base import BookValue, Dated, StateBook, Truth, exact
from valuelab.checks import Array
from valuelab.models import Curve, HullWhite, Paths, simulate
from valuelab.products import Swap, Swaption


@dataclass(frozen=True)
class NettingSet(StateBook):
    """Swaps, and a physically settled swaption on `underlying`, on their reset dates.

    The state is the rate's factor, and whether the swaption has been exercised.
    """

    model: HullWhite
    swaps: list[Swap]
    underlying: Swap

    unit = "% of the peak EE"

    def sample(self, n: int, seed: int) -> list[Dated]:
        return [self._dated(self._simulate(n, seed))]

    def truth(self, n: int, seed: int) -> Truth:
        paths, values = self._simulate(n, seed), []
        dated, expiry = self._dated(paths), self.underlying.times[0]
        for t, time in enumerate(paths.times[:-1]):
            if time < expiry:
                option = self._swaption(time, paths.states[:, t, 0])
            else:
                option = self.underlying.value(paths, time) * dated.states[:, t, 1]
            values.append(option + sum(swap.value(paths, time) for swap in self.swaps))
        return exact([dated], values)

    def scale(self, truth: Truth, t: int) -> float:
        return max(float(np.maximum(values, 0).mean()) for _, values, _ in truth.by_date) / 100

    def risk_errors(self, value: BookValue, truth: Truth) -> dict[str, float]:
        true = np.array([values for _, values, _ in truth.by_date]).clip(min=0)
        found = np.array([value(truth.paths, t, slice(None)) for t in range(len(true))]).clip(min=0)
        profiles: dict[str, Callable[[Array], Array]] = {
            "EE": lambda x: x.mean(axis=1),
            "PFE": lambda x: np.quantile(x, 0.975, axis=1),
        }
        return {
            name: float(100 * np.abs(profile(found) - profile(true)).max() / profile(true).max())
            for name, profile in profiles.items()
        }

    def _simulate(self, n: int, seed: int) -> Paths:
        times = np.unique(np.concatenate([swap.times for swap in [*self.swaps, self.underlying]]))
        return simulate(self.model, times, n_paths=n, rng=seed)

    def _dated(self, paths: Paths) -> Dated:
        expiry = self.underlying.times[0]
        exercised = np.outer(self.underlying.value(paths, expiry) > 0, paths.times >= expiry)
        flows = np.dstack(
            [trade.flows(paths) for trade in [*self.swaps, Swaption(self.underlying)]]
        )
        states = np.dstack([paths.states[:, :, 0], exercised])
        return Dated(states, flows, paths.shocks, paths.deflator, paths.deflator > 0)

    def _swaption(self, time: float, factors: Array) -> Array:
        """The closed form on each of some later curves, and a spline between them."""
        nodes, left = (
            np.linspace(factors.min() - 1e-3, factors.max() + 1e-3, 60),
            self.underlying.times - time,
        )
        later, prices = Swaption(replace(self.underlying, start=left[0], end=left[-1])), []
        for factor in nodes:
            bonds = [self.model.bond(np.array([[factor, 0.0]]), time, time + x)[0] for x in left]
            prices.append(
                later.closed_form_price(
                    replace(self.model, curve=Curve.from_discount_factors(left, bonds))
                )
            )
        return np.asarray(CubicSpline(nodes, prices)(factors))
