"""The value of the remaining cash flows at every date."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, clone

from valuelab.checks import Array, Seed, check_count, check_finite, check_number, make_rng
from valuelab.core.threads import one_blas_thread, run_blocks
from valuelab.errors import InputError
from valuelab.memory import require_memory
from valuelab.value.figures import FEWEST_PATHS, ErrorReport
from valuelab.value.held_out import partition
from valuelab.value.judgement import Levels
from valuelab.value.state import labelled, risk, training
from valuelab.value.state.coordinates import Coordinates, varies
from valuelab.value.state.innovations import Moves, drivers
from valuelab.value.state.report import StateReport, assess
from valuelab.value.state.sample import Sample, require_alive_known, require_standard_normal
from valuelab.value.state.step import StepFit

MAX_VARIABLES, MAX_SHOCKS = 100, 100
_BLOCK = 2048
_MARGIN = 0.5  # of the training range, beyond which a state counts as unseen
_BUMP = 1e-4  # of a variable's typical step


class StateValue(BaseEstimator):  # type: ignore[misc]
    """The value of the cash flows still to come, at every date, as a function of the state.

    It works on any simulator's paths. Going backward from the last date, it fits the next value and
    flow, discounted, by a function N_t of the state s and the next step's shocks z, whose mean over
    z has a closed form::

        (V_{t+1} + flow_{t+1}) D_{t+1} / D_t  ~  N_t(s, z),        V_t(s) = E[N_t(s, Z)]

    Given s and z that target has no noise, so a few thousand paths do. The recursion is that of
    Appendix B of [1]_, and N_t is a blend of small one-layer networks, whose closed form is that of
    [2]_. Without shocks, it regresses on the state alone, with the state's own innovations as
    control variates.

    Parameters
    ----------
    max_weights : int, default=300
        The most weights in one network. It has at most one for every 8 live paths, and 100 for each
        variable. Held-out paths decide its size, how long it trains, its penalties and its share of the
        blend.
    tolerance : float, default=0.001
        The error that is good enough, over all dates, as a share of the value's standard deviation.
        Networks grow until they reach it, or their largest size. Raise it for speed.
    random_state : int or numpy.random.Generator, default=0
        The seed of the held-out paths and of the starting weights.

    Attributes
    ----------
    method_ : {"shocks", "states"}
        Whether the fit had shocks, or took the way from the states alone.
    report_ : StateReport
        The errors by date, on the held-out paths.
    n_steps_ : int
        The number of steps, T.
    variables_ : tuple of str or None
        The names of the state's variables, if `states` was a dict.

    References
    ----------
    .. [1] Boudabsa and Filipović, "Ensemble learning for portfolio valuation and risk management".
    .. [2] Fernandez-Arjona and Filipović, "A machine learning approach to portfolio pricing and risk
       management for high-dimensional problems".

    Examples
    --------
    A payment of the square of a random walk after three steps:

    >>> shocks = np.random.default_rng(0).standard_normal((2000, 3, 1))
    >>> states = np.concatenate([np.zeros((2000, 1, 1)), shocks.cumsum(axis=1)], axis=1)
    >>> flows = states[:, :, 0] ** 2 * [0, 0, 0, 1]
    >>> V = StateValue().fit(states, flows, shocks=shocks)
    >>> V.value([[0.0], [2.0]], t=1).round(1)  # the square, and the variance to come
    array([2., 6.])
    """

    variables_: tuple[str, ...] | None = None

    def __init__(
        self, *, max_weights: int = 300, tolerance: float = 1e-3, random_state: Seed = 0
    ) -> None:
        self.max_weights = max_weights
        self.tolerance = tolerance
        self.random_state = random_state

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "steps_")

    def fit(
        self,
        states: ArrayLike | Mapping[str, ArrayLike],
        flows: ArrayLike,
        *,
        shocks: ArrayLike | None = None,
        deflator: ArrayLike | None = None,
        alive: ArrayLike | None = None,
    ) -> Self:
        """Learn the value at every date from paths under the pricing measure.

        Parameters
        ----------
        states : array_like of shape (n, T + 1, variables), or dict of (n, T + 1)
            All that later flows depend on, just after each date, in any units. A dict names the
            variables, and later states are then matched to them by label.
        flows : array_like of shape (n, T + 1) or (n, T + 1, trades)
            The payments, each in the money of its date. Those of date 0 are in no value.
        shocks : array_like of shape (n, T, d), optional
            The independent standard normals that moved each date to the next. With them, the fit is
            many times as accurate.
        deflator : array_like of shape (n, T + 1) or (T + 1,), optional
            What turns each date's money into today's. By default there is no discounting.
        alive : array_like of bool, of shape (n, T + 1), optional
            True while flows may remain after that date, as far as is known then. Each date is fitted
            on its live paths alone.

        Returns
        -------
        StateValue
            The estimator itself.

        Raises
        ------
        InputError
            For NaN, shapes that do not match, a deflator that is not positive, shocks that are not
            standard normal, a flow on a dead path, under 50 live paths, or a size beyond memory.

        Warns
        -----
        UserWarning
            For each note of `report_`, such as that the state is too poor.
        """
        names = labelled.variable_names(states)
        sample = labelled.sample_of(names, states, flows, shocks, deflator, alive)
        self._fit(sample, np.ndim(flows) == 3)
        if names or self.variables_:
            self.variables_ = names
        self.report_: StateReport = replace(
            self.report_, notes=(*sample.caveats(), *self.report_.notes)
        )
        for note in self.report_.notes:
            warnings.warn(note, stacklevel=2)
        return self

    def value(self, states: ArrayLike, t: int) -> Array:
        """The value of the flows after date t, on paths that are alive.

        Parameters
        ----------
        states : array_like of shape (m, variables)
            States at date t.
        t : int
            The date, from 0 to T.

        Returns
        -------
        ndarray of shape (m,) or (m, trades)
            The values in the money of date t. A trade with no flows left is worth exactly 0, and one
            whose remaining flows all had one sign never gets the other.

        Warns
        -----
        UserWarning
            If some states are `unseen`.
        """
        given, step = self._at(states, t)
        self._warn_of_unseen(given, int(t))
        return self._by_trade(self._values(given, step))

    def gradient(self, states: ArrayLike, t: int) -> Array:
        """The derivatives of `value` in the state, for hedges.

        Parameters
        ----------
        states : array_like of shape (m, variables)
            States at date t.
        t : int
            The date, from 0 to T.

        Returns
        -------
        ndarray of shape (m, variables) or (m, variables, trades)
            The derivatives. They are NaN for a variable that was the same on all training paths at that
            date, as at date 0 they all are unless the paths start apart. Of two variables that are
            one in other units, the first gets the whole derivative.
        """
        (given, step), coordinates = self._at(states, t), self.coordinates_
        self._warn_of_unseen(given, int(t))
        slopes = np.zeros((*given.shape, self.n_trades_))
        if step is not None:
            slopes[:, ~varies(self.ranges_[int(t)])] = np.nan
            for j in np.flatnonzero(step.standardiser.scale):
                bump = _BUMP * np.eye(len(coordinates.kept))[:, [j]]
                up, down = (self._values(given, step, move) for move in (bump, -bump))
                slopes[:, coordinates.kept[j]] = (up - down) / (2 * _BUMP * coordinates.scale[j])
        return self._by_trade(slopes)

    def unseen(self, states: ArrayLike, t: int) -> NDArray[np.bool_]:
        """Which states lie far beyond those of the fit, where the value is an extrapolation.

        Parameters
        ----------
        states : array_like of shape (m, variables)
            States at date t.
        t : int
            The date, from 0 to T.

        Returns
        -------
        ndarray of bool, of shape (m,)
            True where a variable is outside its training range at that date, by over half that range.
        """
        return self._unseen(self._at(states, t)[0], int(t))

    def martingale(
        self,
        states: ArrayLike,
        *,
        shocks: ArrayLike | None = None,
        deflator: ArrayLike | None = None,
        alive: ArrayLike | None = None,
    ) -> Array:
        """The gains of the fitted hedge along paths: a control variate for their deflated flows.

        Each step adds D_t (N_t(s, z) - V_t(s)). With shocks, its mean is exactly 0 however poor the fit.
        Without, it is 0 only as far as the state's drift was estimated.

        Parameters
        ----------
        states : array_like of shape (n, T + 1, variables)
            The paths.
        shocks, deflator, alive : array_like, optional
            As in `fit`.

        Returns
        -------
        ndarray of shape (n, T + 1) or (n, T + 1, trades)
            The martingale at each date, from 0, in today's money.
        """
        return self._by_trade(self._gains(self._sample(states, None, shocks, deflator, alive)))

    def error_report(
        self,
        states: ArrayLike,
        flows: ArrayLike,
        *,
        shocks: ArrayLike | None = None,
        deflator: ArrayLike | None = None,
        alive: ArrayLike | None = None,
    ) -> StateReport:
        """Judge the fit on fresh paths. That is stricter than `report_`, whose paths chose its settings.

        Parameters
        ----------
        states, flows : array_like
            Paths that the fit has not seen, as in `fit`.
        shocks, deflator, alive : array_like, optional
            As in `fit`.

        Returns
        -------
        StateReport
            The errors by date.
        """
        sample = self._sample(states, flows, shocks, deflator, alive)
        if sample.flows.shape[2] != self.n_trades_:
            raise InputError(
                f"flows must have {self.n_trades_} trades, got {sample.flows.shape[2]}"
            )
        n, later = len(sample.states), 0.0
        residuals, changes = np.zeros((2, n, self.n_steps_))
        for t in range(self.n_steps_ - 1, -1, -1):
            value, next_value = (part.sum(axis=1) for part in self._step_ahead(sample, t))
            target = (later + sample.flows[:, t + 1].sum(axis=1)) * sample.discount(t, np.arange(n))
            residuals[:, t], changes[:, t], later = target - next_value, target - value, value
        return assess(sample, self.coordinates_, residuals, changes, self.moves_ is None)

    def risk_report(
        self,
        states: ArrayLike,
        flows: ArrayLike,
        *,
        shocks: ArrayLike | None = None,
        deflator: ArrayLike | None = None,
        alive: ArrayLike | None = None,
        t: int = 1,
        held_out: bool = False,
        n_folds: int = 3,
        scenarios: Mapping[str, Any] | None = None,
        weights: ArrayLike | None = None,
        var_level: float = 0.995,
        es_level: float = 0.99,
        confidence: float = 0.95,
        rng: Seed = None,
    ) -> ErrorReport:
        """Today's value, and the VaR and ES up to date t, with intervals for the true ones.

        The loss is V_0, less the flows up to date t and the value then, of all trades and in today's
        money. The intervals are those of `valuelab.value.error_report`. Without shocks they
        are much wider.

        Parameters
        ----------
        states, flows : array_like
            The paths of the fit, at least 100.
        shocks, deflator, alive : array_like, optional
            As in `fit`.
        t : int, default=1
            The horizon, as a number of steps.
        held_out : bool, default=False
            True if the fit has not seen these paths. Nothing is then refitted.
        n_folds : int, default=3
            The number of folds, and so of refits.
        scenarios : dict, optional
            Real-world paths over the dates 0 to t at least, under the keys "states" and "flows", and
            "deflator" and "alive" if the fit had them. By default the given paths, and so the
            pricing measure.
        weights : array_like of shape (m,), optional
            Each scenario's probability up to a factor. Equal by default.
        var_level, es_level : float, default=0.995 and 0.99
            The confidence levels of the value at risk and the expected shortfall.
        confidence : float, default=0.95
            The coverage of the intervals.
        rng : int or numpy.random.Generator, optional
            Picks the folds. By default fresh entropy.

        Returns
        -------
        ErrorReport
            The figures with their intervals, and the reason for any that cannot be trusted.
        """
        sample, rng = self._sample(states, flows, shocks, deflator, alive), make_rng(rng)
        check_count("the number of paths", len(sample.states), FEWEST_PATHS)
        t, levels = check_count("t", t, 1, self.n_steps_), Levels(var_level, es_level, confidence)
        if scenarios is None and weights is not None:
            raise InputError("weights need the scenarios that they belong to")
        real_world = None
        if scenarios is not None:
            needed = {"deflator": self.discounted_, "alive": alive is not None}
            real_world = risk.real_world_paths(scenarios, self.variables_, sample, needed, t)
        fits = [(self, sample)]
        if not held_out:
            fits = []
            for kept, rest in partition(
                sample.groups(), check_count("n_folds", n_folds, 2, 20), rng
            ):
                (refit := clone(self))._fit(
                    sample.reordered(kept), self.by_trade_, crude_if_few=True
                )
                fits.append((refit, sample.reordered(rest)))
        parts = [(fit._total, fit._exact_gains, part) for fit, part in fits]
        notes = self.report_.notes
        return risk.risk_report(self._total, notes, parts, sample, real_world, weights, t, levels)

    def _total(self, sample: Sample, t: int) -> Array:
        step = self.steps_[t] if t < self.n_steps_ else None
        return np.asarray(self._values(sample.states[:, t], step).sum(axis=1) * sample.alive[:, t])

    def _gains(self, sample: Sample) -> Array:
        gains = np.zeros((len(sample.states), self.n_steps_ + 1, self.n_trades_))
        for t in range(self.n_steps_):
            value, next_value = self._step_ahead(sample, t)
            gains[:, t + 1] = gains[:, t] + sample.deflator[:, t, None] * (next_value - value)
        return gains

    def _exact_gains(self, sample: Sample) -> Array:
        """The martingale of all trades; or 0 without shocks, since its drift is then an estimate."""
        if not self.n_shocks_:
            return np.zeros(sample.deflator.shape)
        return np.asarray(self._gains(sample).sum(axis=2) / sample.deflator[:, :1])

    def _fit(
        self,
        sample: Sample,
        by_trade: bool,
        exercise: training.Exercise | None = None,
        crude_if_few: bool = False,
    ) -> None:
        max_weights = check_count("max_weights", self.max_weights, 10, 2000)
        tolerance = check_number("tolerance", self.tolerance, above=0, below=1)
        rng, (n, n_dates, n_variables) = (
            make_rng(self.random_state, "random_state"),
            sample.states.shape,
        )
        check_count("the number of paths", n, training.MIN_PATHS)
        check_count("the number of state variables", n_variables, 1, MAX_VARIABLES)
        n_shocks = 0 if sample.shocks is None else sample.shocks.shape[2]
        check_count("the number of shocks a step", n_shocks, 0, MAX_SHOCKS)
        stored = n_dates * (n_variables + n_shocks + 2 * sample.flows.shape[2] + 2)
        working = 3 * n_shocks * n_variables + 8 * sample.flows.shape[2] + 4 * max_weights
        require_memory(8.0 * n * (stored + working), f"a fit on {n:,} paths", "give it fewer")
        order = rng.permutation(n)  # the first paths are held out
        sample = sample.reordered(order)
        if exercise is not None:
            exercise = training.Exercise(
                exercise.side, {t: x[order] for t, x in exercise.values.items()}
            )
        with one_blas_thread():
            if sample.shocks is not None:
                require_standard_normal(sample.shocks, sample.states)
            require_alive_known(sample)
            totals = np.einsum("ijk,ij->i", sample.flows, sample.deflator)
            if exercise is not None:
                totals = totals + exercise.values[max(exercise.values)]
            coordinates = Coordinates.of(sample.states, totals)
            moves = Moves.of(sample, coordinates.kept) if sample.shocks is None else None
            steps, residuals, changes = training.backward(
                sample, coordinates, moves, max_weights, tolerance, rng, exercise, crude_if_few
            )
            report = assess(
                sample, coordinates, residuals.sum(axis=2), changes.sum(axis=2), moves is None
            )
        self.ranges_, self.discounted_ = sample.ranges(), bool((sample.deflator != 1).any())
        self.coordinates_, self.moves_, self.steps_, self.report_ = (
            coordinates,
            moves,
            steps,
            report,
        )
        self.n_steps_, self.n_shocks_, self.n_trades_ = (
            sample.n_steps,
            n_shocks,
            sample.flows.shape[2],
        )
        self.by_trade_, self.method_ = by_trade, "states" if moves else "shocks"

    def _at(self, states: ArrayLike, t: int) -> tuple[Array, StepFit | None]:
        """Checked states, (m, variables), and the date's fit."""
        self._require_fitted()
        t, n_variables = check_count("t", t, 0, self.n_steps_), self.coordinates_.n_variables
        given = check_finite("states", labelled.at_one_date(self.variables_, states))
        given = given[:, None] if given.ndim == 1 and n_variables == 1 else given
        if given.shape[1:] != (n_variables,):
            raise InputError(
                f"states must have shape (m, {n_variables}), one date's, got {given.shape}"
            )
        return given, self.steps_[t] if t < self.n_steps_ else None

    def _sample(
        self,
        states: ArrayLike,
        flows: ArrayLike | None,
        shocks: ArrayLike | None,
        deflator: ArrayLike | None,
        alive: ArrayLike | None,
    ) -> Sample:
        self._require_fitted()
        sample = labelled.sample_of(self.variables_, states, flows, shocks, deflator, alive)
        if sample.states.shape[1:] != (
            wanted := (self.n_steps_ + 1, self.coordinates_.n_variables)
        ):
            raise InputError(
                f"states must have shape (n, {wanted[0]}, {wanted[1]}), got {sample.states.shape}"
            )
        if self.n_shocks_ and (sample.shocks is None or sample.shocks.shape[2] != self.n_shocks_):
            raise InputError(
                f"the fit had {self.n_shocks_} shocks a step, so these paths need theirs"
            )
        if self.discounted_ and deflator is None:
            raise InputError("the fit had a deflator, so these paths need theirs")
        if self.n_shocks_ and sample.shocks is not None:
            try:
                require_standard_normal(sample.shocks, sample.states)
            except InputError as error:  # they may be a stress scenario, and so are not refused
                warnings.warn(f"the martingale has a drift on these paths: {error}", stacklevel=3)
        return sample

    def _require_fitted(self) -> None:
        if not self.__sklearn_is_fitted__():
            raise InputError("this StateValue is not fitted; call fit(states, flows) first")

    def _values(self, states: Array, step: StepFit | None, bump: Array | float = 0.0) -> Array:
        """(m, trades). A bump is in the fit's own units, and leaves the variables' ranking as it is."""
        values = np.zeros((len(states), self.n_trades_))

        def evaluate(rows: slice) -> None:
            assert step is not None
            x = self.coordinates_(states[rows])
            values[rows] = step.signed(
                step.value(step.features(x + bump, self.coordinates_.ranking(x)))
            ).T

        if step is not None:
            _in_blocks(evaluate, len(states))
        return values

    def _step_ahead(self, sample: Sample, t: int) -> tuple[Array, Array]:
        """V_t before its sign is imposed, and N_t, (n, trades) each. Both are 0 on dead paths."""
        value, next_value = np.zeros((2, len(sample.states), self.n_trades_))
        step, live = self.steps_[t], np.flatnonzero(sample.alive[:, t])

        def evaluate(block: slice) -> None:
            assert step is not None
            x = self.coordinates_(sample.states[rows := live[block], t])
            features = step.features(x, self.coordinates_.ranking(x))
            both = step.value_and_next(
                step.with_move(features, drivers(sample, self.moves_, t, rows))
            )
            value[rows], next_value[rows] = (part.T for part in both)

        if step is not None:
            _in_blocks(evaluate, len(live))
        return value, next_value

    def _unseen(self, states: Array, t: int) -> NDArray[np.bool_]:
        if t == self.n_steps_ or self.steps_[t] is None:
            return np.zeros(len(states), dtype=bool)
        low, high = self.ranges_[t]
        margin = _MARGIN * (high - low) + 1e-9 * np.maximum(np.abs(low), np.abs(high))
        return np.asarray(((states < low - margin) | (states > high + margin)).any(axis=1))

    def _warn_of_unseen(self, states: Array, t: int) -> None:
        if count := int(self._unseen(states, t).sum()):
            warnings.warn(
                f"{count:,} of {len(states):,} states lie far beyond those seen at date {t}, and their "
                "values are extrapolated; unseen(states, t) marks them",
                stacklevel=3,
            )

    def _by_trade(self, values: Array) -> Array:
        return values if self.by_trade_ else values[..., 0]


def _in_blocks(work: Callable[[slice], None], n: int) -> None:
    with one_blas_thread():
        run_blocks(work, n, _BLOCK)
