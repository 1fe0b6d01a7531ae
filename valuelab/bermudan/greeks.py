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
    """Central differences in each spot of the mean fitted value at date 1, on common draws.

    The derivative of date 0's own polynomial would be biased under jumps. An asset that does not
    diffuse on its own leaves the fit blind to its neighbouring prices: there `refit` prices anew.
    """
    contract, spot = rules.contract, rules.contract.spot
    law = contract.model.transition(np.log(spot)[None], 0)
    # Each asset's deviation given all the others
    precision = np.linalg.inv(law.diffusion_covariance[0] + 1e-12 * np.eye(len(spot)))
    deviation = np.diag(precision) ** -0.5
    still = deviation < 1e-4
    bumps = spot * np.where(still, 1e-3, np.minimum(deviation / 4, 0.1))

    def mean_value(start: Array) -> float:
        def values(rows: slice) -> Array:
            logs = np.tile(np.log(start), (rows.stop - rows.start, 1))
            rng = np.random.default_rng([seed, rows.start])
            return rules.value(States.of(contract.model.transition(logs, 0).sample(rng)), 1)

        return float(in_blocks(values, _N_DRAWS, _N_DRAWS // 2).mean())

    def refitted(start: Array) -> float:
        return refit(replace(contract, spot=start))

    centre = {own: own(spot) for own in {refitted if flag else mean_value for flag in still}}
    delta, gamma = np.empty(len(spot)), np.empty(len(spot))
    for i, shift in enumerate(np.diag(bumps)):
        value = refitted if still[i] else mean_value
        up, down = value(spot + shift), value(spot - shift)
        delta[i] = (up - down) / (2 * bumps[i])
        gamma[i] = (up - 2 * centre[value] + down) / bumps[i] ** 2
    return delta, gamma
