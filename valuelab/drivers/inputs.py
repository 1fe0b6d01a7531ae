"""Randomness at date 0: X_0 of Boudabsa and Filipović, "Machine learning with kernels for portfolio
valuation and risk management", Section 6, footnote 16.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from valuelab.checks import Array, Seed, as_array, check_finite, make_rng
from valuelab.drivers.base import Driver, check_driver
from valuelab.drivers.columns import in_driver_order
from valuelab.drivers.copulas import Archimedean
from valuelab.drivers.laws import check_law, check_support, draw
from valuelab.errors import InputError
from valuelab.labels import by_row, column_labels


@dataclass(frozen=True, init=False)
class WithInputs(Driver):
    """A driver with inputs known at date 0, such as a strike, so that one fit values a whole range.

    A path is a flat row: the inputs, then the shocks step by step. `split` and `join` take it
    apart and put it together.

    Parameters
    ----------
    shocks : Driver
        The law of the shocks. It must have no inputs itself.
    **laws : frozen distributions of `scipy.stats`
        For each input, by name, the law from which training paths draw it. It may be discrete.
        Values outside its support are refused.

    References
    ----------
    .. [1] L. Boudabsa and D. Filipović, "Machine learning with kernels for portfolio valuation
       and risk management", Section 6, footnote 16.

    Examples
    --------
    >>> from scipy import stats
    >>> from valuelab.drivers import Gaussian
    >>> driver = WithInputs(Gaussian(n_steps=2, dim=3), strike=stats.uniform(0.8, 0.4))
    >>> inputs, shocks = driver.split(driver.sample(10, rng=0))
    >>> inputs["strike"].shape, shocks.shape, driver.join(shocks, strike=1.0).shape
    ((10,), (10, 2, 3), (10, 7))
    """

    shocks: Driver
    laws: dict[str, Any]

    def __init__(self, shocks: Driver, /, **laws: Any) -> None:
        if check_driver(shocks).n_inputs or not laws:
            raise InputError("name all inputs in one call, as in WithInputs(driver, strike=law)")
        checked = {name: check_law(f"the law of {name}", law) for name, law in laws.items()}
        vars(self).update(shocks=shocks, laws=checked, n_steps=shocks.n_steps, dim=shocks.dim)

    @property
    def n_inputs(self) -> int:
        return len(self.laws)

    def sample(self, n: int, rng: Seed = None, *, after: int | None = None) -> Array:
        """Draw independent flat paths of inputs and shocks.

        Parameters
        ----------
        n : int
            The number of paths.
        rng : int or numpy.random.Generator, optional
            The seed or generator. By default fresh entropy.
        after : int, optional
            Draw only the shocks after this date, and no inputs.

        Returns
        -------
        ndarray of shape (n, n_inputs + n_steps * dim)
            The paths; with `after`, shocks of shape (n, n_steps - after, dim).
        """
        rng = make_rng(rng)
        shocks = super().sample(n, rng, after=after)
        if after is not None:
            return shocks
        drawn = {name: draw(law, len(shocks), rng) for name, law in self.laws.items()}
        return self.join(shocks, **drawn)

    def split(self, X: ArrayLike) -> tuple[dict[str, Array], Array]:
        """Take flat paths apart into their inputs and their shocks.

        Parameters
        ----------
        X : array-like of shape (n, n_inputs + n_steps * dim)
            Whole paths.

        Returns
        -------
        inputs : dict of str to ndarray of shape (n,)
            Each input by name.
        shocks : ndarray of shape (n, n_steps, dim)
            The shocks.
        """
        inputs, shocks = np.hsplit(self.features(X), [self.n_inputs])
        return dict(zip(self.laws, inputs.T, strict=True)), self.shocks.shaped(shocks)

    def join(self, shocks: ArrayLike | None = None, /, **inputs: ArrayLike) -> Array:
        """Build flat paths from inputs and the shocks so far.

        Parameters
        ----------
        shocks : array-like of shape (n, t, dim), optional
            The first t steps. Leave it out for paths at date 0.
        **inputs : float or array-like of shape (n,)
            Every input by name: one value for all paths, or one for each.

        Returns
        -------
        ndarray of shape (n, n_inputs + t * dim)
            The paths.

        Raises
        ------
        InputError
            If an input is missing or unknown, or the lengths differ.
        """
        if inputs.keys() != self.laws.keys():
            raise InputError(f"the inputs must be {list(self.laws)}, got {list(inputs)}")
        given = [("shocks", shocks), *((name, inputs[name]) for name in self.laws)]
        first = next((pair for pair in given if hasattr(pair[1], "iloc")), given[0])
        columns = [check_finite(name, by_row(name, item, *first)) for name, item in given[1:]]
        if shocks is not None:
            t = min(-(-len(column_labels(shocks) or ()) // self.dim), self.n_steps)
            steps = as_array("shocks", in_driver_order(self.shocks, shocks, t, "shocks"))
            self.shocks.features(steps, 0, "shocks")
            columns += list(steps.reshape(len(steps), np.prod(steps.shape[1:])).T)
        if len({c.shape for c in columns} - {(), (1,)}) > 1 or any(c.ndim > 1 for c in columns):
            shapes = list(dict.fromkeys(column.shape for column in columns))
            raise InputError(f"each input must be one number or one a path, got shapes {shapes}")
        return np.column_stack(np.broadcast_arrays(*columns))

    def shaped(self, x: Array) -> Array:
        return x

    def features(self, X: ArrayLike, t: int | None = None, name: str = "X") -> Array:
        x, known = as_array(name, in_driver_order(self, X, t, name)), self.n_known(t)
        widths = list(range(known, self.n_known() + 1, self.dim))
        if x.ndim != 2 or x.shape[1] not in widths:
            raise InputError(
                f"{name} must be flat rows of {', '.join(self.laws)} and then the shocks, with a "
                f"width in {widths}, as driver.join makes them; got shape {x.shape}"
            )
        x = check_finite(name, x[:, :known])
        for (label, law), column in zip(self.laws.items(), x.T, strict=False):
            check_support(label, law, column)
        self.shocks.features(x[:, self.n_inputs :], t, name)
        return x

    def _draw(self, n: int, first_step: int, rng: np.random.Generator) -> Array:
        return self.shocks._draw(n, first_step, rng)

    def marginal(self, feature: int) -> Any:
        if feature < self.n_inputs:
            return list(self.laws.values())[feature]
        return self.shocks.marginal(feature - self.n_inputs)

    def copula(self, step: int) -> Archimedean | None:
        return self.shocks.copula(step)

    def until(self, t: int) -> "WithInputs":
        return WithInputs(self.shocks.until(t), **self.laws)
