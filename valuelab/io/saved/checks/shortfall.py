"""Checks of loaded policies for expected shortfall."""

import numpy as np

from valuelab.io.saved.checks import fields
from valuelab.shortfall import Adaptive, NormalInverseWishart, TwoLevel
from valuelab.shortfall.adaptive.network import ValueNetwork

_N_FEATURES = 19  # what a network sees of a state and an action


def two_level(policy: TwoLevel) -> None:
    fields.flag("closed_form", policy.closed_form)


def value_network(network: ValueNetwork) -> None:
    fields.floats("low", network.low, (_N_FEATURES,))
    fields.floats("high", network.high, (_N_FEATURES,))
    fields.require((network.low <= network.high).all(), "low must be at most high")
    _, n_units = fields.floats("weights", network.weights, (_N_FEATURES, None))
    fields.floats("bias", network.bias, (n_units,))
    fields.floats("output", network.output, (n_units,))
    fields.floats("constant", network.constant, (1,))


def adaptive(policy: Adaptive) -> None:
    fields.instance("prior", policy.prior, NormalInverseWishart)
    n_scenarios = len(policy.prior.mean)
    fields.whole("n_worst", policy.n_worst, 1, n_scenarios)
    fields.whole("budget", policy.budget, 2 * n_scenarios)
    fields.array("counts", policy.counts, np.int64, (None,))
    fields.within("counts", policy.counts, policy.n_worst, n_scenarios)
    fields.ascending("counts", policy.counts)
    fields.require(policy.n_worst in policy.counts, "counts must start with n_worst")
    fields.sequence("first_action", policy.first_action, int)
    fields.require(len(policy.first_action) == 2, "first_action must be a pair")
    count, n_paths = policy.first_action
    fields.whole("the first stage's paths", n_paths, 2, policy.budget // n_scenarios)
    fields.require(count in policy.counts, "the first stage must keep one of counts")
    fields.sequence("networks", policy.networks, ValueNetwork, at_least=0)
    fields.require(
        policy.networks or count == policy.n_worst,
        "with no networks, the first stage must keep n_worst",
    )
