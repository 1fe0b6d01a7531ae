"""Barriers: levels of the state at which a flag is set, a path dies or a payment jumps.

One date has too few paths near a barrier to place it, so it is found from all dates together. Whether
the next state crosses it is then a term of the regression, with a closed-form mean given the state.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, owens_t

from valuelab.checks import Array
from valuelab.value.state.coordinates import Coordinates, Indices
from valuelab.value.state.sample import Sample

Event = tuple[int, NDArray[np.bool_], NDArray[np.bool_]]  # a step, the paths at risk, and those hit

_JUMP = 0.1  # of the range of a date's payments
_FEWEST_PATHS = 20  # on each side of a jump
_POINTS, _MAX_BARRIERS, _MAX_FACES = 2000, 4, 4
_PATHS_A_TERM = 3
_PATHS_A_FACE = 5  # that cross it and no other
_EXPLAINED = 0.98  # the share of the crossings that the faces must account for
_PERSISTENCE, _SLIGHT_BLUR = 0.85, 0.05
_FAR = 6.0  # standard deviations of a step, beyond which a face is never crossed


@dataclass(frozen=True, eq=False)
class Barrier:
    """A box, whose faces are where sides x x[variables] exceeds `levels`.

    It counts on the paths on which variable `flag` is within 1 of 0, its start, or on all if that is -1.
    It is tested `delay` steps after the next date. `blur` is the size of what the next state's normal
    approximation leaves out, as a share of what it holds.
    """

    variables: Indices
    sides: Array
    levels: Array
    flag: int
    delay: int = 0
    blur: float = 0.0
    terms: tuple[int, ...] = (0, 1, 2, 3)

    def adapted(
        self, x: Array, mean: Array, loadings: Array, z: Array, following: Array
    ) -> "Barrier":
        """The barrier with one date's blur, and with the terms that enough of its paths can tell."""
        move = np.einsum("dkn,dn->kn", loadings[:, self.variables, :_POINTS], z[:, :_POINTS])
        missed = (following - mean)[self.variables, :_POINTS] - move
        blurred = replace(self, blur=float(np.linalg.norm(missed) / (np.linalg.norm(move) + 1e-12)))
        used = np.sum(blurred.chances(x, mean, loadings, z) ** 2, axis=1) >= _PATHS_A_TERM
        used[2:] &= blurred.blur > _SLIGHT_BLUR
        return replace(blurred, terms=tuple(np.flatnonzero(used).tolist()))

    def chances(self, x: Array, mean: Array, loadings: Array, z: Array | None = None) -> Array:
        """Terms of the regression, given the state, or given the shocks `z` too.

        They are the chance that either of a path's two nearest faces is crossed, the expected number of
        the others, and two multiples of the density at the nearest, by which a skewed step shifts it.
        """
        step = np.sqrt(np.einsum("dkn,dkn->kn", loadings, loadings)[self.variables]) + 1e-12
        beyond = self.sides[:, None] * mean[self.variables] - self.levels[:, None]
        # The delay's variance is the step's at first, and fades towards a typical step's, which is 1
        lasting = np.sum(_PERSISTENCE ** np.arange(1, self.delay + 1))
        later = np.sqrt((lasting + self.blur**2 + 1e-12) * step**2 + (self.delay - lasting))
        reach = beyond / np.sqrt(step**2 + later**2)
        at_risk = self.flag < 0 or np.abs(x[self.flag]) < 1
        paths = np.flatnonzero(at_risk & (reach.max(axis=0) > -_FAR))
        faces = np.argsort(-reach[:, paths], axis=0, kind="stable")[:_MAX_FACES]
        step, beyond, later = (part[faces, paths] for part in (step, beyond, later))
        loadings = self.sides[faces] * loadings[:, self.variables[faces], paths]
        if z is not None:
            beyond = beyond + np.einsum("dkn,dn->kn", loadings, z[:, paths])
        now = step * (z is None)
        deviations = np.sqrt(now**2 + later**2)
        single = ndtr(scores := beyond / deviations)
        either = single[:2].sum(axis=0)
        if len(faces) > 1:
            shared = (now[0] * now[1] + later[0] * later[1]) / (deviations[0] * deviations[1])
            correlation = (
                shared * np.sum(loadings[:, 0] * loadings[:, 1], axis=0) / step[0] / step[1]
            )
            near = scores[:2].min(axis=0) > -_FAR
            either[near] -= _bivariate_normal(scores[0, near], scores[1, near], correlation[near])
        density = np.exp(-(scores[0] ** 2) / 2) / deviations[0] * np.hypot(step[0], later[0])
        terms = np.zeros((4, x.shape[1]))
        terms[:, paths] = either, single[2:].sum(axis=0), density, density / (1 + 3 * step[0])
        return terms[list(self.terms)]

    def is_like(self, other: "Barrier") -> bool:
        """Whether the two have the same faces, to a quarter of a typical step."""
        return (
            self.flag == other.flag
            and np.array_equal(self.variables, other.variables)
            and np.array_equal(self.sides, other.sides)
            and np.allclose(self.levels, other.levels, atol=0.25)
        )


def find_barriers(sample: Sample, coordinates: Coordinates) -> list[tuple[Barrier, ...]]:
    """The barriers of each step: where a flag is set, a path dies, or the payment jumps."""
    found: list[tuple[Barrier, ...]] = [()] * sample.n_steps
    if coordinates.flags.all() or sample.shocks is None:
        return found
    searches = [(-1, _deaths(sample))]
    searches += [
        (j, _settings(sample, coordinates, j)) for j in np.flatnonzero(coordinates.flags).tolist()
    ]
    searches += [(-1, iter([event])) for event in _payment_jumps(sample)]
    for flag, events in searches:
        for t, barrier in _explaining(events, sample, coordinates, flag):
            if not any(barrier.is_like(other) for other in found[t]):
                found[t] += (barrier,)
    for t in range(sample.n_steps - 2, -1, -1):  # the value is steep long before it jumps
        for coming in found[t + 1]:
            if len(found[t]) < _MAX_BARRIERS and sum(map(coming.is_like, found[t])) < 2:
                found[t] += (replace(coming, delay=coming.delay + 1),)
    return found


def _deaths(sample: Sample) -> Iterator[Event]:
    for t in range(sample.n_steps):
        yield t, sample.alive[:, t], ~sample.alive[:, t + 1]


def _settings(sample: Sample, coordinates: Coordinates, flag: int) -> Iterator[Event]:
    values = sample.states[:, :, coordinates.kept[flag]]
    is_set = np.abs(values - coordinates.origin[flag]) >= coordinates.scale[flag]
    for t in range(sample.n_steps):
        yield t, sample.alive[:, t] & ~is_set[:, t], is_set[:, t + 1]


def _payment_jumps(sample: Sample) -> Iterator[Event]:
    """Whether a date's payment is above each of the widest gaps between the amounts paid."""
    for t in range(sample.n_steps):
        paid = sample.flows[:, t + 1].sum(axis=1)
        if len(amounts := np.sort(paid[sample.alive[:, t]])[_FEWEST_PATHS:-_FEWEST_PATHS]):
            gaps = np.diff(amounts, append=amounts[-1])
            for k in np.flatnonzero(gaps > _JUMP * (amounts[-1] - amounts[0])):
                yield t, sample.alive[:, t], paid > amounts[k]


def _explaining(
    events: Iterator[Event], sample: Sample, coordinates: Coordinates, flag: int
) -> Iterator[tuple[int, Barrier]]:
    """The barrier that tells each step's event: one box for all dates or, failing that, one a date."""
    smooth, boxes, points = np.flatnonzero(~coordinates.flags), {}, {}
    for t, at_risk, hit in events:
        if (at_risk & hit).any() and (at_risk & ~hit).any():
            sides = [coordinates(sample.states[at_risk & x, t + 1])[smooth] for x in (~hit, hit)]
            boxes[t] = [np.concatenate([x.max(axis=1), -x.min(axis=1)]) for x in sides]
            points[t] = [x[:, :_POINTS].copy() for x in sides]
    # A knock-in takes any share out of the box, and an autocall takes all of them into it
    for inside, outside in ((0, 1), (1, 0)):
        if not boxes:
            return
        widest = np.max([pair[inside] for pair in boxes.values()], axis=0)
        pooled = _faces(widest, np.hstack([points[t][outside] for t in boxes]), smooth, flag)
        for t in list(boxes):
            if barrier := pooled or _faces(boxes[t][inside], points[t][outside], smooth, flag):
                del boxes[t]
                yield t, barrier


def _faces(box: Array, points: Array, smooth: Indices, flag: int) -> Barrier | None:
    """The faces that keep the points out of a box, if any. `box` bounds x, and then -x."""
    beyond = np.vstack([points, -points]) > box[:, None]
    faces = np.flatnonzero(beyond[:, beyond.sum(axis=0) == 1].sum(axis=1) >= _PATHS_A_FACE)
    if not len(faces) or beyond[faces].any(axis=0).mean() < _EXPLAINED:
        return None
    sides = np.where(faces < len(smooth), 1.0, -1.0)
    return Barrier(smooth[faces % len(smooth)], sides, box[faces], flag)


def _bivariate_normal(h: Array, k: Array, correlation: Array) -> Array:
    """P(X < h, Y < k) for standard normals, by Owen's T function."""
    h, k = (np.where(np.abs(x) < 1e-10, 1e-10, x) for x in (h, k))
    rho = correlation.clip(-1 + 1e-14, 1 - 1e-14)
    root = np.sqrt(1 - rho**2)
    owen = owens_t(h, (k / h - rho) / root) + owens_t(k, (h / k - rho) / root)
    return np.asarray((ndtr(h) + ndtr(k)) / 2 - owen - (h * k < 0) / 2)
