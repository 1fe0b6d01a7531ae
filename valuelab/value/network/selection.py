"""The choice of a network's setting, on paths held out of the sample."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from valuelab.checks import Array
from valuelab.core.threads import run_blocks
from valuelab.regression.network import Network, train
from valuelab.value.base import map_paths
from valuelab.value.network import profiles

_PENALTIES = [10 ** (k / 2) for k in range(-12, 0)]
_WIDTHS = [32, 64, 128, 256, 512]
_RANKS = [1, 2, 4, 8, 12, 16, 24, 32, 48, 64]
_ENOUGH_HELD_OUT = 4000


@dataclass(frozen=True, eq=False)
class Setting:
    """The subspace's dimension, the number of units, the weight decay, and its profile in time."""

    rank: int
    width: int
    penalty: float
    profile: Array

    def fit(self, z: Array, y: Array, dim: int, n_iterations: int, seed: int) -> Network:
        """Train on the scores z in the profile's coordinates, and return a network of z itself."""
        profile = self.profile
        network = train(
            profiles.apply(z, profile, dim),
            y,
            rank=self.rank,
            width=self.width,
            penalty=self.penalty,
            n_iterations=n_iterations,
            seed=seed,
            total_variance=z.shape[1] + dim * (np.sum(profile**2) - len(profile)),
        )
        return replace(network, subspace=profiles.apply(network.subspace, profile.T, dim))


@dataclass(frozen=True, eq=False)
class Trial:
    """A setting, its mean square error on held-out paths, and one of its fits."""

    setting: Setting
    error: float
    network: Network


def select(
    z: Array,
    y: Array,
    n_steps: int,
    dim: int,
    given: dict[str, float],
    n_iterations: int,
    seed: int,
) -> Trial:
    """The best setting found by moving one parameter at a time. Those in `given` are not moved."""
    p = z.shape[1]
    ranks = sorted({min(rank, p) for rank in _RANKS})
    candidates: dict[str, Sequence[float]] = {
        "penalty": _PENALTIES,
        "rank": ranks,
        "width": _WIDTHS,
    }
    # Enough directions for a cash flow of the inputs and the final prices
    n_state_variables = p - (n_steps - 1) * dim
    rank = min((rank for rank in ranks if rank >= max(8, n_state_variables + 2)), default=ranks[-1])
    start = replace(Setting(rank, 128, _PENALTIES[6], np.eye(n_steps)), **given)  # type: ignore[arg-type]
    validate = partial(_cross_validate, z, y, dim, n_iterations, seed)

    def tune(best: Trial, *names: str) -> Trial:
        for name in names:
            if name not in given:
                best = _line_search(validate, best, name, candidates[name])
        return best

    def try_learned_profile(best: Trial) -> Trial:
        if n_steps == 1:
            return best
        profile = profiles.learned(best.network, z[:4096], n_steps, dim)
        (trial,) = validate([replace(best.setting, profile=profile)])
        return _best(best, tune(trial, "penalty"))

    smooth = [replace(start, profile=profiles.smooth(n_steps))] if n_steps > 1 else []
    best = try_learned_profile(tune(_best(*validate([start, *smooth])), "penalty"))
    return try_learned_profile(tune(best, "rank", "width"))


def _best(*trials: Trial) -> Trial:
    """The trial with the lowest error, after a handicap for complexity.

    A network of twice the size, or half the penalty, must lower the mean square error by 1% to win.
    """

    def penalized_error(trial: Trial) -> float:
        setting = trial.setting
        complexity = setting.rank * setting.width / (setting.penalty + 1e-9)
        return float(trial.error * complexity**0.0145)

    return min(trials, key=penalized_error)


def _line_search(
    validate: Callable[[list[Setting]], list[Trial]],
    best: Trial,
    name: str,
    values: Sequence[float],
) -> Trial:
    """Tune one parameter: try its two neighbouring values, then go on in the direction that helps."""
    low = high = values.index(getattr(best.setting, name))
    indices = [low - 1, high + 1]
    while indices := [k for k in indices if 0 <= k < len(values)]:
        low, high = min(low, *indices), max(high, *indices)
        settings = [replace(best.setting, **{name: values[k]}) for k in indices]  # type: ignore[arg-type]
        best = _best(best, *validate(settings))
        found = values.index(getattr(best.setting, name))
        indices = []
        if found == low:
            indices += [low - 1, low - 2]
        if found == high:
            indices += [high + 1, high + 2]
    return best


def _cross_validate(
    z: Array, y: Array, dim: int, n_iterations: int, seed: int, settings: list[Setting]
) -> list[Trial]:
    """Each setting's error on a held-out fifth; for a small sample, on several fifths in turn."""
    fifth = np.random.default_rng(seed).permutation(len(z)) % 5
    n_folds = min(5, -(-5 * _ENOUGH_HELD_OUT // len(z)))
    errors, networks = np.empty((len(settings), n_folds)), {}

    def work(job: slice) -> None:
        k, fold = divmod(job.start, n_folds)
        held_out = fifth == fold
        network = settings[k].fit(z[~held_out], y[~held_out], dim, n_iterations, seed + fold)
        learned = map_paths(partial(network.mean, deviations=0 * network.bias), z[held_out], 512)
        errors[k, fold], networks[k, fold] = np.mean((learned - y[held_out]) ** 2), network

    run_blocks(work, errors.size, 1)
    return [
        Trial(setting, float(errors[k].mean()), networks[k, 0])
        for k, setting in enumerate(settings)
    ]
