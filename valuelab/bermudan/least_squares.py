"""Regress-now on a basis: the standard regression method, and Longstaff and Schwartz's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from valuelab.bermudan.bases import Basis, LogPolynomial, check_basis
from valuelab.bermudan.defaults import default_basis
from valuelab.bermudan.method import Method, PrepareDate, without_preparation
from valuelab.bermudan.option import BermudanContract
from valuelab.bermudan.rules import ContinuationValue
from valuelab.bermudan.states import States, in_blocks
from valuelab.checks import Array
from valuelab.errors import InputError
from valuelab.memory import require_memory
from valuelab.regression import LocalFit
from valuelab.regression.bundling import Labels


@dataclass(frozen=True, kw_only=True)
class StandardRegression(Method):
    """Price a Bermudan option by one least-squares regression at each date.

    The next date's estimated option values are regressed on functions of the present prices, over
    all paths. This is the standard regression method of [1]_. It serves for comparison: `SGBM`
    usually finds a better policy.

    Parameters
    ----------
    n_paths : int, default=131072
        The number of training paths, which are held in memory.
    n_pricing_paths : int, default=131072
        The number of fresh paths for the lower bound, at least 100. They are streamed.
    control : {"auto", "improved", "traditional"} or None, default="auto"
        The control variate of the lower bound, as in `ExercisePolicy.price`.
    basis : Basis or list of Basis, optional
        `LogPolynomial`, `GeometricPowers` or `ArithmeticPowers`, with at most 500 functions in all.
        The default is that of `SGBM`, with the payoff as one more function, and with cubic terms in
        a `LogPolynomial` of two assets.

    References
    ----------
    .. [1] F. Cong, "Stochastic Optimal Control Based on Monte Carlo Simulation and Least-Squares
       Regression", PhD thesis, TU Delft, 2016, Section 2.3.1.
    """

    basis: Basis | Sequence[Basis] | None = None

    def _make_prepare_date(self, contract: BermudanContract, seed: int) -> PrepareDate:
        given = self.basis
        if given is None:
            given = [
                replace(part, degree=3)
                if isinstance(part, LogPolynomial) and contract.n_assets == 2
                else part
                for part in default_basis(contract)
            ]
        basis = check_basis(given, contract.n_assets)
        with_payoff = self.basis is None
        size = basis.size(contract.n_assets) + int(with_payoff)
        if self.n_paths < 2 * (size + 1):
            raise InputError(
                f"n_paths must be at least {2 * (size + 1)} for {size + 1} coefficients, "
                f"got {self.n_paths}"
            )
        require_memory(16 * self.n_paths * size, "the regression", "lower n_paths")

        def fit_date(
            t: int, states: States, following: Array, values: Array
        ) -> tuple[ContinuationValue, Array]:
            origin = states.log[:256].mean(axis=0)
            columns = DesignColumns(
                contract, basis, origin, with_payoff, self._regresses_cash_flows
            )
            design = in_blocks(lambda rows: columns.design(states[rows]), len(states))
            labels = columns.labels(states)
            if min(np.bincount(labels, minlength=2)) < 2 * (size + 1):  # too few to fit apart
                columns, labels = replace(columns, apart=False), np.zeros_like(labels)
            fit = LocalFit.fit(design, values, labels, n_bundles=2)
            return RegressionContinuation(columns, fit), fit.predict(design, labels)

        return without_preparation(fit_date)


@dataclass(frozen=True, kw_only=True)
class LongstaffSchwartz(StandardRegression):
    """Price a Bermudan option by Longstaff and Schwartz's least-squares method.

    At each date, the cash flows that the later decisions realise are regressed on functions of the
    present prices, over the paths in the money. The other paths get a separate regression, which
    only the upper bound and `ExercisePolicy.continuation` use. Where either group has fewer than
    two paths a coefficient, one regression serves both.

    Parameters
    ----------
    n_paths : int, default=131072
        The number of training paths, which are held in memory.
    n_pricing_paths : int, default=131072
        The number of fresh paths for the lower bound, at least 100. They are streamed.
    control : {"auto", "improved", "traditional"} or None, default="auto"
        The control variate of the lower bound, as in `ExercisePolicy.price`.
    basis : Basis or list of Basis, optional
        `LogPolynomial`, `GeometricPowers` or `ArithmeticPowers`, with at most 500 functions in all.
        The default is that of `SGBM`, with the payoff as one more function, and with cubic terms in
        a `LogPolynomial` of two assets.

    Examples
    --------
    >>> from valuelab.models import BlackScholes
    >>> from valuelab.payoffs import Put
    >>> model = BlackScholes(spot=36, volatility=0.2, rate=0.06, steps=[0.25] * 4)
    >>> round(LongstaffSchwartz(n_paths=2**14).price(model, Put(strike=40), rng=0).lower, 1)
    4.4
    """

    _regresses_cash_flows = True


@dataclass(frozen=True, eq=False)
class DesignColumns:
    """The columns of one date's regression: the basis, and the payoff if `with_payoff`.

    If `apart`, the paths in and out of the money are fitted separately.
    """

    contract: BermudanContract
    basis: Basis
    origin: Array
    with_payoff: bool
    apart: bool

    def design(self, states: States) -> Array:
        design = self.basis.at(states.log, states.log, self.origin)
        if self.with_payoff:
            return np.column_stack([design, self.contract.reward(states, 0)])
        return design

    def labels(self, states: States) -> Labels:
        """1 for the paths in the money, if they are fitted apart."""
        return ((self.contract.intrinsic(states.prices) > 0) & self.apart).astype(np.int64)


@dataclass(frozen=True, eq=False)
class RegressionContinuation(ContinuationValue):
    """A continuation value that is linear in the columns: equation (2.6) of Cong's thesis."""

    columns: DesignColumns
    fit: LocalFit

    def __call__(self, states: States) -> Array:
        return self.fit.predict(self.columns.design(states), self.columns.labels(states))
