"""The benchmark with no simulation: Section 3.4.1 of Cong's thesis."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct

from valuelab.checks import Array, check_count, check_number
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.models import VARMarket
from valuelab.portfolio.utility.method import Method, Preference, UtilitySolution

_MOST_TERMS = 1200
_DYNAMIC_RANGE = 1e8  # the series keeps no digits of a value that is this much below the largest


@dataclass(frozen=True, kw_only=True)
class COS(Method):
    """A utility method with no simulation: expectations by a Fourier-cosine series.

    At each step it tries a grid of fractions, on a grid of the predictor. It takes one predictor, and
    raises `UnsupportedModelError` for a market that it cannot solve.

    Parameters
    ----------
    n_terms : tuple of (int, int), optional
        The series' terms for the return and for the predictor, N_1 and N_2 of equation (3.15), each
        from 8 to 1,200. The quadrature has as many points as the larger. By default they go on until
        the characteristic function is below 1e-15.
    width : float, default=8.0
        How many standard deviations the ranges of integration reach, from 3 to 20: L in [1]_.
    n_fractions : int, default=201
        The number of evenly spaced fractions between the bounds: K_M + 1 in [1]_.

    References
    ----------
    .. [1] F. Cong, "Stochastic Optimal Control Based on Monte Carlo Simulation and Least-Squares
       Regression", PhD thesis, TU Delft, 2016, Section 3.4.1.
    """

    n_terms: tuple[int, int] | None = None
    width: float = 8.0
    n_fractions: int = 201

    def __post_init__(self) -> None:
        if self.n_terms is not None:
            if np.shape(self.n_terms) != (2,):
                raise InputError(f"n_terms must be a pair of counts, got {self.n_terms!r}")
            vars(self)["n_terms"] = tuple(
                check_count("n_terms", n, 8, _MOST_TERMS) for n in self.n_terms
            )
        check_number("width", self.width, at_least=3, at_most=20)
        vars(self)["n_fractions"] = check_count("n_fractions", self.n_fractions, 2, 10_001)

    def solve(
        self, market: VARMarket, preference: Preference, rng: np.random.Generator
    ) -> UtilitySolution:
        if refusal := self._refusal(market):
            raise UnsupportedModelError(f"{refusal}; use method=SGBM()")
        (low, length), sizes = self._ranges(market), self._sizes(market)
        count, power = max(sizes), 1 - preference.gamma
        returns, nodes = low[:, None] + np.outer(length, (np.arange(count) + 0.5) / count)
        states = np.append(nodes, market.state)
        fractions = np.linspace(preference.low, preference.high, self.n_fractions)

        def series(values: Array, axis: int) -> Array:
            terms = dct(values, axis=0)[: sizes[axis]] / count
            terms[0] /= 2
            return np.asarray(terms)

        logs, is_log = np.log1p(np.outer(np.expm1(returns), fractions)), abs(power) < 1e-8
        utility = series(
            logs if is_log else np.exp(np.minimum(power * logs, np.log(_DYNAMIC_RANGE))), 0
        )
        # The characteristic function is a phase for each variable, times a damping common to all states
        u, w = (np.pi * np.arange(n) / extent for n, extent in zip(sizes, length, strict=True))
        means = market.intercept + np.outer(states, market.slopes) - low
        phases = np.exp(1j * np.outer(means[:, 0], u)), np.exp(1j * np.outer(means[:, 1], w))
        (a, b), (_, c) = market.covariance
        square, mixed = np.add.outer(c * w**2, a * u**2), 2 * b * np.outer(w, u)
        plus, minus = np.exp(-(square + mixed) / 2), np.exp(-(square - mixed) / 2)
        even, odd = (plus + minus) / 2, (plus - minus) / 2

        def expected(values: Array, payoffs: Array) -> Array:
            terms = series(values, 1)
            cosines, sines = (phases[1].real * terms) @ even, (phases[1].imag * terms) @ odd
            return np.asarray((phases[0].real * cosines - phases[0].imag * sines) @ payoffs)

        ones, rows, rules = np.ones(count), np.arange(count + 1), []
        values, level = np.full(count + 1, float(not is_log)), 0.0
        for _ in range(market.n_steps):
            if is_log:
                table = expected(ones, utility) + expected(values[:-1], series(ones, 0))[:, None]
            else:
                table = expected(values[:-1], utility)
            best = (table if power > -1e-8 else -table).argmax(axis=1)
            values, reliable = table[rows, best], rows >= 0
            if not is_log:
                level, values = level + np.log(values.max()), np.maximum(values / values.max(), 0.0)
                reliable = values > 1 / _DYNAMIC_RANGE
            order = np.argsort(states[reliable])
            rules.append(TableRule(states[reliable][order], fractions[best][reliable][order]))
        if not reliable[-1]:
            raise UnsupportedModelError(
                "the value at this state is lost in rounding; use method=SGBM()"
            )
        equivalent = values[-1] if is_log else (level + np.log(values[-1])) / power
        return UtilitySolution(tuple(rules[::-1]), float(equivalent))

    def _refusal(self, market: VARMarket) -> str:
        """Why the method does not suit the market, if so."""
        if len(market.state) != 1:
            return f"COS takes one predictor, got {len(market.state)}"
        if max(sizes := self._sizes(market)) > _MOST_TERMS:
            return f"COS takes at most {_MOST_TERMS} terms, and this market needs {max(sizes)}"
        return ""

    def _ranges(self, market: VARMarket) -> tuple[Array, Array]:
        """The lower ends and the lengths, for the return and the predictor."""
        (slope, persistence), state = market.slopes[:, 0], market.state[0]
        centre = market.intercept[1] / (1 - persistence)
        variance = market.covariance[1, 1] / (1 - persistence**2)
        reach = self.width * np.sqrt([market.covariance[0, 0] + slope**2 * variance, variance])
        reach += np.abs([slope, 1.0]) * abs(state - centre)
        return np.array([market.intercept[0] + slope * centre, centre]) - reach, 2 * reach

    def _sizes(self, market: VARMarket) -> tuple[int, ...]:
        given_other = np.diag(np.linalg.inv(market.covariance)) ** -0.5
        needed = 8.3 * self._ranges(market)[1] / (np.pi * given_other)
        return self.n_terms or tuple(max(int(count) + 1, 100) for count in needed)


@dataclass(frozen=True, eq=False)
class TableRule:
    """One date's fractions at values of the one predictor, interpolated linearly."""

    states: Array
    fractions: Array

    def __call__(self, states: Array) -> Array:
        return np.interp(states[:, 0], self.states, self.fractions)
