"""Priors on how a weight varies from step to step.

A profile is a matrix (n_steps, n_steps). Its columns are patterns in time, shared by all factors,
and the penalty is on a weight's coordinates in them: a short column is a pattern that costs much.
"""

import numpy as np

from valuelab.checks import Array
from valuelab.regression.network import Network

_FLOOR = 1e-4


def smooth(n_steps: int) -> Array:
    """The profile that favours a cash flow of the shocks' running sums, such as log-prices."""
    return _root(_running_sums(n_steps))


def learned(network: Network, z: Array, n_steps: int, dim: int) -> Array:
    """The profile of the patterns along which a fit varies on the paths z, pooled over factors."""
    slopes = network.gradient(z, network.deviations(z.shape[1]))[:, -n_steps * dim :]
    slopes = slopes.reshape(len(z), n_steps, dim)
    moments = np.einsum("itk,isk->ts", slopes, slopes)
    floor = np.eye(n_steps) + _running_sums(n_steps) / n_steps**2
    return _root(moments / (np.trace(moments) or 1.0) + _FLOOR * floor)


def apply(rows: Array, profile: Array, dim: int) -> Array:
    """The rows, with the steps of each factor multiplied by `profile`. Inputs stay as they are."""
    inputs, shocks = np.hsplit(rows, [rows.shape[1] - len(profile) * dim])
    mixed = np.einsum("itk,ts->isk", shocks.reshape(len(rows), len(profile), dim), profile)
    return np.hstack([inputs, mixed.reshape(shocks.shape)])


def _running_sums(n_steps: int) -> Array:
    later = np.arange(n_steps, 0.0, -1)
    return np.asarray(np.minimum.outer(later, later))


def _root(covariance: Array) -> Array:
    variances, patterns = np.linalg.eigh(covariance)
    # Training would blow up the signs and last bits in which LAPACK builds differ
    patterns *= np.where(patterns[0] < 0, -1, 1)
    return np.asarray(np.round(patterns * np.sqrt(variances / variances[-1]) * 2**16) / 2**16)
