"""A simulator's output, checked."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from valuelab.checks import Array, check_finite
from valuelab.drivers.diagnosis import MAY_BE_WRONG
from valuelab.drivers.repeats import Groups, groups_of, originals
from valuelab.errors import InputError
from valuelab.value.discounting import discounting_fault

_DEVIATIONS = 8.0  # beyond chance even for antithetic pairs, and for thousands of dates and factors


@dataclass(frozen=True, eq=False)
class Sample:
    """The arguments of `StateValue.fit`, each with all of its axes."""

    states: Array
    flows: Array
    shocks: Array | None
    deflator: Array
    alive: NDArray[np.bool_]

    @classmethod
    def of(
        cls,
        states: ArrayLike,
        flows: ArrayLike,
        shocks: ArrayLike | None,
        deflator: ArrayLike | None,
        alive: ArrayLike | None,
    ) -> "Sample":
        x = with_last_axis("states", states, "(n, T + 1, variables)")
        n, n_dates = x.shape[:2]
        if n_dates < 2:
            raise InputError(f"states must hold date 0 and at least one more, got shape {x.shape}")
        payments = with_last_axis("flows", flows, f"({n}, {n_dates}, trades)", (n, n_dates))
        normals = None
        if shocks is not None:
            normals = with_last_axis("shocks", shocks, f"({n}, {n_dates - 1}, d)", (n, n_dates - 1))
        return cls(x, payments, normals, _deflator(deflator, n, n_dates), _alive(alive, payments))

    @property
    def n_steps(self) -> int:
        return int(self.states.shape[1] - 1)

    def reordered(self, order: NDArray[np.intp]) -> "Sample":
        """The same paths in another order, stored by date as the fit reads them."""

        def taken(values: Any) -> Any:
            return (
                None if values is None else values.swapaxes(0, 1).take(order, axis=1).swapaxes(0, 1)
            )

        return Sample(
            *map(taken, (self.states, self.flows, self.shocks, self.deflator, self.alive))
        )

    def caveats(self) -> list[str]:
        """What speaks against these paths, though a fit on them works."""
        caveats = []
        # A deflator that is the same at all dates discounts nothing, whatever its level
        start = self.deflator[:, :1] if np.ptp(self.deflator) else 1.0
        if fault := discounting_fault(self.deflator[:, 1:] / start):
            caveats.append(f"{MAY_BE_WRONG}, since {fault}")
        if n_copies := self._n_copies():
            caveats.append(
                f"{n_copies:,} of the {len(self.states):,} paths repeat others, so the errors reported "
                "are too small. Remove the copies."
            )
        return caveats

    def _n_copies(self) -> int:
        """How many paths repeat an earlier one."""
        n, first = len(self.states), originals(self._first_draws())
        rows = np.flatnonzero(first != np.arange(n))
        return int((self.states[rows] == self.states[first[rows]]).all(axis=(1, 2)).sum())

    def groups(self) -> Groups:
        """A number for each path, which it shares with its copies and its antithetic twin."""
        draws = self._first_draws()
        if self.shocks is not None:
            return groups_of(draws, draws)
        moves = self.states[:, 1] - self.states[:, 0]
        # Ranks are symmetric, however skewed a move is
        ranks = moves.argsort(axis=0).argsort(axis=0).astype(np.float64) - (len(moves) - 1) / 2
        return groups_of(draws, ranks[:, _n_distinct(moves) > len(moves) / 10])

    def _first_draws(self) -> Array:
        """The first shocks; or else date 1's most varied variable, which others may follow."""
        if self.shocks is not None:
            return self.shocks[:, :16].reshape(len(self.shocks), -1)
        return self.states[:, 1, [int(_n_distinct(self.states[:, 1]).argmax())]]

    def ranges(self) -> Array:
        """Each variable's lowest and highest value on the live paths, (T, 2, variables)."""
        live = self.alive[:, :-1, None] | ~self.alive[:, :-1, None].any(axis=0)
        low = self.states[:, :-1].min(axis=0, where=live, initial=np.inf)
        return np.stack([low, self.states[:, :-1].max(axis=0, where=live, initial=-np.inf)], axis=1)

    def discount(self, t: int, rows: NDArray[np.intp]) -> Array:
        """What turns the money of date t + 1 into that of date t."""
        return np.asarray(self.deflator[rows, t + 1] / self.deflator[rows, t])


def _n_distinct(table: Array) -> NDArray[np.intp]:
    return np.asarray(1 + np.count_nonzero(np.diff(np.sort(table, axis=0), axis=0), axis=0))


def with_last_axis(
    name: str, value: ArrayLike, wanted: str, leading: tuple[int, int] | None = None
) -> Array:
    """An array of three axes. A last one of length 1 may be left out."""
    array = check_finite(name, value)
    if array.ndim not in (2, 3) or not array.size or leading not in (None, array.shape[:2]):
        raise InputError(
            f"{name} must have shape {wanted}, or lack the last axis; got {array.shape}"
        )
    return array if array.ndim == 3 else array[:, :, None]


def require_standard_normal(shocks: Array, states: Array) -> None:
    """Refuse shocks that are not independent standard normals, or that the state already knows."""
    n, remedy = len(shocks), "give the simulator's own normals, or leave shocks out"
    limit = _DEVIATIONS / n**0.5
    # Bounded tests with mean 0 and a variance of at most 1, so that no single draw can fail them
    tests: dict[str, Callable[[Array], Array]] = {
        "is not centred on 0": np.sign,
        "has not the spread of a standard normal": lambda z: np.sign(
            np.abs(z) - 0.6744897501960817
        ),
        "has not the tails of a standard normal": lambda z: (
            ((np.abs(z) > 1.6448536269514722) - 0.1) / 0.3
        ),
    }
    for fault, test in tests.items():
        means = np.array([test(step).mean(axis=0) for step in shocks.swapaxes(0, 1)])
        pooled = np.abs(means.mean(axis=0)) * len(means) ** 0.5
        if (worst := np.maximum(np.abs(means).max(axis=0), pooled)).max() > limit:
            column = shocks[:, :, factor := int(worst.argmax())]
            raise InputError(
                f"shocks[:, :, {factor}] {fault}: its mean is {column.mean():.3g} and its standard "
                f"deviation {column.std():.3g}; {remedy}"
            )
    between = np.zeros((shocks.shape[2],) * 2)
    for t, step in enumerate(shocks.swapaxes(0, 1)):
        between += np.triu(step.T @ step / n, 1) / shocks.shape[1] ** 0.5
        known = np.sign(states[:, t] - np.median(states[:, t], axis=0))
        if (known := np.abs(known.T @ step / n)).max() > limit:
            raise InputError(
                f"shocks[:, {t}] is correlated with variable {known.max(axis=1).argmax()} of "
                f"states[:, {t}]; it must be the draw that moves date {t} to date {t + 1}"
            )
    if np.abs(between).max() > limit:
        first, second = np.unravel_index(np.abs(between).argmax(), between.shape)
        raise InputError(
            f"the shocks' factors {first} and {second} are correlated; give the independent normals "
            "from which they were made, or leave shocks out"
        )


def require_alive_known(sample: Sample) -> None:
    """Refuse an `alive` that looks ahead, as when it is set from the flows that a path will get."""
    remedy = (
        "it must be known at its date, so a path that may yet pay is alive even if it never does"
    )
    if 0 < sample.alive[:, 0].mean() < 1 and np.ptp(sample.states[:, 0], axis=0).max() == 0:
        raise InputError(f"alive is false on some paths at date 0, where all are alike; {remedy}")
    for t in range(sample.n_steps if sample.shocks is not None else 0):
        assert sample.shocks is not None
        signs = np.sign(sample.shocks[sample.alive[:, t], t])
        if np.abs(signs.sum(axis=0)).max() > _DEVIATIONS * len(signs) ** 0.5:
            raise InputError(f"alive at date {t} foretells the next shocks; {remedy}")


def _deflator(deflator: ArrayLike | None, n: int, n_dates: int) -> Array:
    values = np.ones(n_dates) if deflator is None else check_finite("deflator", deflator)
    if values.shape not in ((n_dates,), (n, n_dates)):
        raise InputError(
            f"deflator must have shape ({n}, {n_dates}) or ({n_dates},), got {values.shape}"
        )
    if values.min() <= 0:
        raise InputError(f"deflator must be positive, got {values.min():g}")
    return np.broadcast_to(values, (n, n_dates))


def _alive(alive: ArrayLike | None, flows: Array) -> NDArray[np.bool_]:
    if alive is None:
        return np.ones(flows.shape[:2], dtype=bool)
    given = check_finite("alive", alive)
    if len(others := given[(given != 0) & (given != 1)]):
        raise InputError(f"alive must be true or false, got {others[0]:g}")
    if given.shape != flows.shape[:2]:
        raise InputError(f"alive must have shape {flows.shape[:2]}, got {given.shape}")
    flags = given == 1
    for fault, later in (("is true again", flags[:, 1:]), ("has a flow", flows[:, 1:].any(axis=2))):
        if len(found := np.argwhere(later & ~flags[:, :-1])):
            path, t = found[0]
            raise InputError(
                f"alive must be true while later flows remain, but path {path} is false at date {t} and "
                f"{fault} at date {t + 1}"
            )
    return np.asarray(flags)
