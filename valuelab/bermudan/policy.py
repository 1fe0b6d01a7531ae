"""A fitted exercise policy, and the prices that it gives."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from valuelab.bermudan import controls
from valuelab.bermudan.dual import Dual
from valuelab.bermudan.option import BermudanContract
from valuelab.bermudan.rules import ContinuationValue, ExerciseDates, ExerciseRules
from valuelab.bermudan.states import States, in_blocks
from valuelab.checks import Array, Seed, check_count, check_finite, check_number, make_rng, new_seed
from valuelab.errors import InputError

ControlName: TypeAlias = Literal["auto", "martingale", "improved", "traditional"] | None
CONTROLS = ("auto", "martingale", "improved", "traditional", None)


@dataclass(frozen=True, eq=False)
class Exercise:
    """For each path: the date of exercise, T if there is none before; and the discounted payment."""

    date: ExerciseDates
    cash_flow: Array


@dataclass(frozen=True, eq=False)
class Price:
    """The price of a Bermudan option.

    Attributes
    ----------
    lower, lower_error : the policy's value on fresh paths, which is biased low, and its standard
        error. This is the thesis's path estimator, and the best single figure.
    upper, upper_error : the dual bound, which is biased high; None unless asked for.
    direct : the backward recursion's own result. It is no bound.
    speed_up : how many times the control variate lowered the variance.
    delta, gamma : from SGBM, the first and second derivative in each asset's spot.
    """

    lower: float
    lower_error: float
    upper: float | None
    upper_error: float | None
    direct: float
    speed_up: float
    policy: "ExercisePolicy" = field(repr=False)
    delta: Array | None = None
    gamma: Array | None = None

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """An interval that holds the true price with this probability, by a normal approximation."""
        confidence = check_number("confidence", confidence, above=0, below=1)
        quantile = float(ndtri((1 + confidence) / 2))
        if self.upper is None or self.upper_error is None:
            raise InputError("an interval needs the upper bound: call price(..., upper=True)")
        lowest = max(self.lower - quantile * self.lower_error, 0.0)
        return lowest, self.upper + quantile * self.upper_error


@dataclass(frozen=True, eq=False)
class ExercisePolicy:
    """Exercise at the first date from 1 up whose payoff is positive and at least the continuation."""

    rules: ExerciseRules = field(repr=False)
    direct: float

    def continuation(self, prices: ArrayLike, t: int) -> Array:
        """The worth of holding on at date t, in that date's money, for prices of shape (n, assets).

        It is learned only where the training paths went, which at date 0 is the spot alone.
        """
        t = check_count("t", t, 0, self._contract.n_steps - 1)
        states, rule = self._states("prices", prices, ()), self.rules.by_date[t]
        if t == 0 and not np.allclose(states.prices, self._contract.spot, rtol=1e-9, atol=0):
            raise InputError("at date 0 the prices must be the model's spot; fit anew for another")
        held = in_blocks(lambda rows: rule(states[rows]), len(states))
        return np.maximum(held, 0.0) / float(self._contract.discount[t])

    def exercise(self, paths: ArrayLike) -> Exercise:
        """Apply the policy to your own prices at the dates 0 to T, of shape (n, T + 1, assets)."""
        states = self._states("paths", paths, (self._contract.n_steps + 1,))

        def stop(rows: slice) -> Array:
            own = states[rows]
            by_date = (np.ascontiguousarray(x.swapaxes(0, 1)) for x in (own.log, own.prices))
            return np.column_stack(self.rules.stop(States(*by_date)))

        dates, rewards = in_blocks(stop, len(states), self._contract.block).reshape(-1, 2).T
        return Exercise(dates.astype(np.int64), rewards)

    def price(
        self,
        n_paths: int = 2**17,
        rng: Seed = None,
        *,
        control: "ControlName | ExercisePolicy" = "auto",
        upper: bool | Dual = False,
    ) -> Price:
        """The policy's value on fresh paths, which are streamed. One seed gives all policies the same.

        `control` is as in `Method`; or an SGBM policy, which lends its martingale to "auto".
        """
        n_paths, rng = check_count("n_paths", n_paths, at_least=100), make_rng(rng)
        dual = check_upper(upper)
        lower, error, speed_up = controls.path_estimate(
            self.rules, self._controls(control), n_paths, new_seed(rng)
        )
        if dual is None:
            return Price(lower, error, None, None, self.direct, speed_up, self)
        gap, gap_error = dual.gap(self.rules, new_seed(rng))
        bound = lower + gap, float(np.hypot(error, gap_error))
        return Price(lower, error, *bound, self.direct, speed_up, self)

    @property
    def _contract(self) -> BermudanContract:
        return self.rules.contract

    def _controls(self, control: "ControlName | ExercisePolicy") -> list[controls.Control]:
        owner, name = (control, "auto") if isinstance(control, ExercisePolicy) else (self, control)
        if owner._contract.model is not self._contract.model:
            raise InputError("control must be a policy that was fitted on the same model object")
        has_martingale = (
            type(owner.rules.by_date[0]).martingale_increment
            is not ContinuationValue.martingale_increment
        )
        if check_control(name) == "martingale" and not has_martingale:
            raise InputError("only SGBM has the martingale control; use control='auto'")
        chosen = []
        if name in ("auto", "martingale") and has_martingale:
            chosen.append(controls.martingale_control(owner.rules))
        if name in ("improved", "traditional") or (
            name == "auto" and controls.has_european(self._contract)
        ):
            chosen.append(controls.european_control(self._contract, improved=name != "traditional"))
        return chosen

    def _states(self, name: str, given: ArrayLike, dates: tuple[int, ...]) -> States:
        prices, shape = check_finite(name, given), (*dates, self._contract.n_assets)
        if shape[-1] == 1 and prices.shape[1:] == dates and prices.ndim:
            prices = prices[..., None]
        if prices.shape[1:] != shape:
            wanted = ", ".join(map(str, shape)) + (") with date 0 first" if dates else ")")
            raise InputError(f"{name} must have shape (n, {wanted}, got {prices.shape}")
        if prices.size and prices.min() <= 0:
            raise InputError(f"{name} must be positive prices, got {prices.min():g}")
        prices = np.array(prices, order="C")
        return States(np.log(prices), prices)


def check_control(control: object) -> object:
    """Return `control` if it names one."""
    if not isinstance(control, str | None) or control not in CONTROLS:
        raise InputError(f"control must be one of {CONTROLS}, got {control!r}")
    return control


def check_upper(upper: object) -> Dual | None:
    """The dual bound's sizes, if one is asked for."""
    if not isinstance(upper, bool | np.bool_ | Dual):
        raise InputError(f"upper must be True, False or a Dual(n_paths, n_inner), got {upper!r}")
    return upper if isinstance(upper, Dual) else Dual() if upper else None
