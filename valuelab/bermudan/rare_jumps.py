"""A regression sample in which every bundle sees enough jumps. The thesis has no such step.

A bundle that happens to hold no jump fits its polynomial to the diffusion's narrow range. Its
conditional mean then extrapolates to where jumps land, and can be wrong by any amount.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from valuelab.bermudan.option import BermudanContract
from valuelab.bermudan.states import States, in_blocks
from valuelab.checks import Array

_STRIDE = 4  # every so many states get a second draw, which jumps


def jump_probability(contract: BermudanContract, t: int) -> float:
    """The probability of at least one jump in the step after date t."""
    jumps = contract.model.transition(np.log(contract.spot)[None], t).jumps
    return float(-np.expm1(-jumps.count)) if jumps else 0.0


def are_rare(contract: BermudanContract, t: int) -> bool:
    """Whether `stratified_draws` would hold more jumps than the paths themselves."""
    return 0 < jump_probability(contract, t) < 1 / (_STRIDE + 1)


def stratified_draws(
    contract: BermudanContract, states: States, t: int, seed: int
) -> tuple[NDArray[np.int64], Array, Array]:
    """Draw the next log-prices without a jump from every state, and with one from every fourth.

    Returns the row of the state that each draw starts from, the draws, and the weights that give
    them the step's true law.
    """
    n, probability = len(states), jump_probability(contract, t)
    jumping = np.arange(0, n, _STRIDE)

    def draws(starts: Array, jumped: bool) -> Array:
        def block(rows: slice) -> Array:
            law = contract.model.transition(starts[rows], t)
            rng = np.random.default_rng([seed, rows.start, t + 1, jumped])
            return law.sample_jumped(rng) if jumped else replace(law, jumps=None).sample(rng)

        return in_blocks(block, len(starts))

    following = np.vstack([draws(states.log, False), draws(states.log[jumping], True)])
    weights = np.repeat([1 - probability, probability * n / len(jumping)], [n, len(jumping)])
    return np.concatenate([np.arange(n), jumping]), following, weights
