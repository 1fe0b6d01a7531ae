"""Tests of a sample's normal scores for dependence between factors, and on the path so far."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from valuelab.checks import Array
from valuelab.drivers.base import Driver

FALSE_ALARM_RATE = 1e-4  # for all tests of one kind together
NEGLIGIBLE = 0.01  # a smaller departure is not reported, however significant
_MAX_PAIRED_COLUMNS = 2000
# Among n of Sobol's points, up to about this many in n pairs of coordinates are correlated
_SOBOL_DEFECTS = 30


def dependence(driver: Driver, z: Array, names: Sequence[str], stratified: bool) -> str | None:
    """Describe a dependence among the normal scores z, (n, features), that the driver lacks."""
    steps = z[:, driver.n_inputs :].reshape(len(z), -1, driver.dim)
    last = names[z.shape[1] - driver.dim : z.shape[1]]
    fault = _over_steps(steps, last, stratified, _has_copula(driver))
    fault = fault or _in_pairs(driver, z, names, stratified)
    return f"the columns are not independent: {fault}" if fault else None


def _in_pairs(driver: Driver, z: Array, names: Sequence[str], stratified: bool) -> str | None:
    """The strongest significant correlation of two columns, or of their sizes."""
    n, n_columns = z.shape
    z = z[:, :_MAX_PAIRED_COLUMNS]
    signed, sizes = _standardized(z), _standardized(np.abs(z))
    step = (np.arange(z.shape[1]) - driver.n_inputs) // driver.dim
    joined = (step[:, None] == step) if _has_copula(driver) else np.eye(len(step), dtype=bool)
    limit = _limit(n, n_columns**2)
    n_allowed = _SOBOL_DEFECTS * joined.size // n if stratified and len(step) > 6 else 0
    for a, b, text, slack in [
        (signed, signed, "{} and {} have a correlation of {:.2f}", 1.0),
        (sizes, sizes, "the sizes of {} and {} have a correlation of {:.2f}", 1.2),  # it is skewed
        (signed, sizes, "{} and the size of {} have a correlation of {:.2f}", 1.1),
    ]:
        matrix = np.where(joined, 0.0, a.T @ b / n)
        if np.sum(np.abs(matrix) > slack * limit) > n_allowed:
            i, j = divmod(int(np.abs(matrix).argmax()), len(matrix))
            return text.format(names[i], names[j], matrix[i, j])
    return None


def _over_steps(z: Array, names: Sequence[str], stratified: bool, has_copula: bool) -> str | None:
    """A correlation that is slight at each step, but the same at all. z is (n, steps, factors)."""
    n, n_steps, dim = z.shape
    if n_steps < (5 if stratified else 3):
        return None
    signed, sizes = _standardized(z), _standardized(np.abs(z))
    level = _standardized(signed.cumsum(axis=1))[:, :-1]
    size_so_far = _standardized(sizes.cumsum(axis=1))[:, :-1]
    drift, volatility = "has a drift that can be predicted", "has a size that can be predicted"
    tests = [
        (level, signed[:, 1:], f"{drift}, as under mean reversion", "the sum of the earlier steps"),
        (signed[:, :-1], signed[:, 1:], drift, "the step before"),
        (level, sizes[:, 1:], volatility, "the sum of the earlier steps"),
        (size_so_far, sizes[:, 1:], volatility, "the sizes of the earlier steps"),
    ]
    if stratified:  # levels that drift would not have given columns so even
        tests = []
    if dim > 1 and not has_copula:
        tests.append((signed, signed, "", ""))
    for known, later, fault, source in tests:
        by_step = known.transpose(1, 2, 0) @ later.transpose(1, 0, 2) / n
        # The median passes over the few steps at which Sobol's points are uneven
        matrix = np.median(by_step, axis=0) if stratified else by_step.mean(axis=0)
        if not fault:
            np.fill_diagonal(matrix, 0.0)
        i, j = divmod(int(np.abs(matrix).argmax()), dim)
        if abs(matrix[i, j]) * len(by_step) ** 0.5 <= 1.1 * _limit(n, len(tests) * dim**2):
            continue
        found = f"a correlation of {matrix[i, j]:.2g}"
        if not fault:
            return f"{names[i]} and {names[j]}, like those of the other steps, have {found}"
        whose = "of that factor" if i == j else f"of the factor of {names[i]}"
        return (
            f"the factor of {names[j]} {fault}; over all steps it has {found} with {source} {whose}"
        )
    return None


def _limit(n: int, n_tests: int) -> float:
    """The largest correlation that passes among so many."""
    return float(max(-ndtri(FALSE_ALARM_RATE / (2 * n_tests)) / n**0.5, 2 * NEGLIGIBLE))


def _has_copula(driver: Driver) -> bool:
    return any(map(driver.copula, range(driver.n_steps)))


def _standardized(x: Array) -> Array:
    deviation = x.std(axis=0)
    return np.asarray((x - x.mean(axis=0)) / np.where(deviation > 0, deviation, 1.0))
