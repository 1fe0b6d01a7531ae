"""Options and notes on shares."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from experiments.beyond.state_books.base import BookValue, Dated, StateBook, Truth, exact
from valuelab.bermudan.controls import european_values
from valuelab.checks import Array
from valuelab.models import BlackScholes, Heston, Merton, Paths, StateModel, simulate
from valuelab.payoffs import MaxCall, Put
from valuelab.products import Autocallable, Option
from valuelab.risk import expected_shortfall
from valuelab.value import exact_value


@dataclass(frozen=True)
class _OnEqualSteps(StateBook):
    maturity: float
    n_steps: int

    @property
    def times(self) -> Array:
        return np.linspace(0, self.maturity, self.n_steps + 1)

    def _simulate(self, model: StateModel, n: int, seed: int) -> Paths:
        return simulate(model, self.times, n_paths=n, rng=seed)


@dataclass(frozen=True)
class HestonPut(_OnEqualSteps):
    model: Heston
    strike: float

    def sample(self, n: int, seed: int) -> list[Dated]:
        return [
            Dated.of(Option(Put(self.strike), self.maturity), self._simulate(self.model, n, seed))
        ]

    def truth(self, n: int, seed: int) -> Truth:
        """Lewis's integral on each path. The characteristic function's log is linear in the variance."""
        (paths,), values = self.sample(n, seed), []
        nodes, weights = np.polynomial.legendre.leggauss(600)
        u, weights = 375 * (nodes + 1) ** 3, 1125 * (nodes + 1) ** 2 * weights
        for t, left in enumerate(self.maturity - self.times[:-1]):
            base, bumped = (
                replace(self.model, variance=np.array(v)).characteristic_function(
                    np.asarray(u - 0.5j, complex), left
                )
                for v in (0, 1e-3)
            )
            used, discount = np.abs(bumped) > 1e-200, np.exp(-self.model.constant_rate * left)
            forward, variance = np.exp(paths.states[:, t, 0]) / discount, paths.states[:, t, 1]
            exponent = np.outer(variance, 1e3 * np.log(bumped[used] / base[used]))
            exponent += 1j * np.outer(np.log(forward / self.strike), u[used])
            integral = (np.exp(exponent) * base[used]).real @ (weights / (u * u + 0.25))[used]
            values.append(
                discount * (self.strike - np.sqrt(forward * self.strike) / np.pi * integral)
            )
        return exact([paths], values)


@dataclass(frozen=True)
class HestonAutocallable(_OnEqualSteps):
    """Its true values are nested Monte Carlo's, on live paths."""

    model: Heston
    note: Autocallable
    n_inner: int

    def sample(self, n: int, seed: int) -> list[Dated]:
        return [Dated.of(self.note, self._simulate(self.model, n, seed))]

    def truth(self, n: int, seed: int) -> Truth:
        (paths,), rng, by_date = self.sample(n, seed), np.random.default_rng([seed, 1]), []
        for t in range(self.n_steps):
            rows = np.flatnonzero(paths.alive[:, t])[: max(n // 12, 2)]
            draws = self._nested(paths.states[rows, t], t, self.n_inner, rng)
            by_date.append(
                (rows, draws.mean(axis=1), float(draws.var(axis=1, ddof=1).mean()) / self.n_inner)
            )
        # The worst 2.5% of the first month's losses are among the eighth with the lowest worst share
        lowest = np.argsort(paths.states[:, 1, : len(self.model.spot)].min(axis=1))[
            : max(n // 8, 2)
        ]
        today, values = by_date[0][1].mean(), np.full(n, 2.0 * self.note.notional)
        values[lowest] = self._nested(paths.states[lowest, 1], 1, 3 * self.n_inner, rng).mean(
            axis=1
        )
        return Truth(
            [paths],
            by_date,
            {"ES": expected_shortfall(today - values * paths.deflator[:, 1], 0.975)},
        )

    def risk_errors(self, value: BookValue, truth: Truth) -> dict[str, float]:
        later = value(truth.paths, 1, slice(None)) * truth.paths[0].deflator[:, 1]
        found = expected_shortfall(value(truth.paths, 0, slice(1)) - later, 0.975)
        return {"One-month ES": 100 * abs(found / truth.tail["ES"] - 1)}

    def _nested(self, states: Array, t: int, n_inner: int, rng: np.random.Generator) -> Array:
        state, note, times = np.repeat(states, n_inner, axis=0), self.note, self.times
        values, live = np.zeros(len(state)), np.arange(len(state))
        for start, end in zip(times[t:], times[t + 1 :], strict=False):
            state = self.model.step(
                state, start, end, rng.standard_normal((len(state), self.model.n_shocks))
            )
            if np.isclose(note.times, end).any():
                worst = (self.model.asset_prices(state, end) / self.model.spot).min(axis=1)
                called, discount = (
                    worst >= note.trigger,
                    np.exp(-self.model.constant_rate * (end - times[t])),
                )
                at_maturity = np.where(worst < (note.barrier or 1), worst, 1.0)
                values[live] = (
                    note.notional
                    * discount
                    * np.where(called, 1 + note.coupon_rate * end, at_maturity)
                )
                state, live = state[~called], live[~called]
        return values.reshape(-1, n_inner)


@dataclass(frozen=True)
class GeometricAsian(_OnEqualSteps):
    """A call on the geometric mean. The state is the log-price and the sum of those so far."""

    model: BlackScholes
    strike: float

    def sample(self, n: int, seed: int) -> list[Dated]:
        paths = self._simulate(self.model, n, seed)
        total = paths.states.cumsum(axis=1) - paths.states[:, :1]
        flows = paths.place(
            self.maturity, np.maximum(np.exp(total[:, -1, 0] / self.n_steps) - self.strike, 0)
        )
        return [
            Dated(
                np.dstack([paths.states, total]),
                flows,
                paths.shocks,
                paths.deflator,
                paths.deflator > 0,
            )
        ]

    def truth(self, n: int, seed: int) -> Truth:
        (paths,), values, step = self.sample(n, seed), [], self.maturity / self.n_steps
        for t in range(self.n_steps):
            weights = np.arange(1, self.n_steps - t + 1) / self.n_steps
            mean = (
                paths.states[:, t] @ [weights[-1], 1 / self.n_steps]
                + self.model.log_drift * step * weights.sum()
            )
            deviation = self.model.volatility * np.sqrt(step * weights @ weights)
            score = (mean - np.log(self.strike)) / deviation
            call = np.exp(mean + deviation**2 / 2) * ndtr(score + deviation) - self.strike * ndtr(
                score
            )
            values.append(call * paths.deflator[:, -1] / paths.deflator[:, t])
        return exact([paths], values)


@dataclass(frozen=True)
class JumpPut(_OnEqualSteps):
    model: Merton
    strike: float

    def sample(self, n: int, seed: int) -> list[Dated]:
        return [
            Dated.of(Option(Put(self.strike), self.maturity), self._simulate(self.model, n, seed))
        ]

    def truth(self, n: int, seed: int) -> Truth:
        (paths,), model = self.sample(n, seed), replace(self.model, steps=np.diff(self.times))
        today = [
            european_values(model, Put(self.strike), np.exp(paths.states[:, t]), t)[:, 0]
            for t in range(self.n_steps)
        ]
        return exact([paths], [value / paths.deflator[:, t] for t, value in enumerate(today)])


@dataclass(frozen=True)
class RainbowCall(_OnEqualSteps):
    """A call on the highest of several independent shares."""

    model: BlackScholes
    strike: float

    def sample(self, n: int, seed: int) -> list[Dated]:
        return [
            Dated.of(
                Option(MaxCall(self.strike), self.maturity), self._simulate(self.model, n, seed)
            )
        ]

    def truth(self, n: int, seed: int) -> Truth:
        (paths,), model = self.sample(n, seed), replace(self.model, steps=np.diff(self.times))
        today = [
            exact_value(model, MaxCall(self.strike), paths.shocks, t) for t in range(self.n_steps)
        ]
        return exact([paths], [value / paths.deflator[:, t] for t, value in enumerate(today)])
