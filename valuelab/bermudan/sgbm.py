"""The stochastic grid bundling method: Sections 2.3.2 and 2.4 of Cong's thesis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from valuelab.bermudan import defaults, rare_jumps
from valuelab.bermudan.bases import Basis, check_basis
from valuelab.bermudan.defaults import Reference
from valuelab.bermudan.dual import Dual
from valuelab.bermudan.greeks import greeks
from valuelab.bermudan.method import FitDate, Method, PrepareDate
from valuelab.bermudan.option import BermudanContract, PriceFunction, call_checked
from valuelab.bermudan.policy import Price
from valuelab.bermudan.references import Asset, Difference, RankGap
from valuelab.bermudan.rules import ContinuationValue, value
from valuelab.bermudan.states import BLOCK, States, in_blocks
from valuelab.checks import Array, Seed, check_count, make_rng, new_seed
from valuelab.errors import InputError
from valuelab.memory import require_memory
from valuelab.models import MarkovModel
from valuelab.payoffs import Vanilla
from valuelab.regression import Bundles, LocalFit
from valuelab.regression.bundling import Labels


@dataclass(frozen=True, kw_only=True)
class SGBM(Method):
    """Bundle the paths at each date, regress the next values on the next prices within each bundle,
    and take that polynomial's conditional mean in closed form.

    Parameters
    ----------
    basis : one or a list of `LogPolynomial`, `GeometricPowers` and `ArithmeticPowers`.
    references : what paths are bundled by, in turn: "intrinsic", or functions of the prices such as
        `Asset`, `Difference` and `RankGap`.
    n_bundles : a count for each reference, or a total to be shared out among them.
    stratify_jumps : where under a fifth of the paths jump in a step, regress on new draws with more
        jumps and the weights that undo that. False is the thesis's method.
    n_paths, n_pricing_paths, control : see `Method`.

    Whichever of the first three is None is chosen from the payoff, the assets and `n_paths`.

    >>> from valuelab.models import BlackScholes
    >>> from valuelab.payoffs import Put
    >>> model = BlackScholes(spot=36, volatility=0.2, rate=0.06, steps=[0.25] * 4)
    >>> round(SGBM().price(model, Put(strike=40), rng=0).lower, 2)
    4.36
    """

    basis: Basis | Sequence[Basis] | None = None
    references: Reference | Sequence[Reference] | None = None
    n_bundles: int | Sequence[int] | None = None
    stratify_jumps: bool = True

    def price(
        self,
        model: MarkovModel,
        payoff: Vanilla | PriceFunction,
        rng: Seed = None,
        *,
        upper: bool | Dual = False,
    ) -> Price:
        rng = make_rng(rng)
        price, seed = super().price(model, payoff, rng, upper=upper), new_seed(rng)
        delta, gamma = greeks(price.policy.rules, seed, lambda own: self._fit(own, seed).direct)
        return replace(price, delta=delta, gamma=gamma)

    def _make_prepare_date(self, contract: BermudanContract, seed: int) -> PrepareDate:
        given = defaults.default_basis(contract) if self.basis is None else self.basis
        basis, references = check_basis(given, contract.n_assets), self._references(contract)
        size = basis.size(contract.n_assets)
        counts = self._counts(size, len(references))
        require_memory(24 * self.n_paths * size, "the regression", "lower n_paths")

        def learn(t: int, states: States, following: Array) -> FitDate:
            bundles, labels = Bundles.fit(_columns(contract, references, states), counts)
            present, members, weights = states.log, labels, None
            if self.stratify_jumps and rare_jumps.are_rare(contract, t):
                starts, following, weights = rare_jumps.stratified(contract, states, t, seed)
                present, members = states.log.take(starts, axis=0), labels[starts]
            origin = following[:256].mean(axis=0)
            design = np.empty((len(present), size))
            for at in (slice(k, k + BLOCK) for k in range(0, len(design), BLOCK)):
                design[at] = basis.at(present[at], following[at], origin)

            def finish(
                values: Array, later: ContinuationValue | None
            ) -> tuple[ContinuationValue, Array]:
                if weights is not None:
                    at = partial(value, contract, later, t + 1)
                    values = in_blocks(lambda rows: at(States.of(following[rows])), len(following))
                fit = LocalFit.fit(design, values, members, len(bundles), weights)
                rule = BundleContinuation(contract, t, references, bundles, basis, origin, fit)
                return rule, in_blocks(lambda at: rule.within(states[at], labels[at]), len(states))

            return finish

        return learn

    def _references(self, contract: BermudanContract) -> tuple[Reference, ...]:
        if (given := self.references) is None:
            return tuple(defaults.default_references(contract))
        listed: Any = given
        if isinstance(given, str) or not isinstance(given, Sequence):
            listed = [given]
        if not listed or not all(map(_is_reference, listed)):
            raise InputError(
                "references must be 'intrinsic' or a function of the prices such as Asset(0), or a "
                f"list of them, got {given!r}"
            )
        return tuple(listed)

    def _counts(self, size: int, n_references: int) -> Sequence[int]:
        if self.n_bundles is None:
            total = defaults.default_n_bundles(self.n_paths, size, n_references)
            counts = defaults.split(total, n_references)
        elif isinstance(self.n_bundles, Sequence | np.ndarray):
            counts = [check_count("n_bundles", count) for count in self.n_bundles]
            if len(counts) != n_references:
                raise InputError(
                    f"n_bundles must have a count for each of the {n_references} references, "
                    f"got {counts}"
                )
        else:
            counts = defaults.split(check_count("n_bundles", self.n_bundles), n_references)
        if self.n_paths < (least := 2 * (size + 1) * math.prod(counts)):
            raise InputError(
                f"n_paths must be at least {least:,} for {math.prod(counts):,} bundles with "
                f"{size + 1} coefficients each, got {self.n_paths:,}"
            )
        return counts


@dataclass(frozen=True, eq=False)
class BundleContinuation(ContinuationValue):
    """Equation (2.8) for each bundle of one date."""

    contract: BermudanContract
    t: int
    references: tuple[Reference, ...]
    bundles: Bundles
    basis: Basis
    origin: Array
    fit: LocalFit

    def __call__(self, states: States) -> Array:
        return self.within(states, self._locate(states))

    def within(self, states: States, labels: Labels) -> Array:
        """The continuation value, for states whose bundles are known."""
        law = self.contract.model.transition(states.log, self.t)
        return self.fit.predict(self.basis.expected(law, self.origin), labels)

    def martingale_increment(self, states: States, following: Array) -> Array:
        labels = self._locate(states)
        design = self.basis.at(states.log, following, self.origin)
        return self.fit.predict(design, labels) - self.within(states, labels)

    def _locate(self, states: States) -> Labels:
        return self.bundles.locate(_columns(self.contract, self.references, states))


def _is_reference(item: object) -> bool:
    if isinstance(item, str):
        return item == "intrinsic"
    return callable(item) and not isinstance(item, type)


def _columns(
    contract: BermudanContract, references: Sequence[Reference], states: States
) -> list[Array]:
    def column(own: Reference) -> Array:
        if isinstance(own, str):
            return contract.intrinsic(states.prices)
        if type(own) in (Asset, Difference, RankGap):  # ours need no guard
            return np.asarray(own(states.prices))
        return call_checked(states.prices, own, "reference")

    return [column(own) for own in references]
