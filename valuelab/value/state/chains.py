"""Which forms of network to carry through the dates."""

from dataclasses import dataclass, replace

import numpy as np

from valuelab.value.state.coordinates import Coordinates
from valuelab.value.state.networks import Form, StateNetwork
from valuelab.value.state.sample import Sample

_MANY_PATHS = 5000
_MAX_NUMERAIRES = 3
_OUTCLASSED = 2.0  # times the best network's squared error, on average over recent dates


@dataclass(eq=False)
class Chain:
    """One form of network through the dates. Each date starts from the weights of the one after it.

    `n_units` is the size to try first, `lag` the recent log-ratio of its error to the best chain's, and
    `sufficed` whether it needed no blend at the last date.
    """

    form: Form
    rng: np.random.Generator
    later: StateNetwork | None = None
    damping: float = 0.1
    n_units: int = 8
    lag: float = 0.0
    sufficed: bool = False


def first_chains(sample: Sample, coordinates: Coordinates, rng: np.random.Generator) -> list[Chain]:
    return [Chain(form, rng.spawn(1)[0]) for form in _forms(sample, coordinates)]


def replace_outclassed(chains: list[Chain], errors: list[float]) -> None:
    """Note one date's squared errors, and give the place of a form that lags to the best one."""
    for chain, error in zip(chains, errors, strict=True):
        chain.lag += (np.log((error + 1e-300) / (min(errors) + 1e-300)) - chain.lag) / 3
    chains.sort(key=lambda chain: chain.lag)
    best, worst = chains[0], chains[-1]
    if len(chains) == 3:  # a ranking is on trial for the first date
        chains.pop()
    elif worst.lag - best.lag > np.log(_OUTCLASSED) and worst.form != best.form:
        chains[-1] = replace(best, rng=worst.rng, later=None, sufficed=False)


def _forms(sample: Sample, coordinates: Coordinates) -> list[Form]:
    """The networks to blend. Few paths in several variables leave the tails to chance, which a larger
    blend averages out."""
    few = len(sample.states) <= _MANY_PATHS and len(coordinates.kept) > 1
    numeraires = _numeraires(sample, coordinates) if few else []
    if sample.shocks is None:
        return _filled(
            [Form("now", numeraire=j) for j in numeraires], [Form("now")] * (2 + 2 * few)
        )
    ranked = [Form("ranked")] if len(coordinates.groups) else []
    if not few:
        return [*(2 * ranked or [Form("state", gated=True)]), Form("next")]
    plain = [Form("state"), Form("state", gated=True)]
    others = [Form("next"), *(ranked or [Form("next", gated=True)]), *plain, *plain]
    return _filled([Form("state", numeraire=j) for j in numeraires[:2]], others)


def _filled(first: list[Form], others: list[Form]) -> list[Form]:
    return first + others[: len(others) - len(first)]


def _numeraires(sample: Sample, coordinates: Coordinates) -> list[int]:
    """The positive variables that differ much between paths, as a fund or a notional does."""
    found = []
    for j, variable in enumerate(coordinates.kept.tolist()):
        live = sample.states[:, :-1, variable][sample.alive[:, :-1]]
        if (
            not coordinates.flags[j]
            and len(live)
            and live.min() > 0
            and live.std() > 0.1 * live.mean()
        ):
            found.append(j)
    return found[:_MAX_NUMERAIRES]
