"""Fitting one date's networks, and blending them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import nnls

from valuelab.checks import Array
from valuelab.core.threads import run_blocks
from valuelab.regression.network.gauss_newton import (
    Observations,
    fit_layer,
    hinges,
    ridge_solve,
)
from valuelab.value.state.coordinates import Coordinates
from valuelab.value.state.networks import Features, Form, StateNetwork

_MAX_TARGETS = 8  # the principal components of many trades, on which the hidden layer is trained
_PATHS_A_WEIGHT = 8
_TRAINING_PATHS = 5000  # or a fifth of all. The output layer always takes all.
_FIRST_EFFORT, _LATER_EFFORT = (60, 8), (12, 2)  # the most Gauss-Newton steps, and the patience


@dataclass(eq=False)
class Chain:
    """One form of network through the dates. Each date starts from the weights of the one after it."""

    form: Form
    rng: np.random.Generator
    later: StateNetwork | None = None
    damping: float = 0.1


class DateRegression:
    """One date's regression. Its first `n_held` paths are held out."""

    def __init__(
        self,
        features: Features,
        following: Array,
        targets: Array,
        n_held: int,
        coordinates: Coordinates,
        max_weights: int,
    ) -> None:
        self.features, self.following, self.n_held = features, following, n_held
        self.coordinates, self.max_weights = coordinates, max_weights
        self.level, self.scale = targets.mean(axis=1), targets.std(axis=1)
        self.scale[self.scale <= 1e-13 * np.abs(self.level)] = 0.0
        self.targets = (targets - self.level[:, None]) / np.where(self.scale, self.scale, np.inf)[
            :, None
        ]
        self.components = self.targets[self.scale > 0] if self.scale.any() else self.targets[:1]
        if len(self.components) > 1:
            first = self.components[:, :2000]
            sizes, axes = np.linalg.eigh(first @ first.T)
            kept = np.flatnonzero(sizes > 1e-12 * sizes[-1])[::-1][:_MAX_TARGETS]
            self.components = axes[:, kept].T @ self.components / len(self.components) ** 0.5

    def fit(self, chains: list[Chain]) -> tuple[tuple[StateNetwork, ...], Array, Array]:
        """The networks, weighted so that they add up; their value; and their held-out residuals."""
        fits: dict[int, tuple[StateNetwork, Array, Array]] = {}
        run_blocks(lambda at: fits.update({at.start: self._fit(chains[at.start])}), len(chains), 1)
        networks, values, errors = zip(*(fits[k] for k in range(len(chains))), strict=True)
        weights, blend = _blend_weights(np.array(errors)), []
        for weight, network in zip(weights, networks, strict=True):
            coefficients = weight * network.coefficients * self.scale
            coefficients[0] += weight * self.level
            if weight:
                blend.append(replace(network, coefficients=coefficients))
        value, error = (
            np.tensordot(weights, part, 1) * self.scale[:, None] for part in (values, errors)
        )
        return tuple(blend), value + self.level[:, None], error

    def mean(self) -> tuple[tuple[StateNetwork, ...], Array, Array]:
        """The same for a network that is the targets' mean in every state."""
        features, n = self.features, self.targets.shape[1]
        network = StateNetwork.blank(Form("now"), features, self.following, self.coordinates)
        network = replace(network, hidden=np.zeros((1, 1 + len(features.x))))
        coefficients = np.zeros((len(network.designs(features)[1]), len(self.level)))
        coefficients[0] = self.level
        errors = self.targets[:, : self.n_held] * self.scale[:, None]
        return (
            (replace(network, coefficients=coefficients),),
            np.tile(self.level[:, None], n),
            errors,
        )

    def _fit(self, chain: Chain) -> tuple[StateNetwork, Array, Array]:
        features, n = self.features, self.targets.shape[1]
        network = StateNetwork.blank(chain.form, features, self.following, self.coordinates)
        parts = network.inputs(features), network.linear(features), network.gates(features)
        data = Observations(*parts, self.components)
        n_weights = min(n / _PATHS_A_WEIGHT, self.max_weights)
        n_units = max(3, int(n_weights / (len(data.inputs) + len(data.gates))))
        # The next date's least useful unit makes way for a new one
        kept = (
            network.carried_from(chain.later)[: n_units - 1]
            if chain.later
            else np.empty((0, len(data.inputs)))
        )
        hidden = np.vstack([kept, _new_units(n_units - len(kept), data.inputs, chain.rng)])
        n_training = min(n - self.n_held, max(_TRAINING_PATHS, n // 5))
        first = self.n_held + int(chain.rng.integers(n - self.n_held - n_training + 1))
        effort = _LATER_EFFORT if chain.later else _FIRST_EFFORT
        training, held_out = data[first : first + n_training], data[: self.n_held]
        layer = fit_layer(hidden, training, held_out, *effort, chain.damping, chain.rng)
        order = np.argsort(-_usefulness(layer.hidden, layer.output, data[:1500]), kind="stable")
        network = replace(
            network, hidden=layer.hidden[order], slope_weights=layer.output[:, order, 0]
        )
        mean_design, design = network.designs(features)
        coefficients, errors = self._output_layer(design, n_units * (chain.form.inputs != "now"))
        chain.later = network = replace(network, coefficients=coefficients)
        chain.damping = layer.damping
        return network, coefficients[: len(mean_design)].T @ mean_design, errors

    def _output_layer(self, design: Array, n_free_moves: int) -> tuple[Array, Array]:
        """Coefficients from all paths, with the penalties that did best on the held-out ones."""
        held = slice(self.n_held)
        held_design, rest = design[:, held], design[:, self.n_held :]
        gram, moments = rest @ rest.T, rest @ self.targets[:, self.n_held :].T
        position, n = np.arange(len(design)), design.shape[1]
        penalised = position >= len(self.features.affine)
        free_moves = position >= len(design) - n_free_moves

        def errors(penalties: Array) -> Array:
            return np.asarray(
                self.targets[:, held] - ridge_solve(gram, moments, penalties).T @ held_design
            )

        noise = n * (np.mean(errors(1e-6 * n * penalised) ** 2) + 1e-10)
        candidates = [
            noise * strength * penalised * np.where(free_moves, tie, 1.0)
            for strength in (1e-5, 1e-4, 1e-3, 1e-2, 1e-1)
            for tie in (1.0, 1e6)
        ]
        penalties = min(candidates, key=lambda candidate: float(np.sum(errors(candidate) ** 2)))
        whole = gram + held_design @ held_design.T, moments + held_design @ self.targets[:, held].T
        return ridge_solve(*whole, penalties), errors(penalties)


def _new_units(count: int, inputs: Array, rng: np.random.Generator) -> Array:
    """Units in random directions, each with its kink through one of the paths."""
    hidden = rng.standard_normal((count, len(inputs))) * 2 / len(inputs) ** 0.5
    through = inputs[1:, rng.integers(inputs.shape[1], size=count)]
    hidden[:, 0] = -np.einsum("kp,pk->k", hidden[:, 1:], through)
    return np.asarray(hidden)


def _usefulness(hidden: Array, output: Array, data: Observations) -> Array:
    """The size of what each unit adds to the linear terms."""
    added = hinges(hidden @ data.inputs)[0] * (
        np.linalg.norm(output, axis=2).T @ np.abs(data.gates)
    )
    linear = ridge_solve(data.linear @ data.linear.T, data.linear @ added.T, 1e-6)
    return np.asarray((added - linear.T @ data.linear).std(axis=1))


def _blend_weights(errors: Array) -> Array:
    """Weights that add up to 1 and give the least held-out error, shrunk towards inverse variances."""
    flat = errors.reshape(len(errors), -1)
    covariance = flat @ flat.T
    if not covariance.trace() > 0:
        return np.asarray(np.eye(len(errors))[0])
    covariance = covariance / covariance.trace()
    covariance += np.diag(0.3 * np.diag(covariance) + 1e-12)
    root = np.linalg.cholesky(covariance)
    weights = nnls(root.T, np.linalg.solve(root, np.ones(len(root))))[0]
    return np.asarray(weights / weights.sum())
