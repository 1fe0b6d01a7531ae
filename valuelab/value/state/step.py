"""The fitted function of one date: a blend of networks."""

from dataclasses import dataclass, replace

import numpy as np

from valuelab.checks import Array
from valuelab.value.state.barriers import Barrier
from valuelab.value.state.coordinates import Indices
from valuelab.value.state.innovations import Innovations
from valuelab.value.state.networks import Features, StateNetwork
from valuelab.value.state.transition import NormalStep, Standardiser


@dataclass(frozen=True, eq=False)
class StepFit:
    """V_t(state) = E[N(state, z) | state], where N is the sum of the networks.

    `signs` is 1 or -1 for each trade whose later flows all had that sign.
    """

    standardiser: Standardiser
    transition: NormalStep | Innovations
    networks: tuple[StateNetwork, ...]
    signs: Array
    barriers: tuple[Barrier, ...] = ()

    def features(self, x: Array, ranking: Indices | None) -> Features:
        affine = self.standardiser.affine(x)
        if isinstance(self.transition, Innovations):
            return Features(x, affine, ranking, None, None, x[:0])
        law = self.transition.law(affine)
        means = [barrier.chances(x, *law) for barrier in self.barriers]
        return Features(x, affine, ranking, *law, np.vstack([x[:0], *means]))

    def with_move(self, features: Features, z: Array) -> Features:
        """The features with the step's shocks or, if there are none, with its `Moves`."""
        x, mean, loadings = features.x, features.next_mean, features.next_loadings
        if isinstance(self.transition, Innovations):
            return replace(features, z=self.transition(features.affine, z), crossings=x[:0])
        assert mean is not None
        assert loadings is not None
        crossings = [barrier.chances(x, mean, loadings, z) for barrier in self.barriers]
        curved = self.transition.curved_part(features.affine, z)
        return replace(features, z=z, curved_part=curved, crossings=np.vstack([x[:0], *crossings]))

    def value(self, features: Features) -> Array:
        """(trades, n), before the signs are imposed."""
        return np.asarray(sum(network.value(features) for network in self.networks))

    def value_and_next(self, features: Features) -> tuple[Array, Array]:
        """The value and N, (trades, n) each."""
        value = next_value = np.zeros(())
        for network in self.networks:
            mean_design, design = network.designs(network.seen(features))
            unit = network.unit(features)
            value = value + network.coefficients[: len(mean_design)].T @ mean_design * unit
            next_value = next_value + network.coefficients.T @ design * unit
        return value, next_value

    def signed(self, values: Array) -> Array:
        return np.where(values * self.signs[:, None] < 0, 0.0, values)
