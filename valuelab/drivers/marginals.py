"""Shocks with any marginals: Sections 3.1 and 3.2 of Boudabsa and Filipović, "Ensemble learning for
portfolio valuation and risk management".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Array, check_count
from valuelab.drivers.base import Driver
from valuelab.drivers.copulas import Archimedean
from valuelab.drivers.laws import check_law, check_support, draw
from valuelab.errors import InputError


@dataclass(frozen=True, init=False)
class Marginals(Driver):
    """Shocks with any marginal laws, independent unless a copula joins the factors of a step.

    Parameters
    ----------
    n_steps : int
        The number of time steps.
    dim : int
        The number of factors in each step.
    laws : frozen distribution, list of them, or list of such lists
        Laws of `scipy.stats`, continuous or discrete: one for all shocks, one for each factor,
        or one for each step and factor. Any object with `rvs` and `cdf` will do; under a copula
        it also needs `ppf`.
    copula : Clayton, Gumbel, Frank or list, optional
        The copula of every step, or a list with a copula or None for each step.

    Attributes
    ----------
    copulas : tuple
        Each step's copula, or None.

    References
    ----------
    .. [1] L. Boudabsa and D. Filipović, "Ensemble learning for portfolio valuation and risk
       management", Sections 3.1 and 3.2.

    Examples
    --------
    >>> from scipy import stats
    >>> driver = Marginals(n_steps=4, dim=2, laws=[stats.t(5), stats.poisson(0.1)])
    >>> driver.sample(10, rng=0).shape
    (10, 4, 2)
    """

    n_steps: int
    dim: int
    laws: tuple[tuple[Any, ...], ...]
    copulas: tuple[Archimedean | None, ...]

    def __init__(
        self,
        n_steps: int,
        dim: int,
        laws: Any,
        copula: Archimedean | Sequence[Archimedean | None] | None = None,
    ) -> None:
        n_steps, dim = check_count("n_steps", n_steps), check_count("dim", dim)
        nested = _is_list(laws) and any(map(_is_list, laws))
        rows = _one_for_each("laws", laws if nested else [laws] * n_steps, n_steps, "step")
        checked = tuple(
            tuple(
                check_law(f"the law of step {s}, factor {j}", law)
                for j, law in enumerate(_one_for_each("laws", row, dim, "factor"))
            )
            for s, row in enumerate(rows)
        )
        copulas = _one_for_each("copula", copula, n_steps, "step")
        for step_copula, row in zip(copulas, checked, strict=True):
            if isinstance(step_copula, Archimedean):
                step_copula.check_dim(dim)
                if not all(hasattr(law, "ppf") for law in row):
                    raise InputError("under a copula, each law needs its quantile function ppf")
            elif step_copula is not None:
                raise InputError(f"copula must be a Clayton, Gumbel or Frank, got {step_copula!r}")
        vars(self).update(n_steps=n_steps, dim=dim, laws=checked, copulas=copulas)

    def features(self, X: ArrayLike, t: int | None = None, name: str = "X") -> Array:
        x = super().features(X, t, name)
        for k, column in enumerate(x.T):
            where = f"{name} at step {k // self.dim}, factor {k % self.dim}"
            check_support(where, self.marginal(k), column)
        return x

    def _draw(self, n: int, first_step: int, rng: np.random.Generator) -> Array:
        shocks = np.empty((n, self.n_steps - first_step, self.dim))
        for step in range(first_step, self.n_steps):
            copula = self.copulas[step]
            uniform = copula.sample(n, self.dim, rng) if copula else None
            for j, law in enumerate(self.laws[step]):
                drawn = draw(law, n, rng) if uniform is None else law.ppf(uniform[:, j])
                shocks[:, step - first_step, j] = drawn
        return shocks

    def marginal(self, feature: int) -> Any:
        return self.laws[feature // self.dim][feature % self.dim]

    def copula(self, step: int) -> Archimedean | None:
        return self.copulas[step]

    def until(self, t: int) -> "Marginals":
        t = check_count("t", t, 1, self.n_steps)
        return Marginals(t, self.dim, self.laws[:t], self.copulas[:t])


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | np.ndarray)


def _one_for_each(name: str, value: Any, count: int, unit: str) -> tuple[Any, ...]:
    if not _is_list(value):
        return (value,) * count
    if len(value) != count:
        raise InputError(f"{name} must have one entry for each {unit}, {count}; got {len(value)}")
    return tuple(value)
