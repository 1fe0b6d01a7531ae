"""Delta and gamma."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from valuelab.bermudan.option import BermudanContract
from valuelab.bermudan.rules import ExerciseRules
from valuelab.bermudan.states import States, in_blocks
from valuelab.checks import Array

_N_DRAWS = 2**15


def greeks(
    rules: ExerciseRules, seed: int, refit: Callable[[BermudanContract], float]
) -> tuple[Array, Array]:
    """Each asset's delta and gamma, by central differences of the mean fitted value at date 1.

    All bumps use the same draws. The derivative of date 0's polynomial would be biased under jumps.
    If an asset has no diffusion apart from the others', the paths never visit its bumped prices and
    the fit knows nothing of them: there `refit` prices anew.
    """
    contract, spot = rules.contract, rules.contract.spot
    law = contract.model.transition(np.log(spot)[None], 0)
    # Each asset's deviation given all the others
    precision = np.linalg.inv(law.diffusion_covariance[0] + 1e-12 * np.eye(len(spot)))
    deviation = np.diag(precision) ** -0.5
    degenerate = deviation < 1e-4
    bumps = spot * np.where(degenerate, 1e-3, np.minimum(deviation / 4, 0.1))

    def mean_value(start: Array) -> float:
        def values(rows: slice) -> Array:
            logs = np.tile(np.log(start), (rows.stop - rows.start, 1))
            rng = np.random.default_rng([seed, rows.start])
            return rules.value(States.of(contract.model.transition(logs, 0).sample(rng)), 1)

        return float(in_blocks(values, _N_DRAWS, _N_DRAWS // 2).mean())

    def refitted(start: Array) -> float:
        return refit(replace(contract, spot=start))

    pricers = [refitted if flag else mean_value for flag in degenerate]
    centre = {pricer: pricer(spot) for pricer in set(pricers)}
    delta, gamma = np.empty(len(spot)), np.empty(len(spot))
    for i, (pricer, shift) in enumerate(zip(pricers, np.diag(bumps), strict=True)):
        up, down = pricer(spot + shift), pricer(spot - shift)
        delta[i] = (up - down) / (2 * bumps[i])
        gamma[i] = (up - 2 * centre[pricer] + down) / bumps[i] ** 2
    return delta, gamma
