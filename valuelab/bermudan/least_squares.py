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
    """One regression a date, of the next values on the present prices: Section 2.3.1 of Cong's thesis.

    Parameters
    ----------
    basis : as for `SGBM`. By default it is SGBM's, with cubic terms for two assets, and the payoff.
    n_paths, n_pricing_paths, control : see `Method`.
    """

    basis: Basis | Sequence[Basis] | None = None

    def _make_prepare_date(self, contract: BermudanContract, seed: int) -> PrepareDate:
        given = self.basis
        if given is None:
            given = [
                replace(own, degree=3)
                if isinstance(own, LogPolynomial) and contract.n_assets == 2
                else own
                for own in default_basis(contract)
            ]
        basis = check_basis(given, contract.n_assets)
        size = basis.size(contract.n_assets) + (self.basis is None)
        if self.n_paths < 2 * (size + 1):
            raise InputError(
                f"n_paths must be at least {2 * (size + 1)} for {size + 1} coefficients, "
                f"got {self.n_paths}"
            )
        require_memory(16 * self.n_paths * size, "the regression", "lower n_paths")

        def learn(
            t: int, states: States, following: Array, values: Array
        ) -> tuple[ContinuationValue, Array]:
            origin = states.log[:256].mean(axis=0)
            columns = DesignColumns(
                contract, basis, origin, self.basis is None, self._regresses_cash_flows
            )
            design = in_blocks(lambda rows: columns.design(states[rows]), len(states))
            labels = columns.labels(states)
            if min(np.bincount(labels, minlength=2)) < 2 * (size + 1):  # too few to fit apart
                columns, labels = replace(columns, apart=False), np.zeros_like(labels)
            fit = LocalFit.fit(design, values, labels, n_bundles=2)
            return RegressionContinuation(columns, fit), fit.predict(design, labels)

        return without_preparation(learn)


@dataclass(frozen=True, kw_only=True)
class LongstaffSchwartz(StandardRegression):
    """As `StandardRegression`, but of the later cash flows, and on the paths in the money alone.

    The other paths get a regression of their own, which only the upper bound and `continuation` use.
    """

    _regresses_cash_flows = True


@dataclass(frozen=True, eq=False)
class DesignColumns:
    """What one date's regression sees of the states."""

    contract: BermudanContract
    basis: Basis
    origin: Array
    with_payoff: bool
    apart: bool

    def design(self, states: States) -> Array:
        design = self.basis.at(states.log, states.log, self.origin)
        return (
            np.column_stack([design, self.contract.reward(states, 0)])
            if self.with_payoff
            else design
        )

    def labels(self, states: States) -> Labels:
        """1 for the paths in the money, if they are fitted apart."""
        return ((self.contract.intrinsic(states.prices) > 0) & self.apart).astype(np.int64)


@dataclass(frozen=True, eq=False)
class RegressionContinuation(ContinuationValue):
    """Equation (2.6)."""

    columns: DesignColumns
    fit: LocalFit

    def __call__(self, states: States) -> Array:
        return self.fit.predict(self.columns.design(states), self.columns.labels(states))
