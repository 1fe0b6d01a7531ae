"""Checks of loaded exercise policies and their parts."""

import math

import numpy as np

from valuelab.bermudan import Asset, Difference, ExercisePolicy, LogPolynomial, RankGap
from valuelab.bermudan.bases import MAX_SIZE, Basis, JoinedBasis
from valuelab.bermudan.boxes import Boxes
from valuelab.bermudan.least_squares import DesignColumns, RegressionContinuation
from valuelab.bermudan.option import BermudanContract
from valuelab.bermudan.rules import ContinuationValue, ExerciseRules
from valuelab.bermudan.sgbm import BundleContinuation
from valuelab.bermudan.trees import RegressLaterContinuation, RegressNowContinuation
from valuelab.checks import check_count
from valuelab.io.saved.checks import fields
from valuelab.io.saved.checks.value import fitted_driver
from valuelab.io.saved.registry import type_of
from valuelab.models import MarkovModel
from valuelab.regression import Bundles, LocalFit
from valuelab.value import TreeValue


def contract(contract: BermudanContract) -> None:
    fields.require(
        not isinstance(contract.payoff, ContinuationValue), "payoff must not be an exercise rule"
    )
    BermudanContract.of(contract.model, contract.payoff)  # all that a fit asks of the two
    fields.floats("spot", contract.spot, np.shape(contract.model.spot))
    fields.positive("spot", contract.spot)
    if type_of(contract.model):  # and not one that the caller of `load` gave
        fields.require((contract.spot == contract.model.spot).all(), "spot must be the model's")


def asset(reference: Asset) -> None:
    check_count("index", reference.index, 0)


def difference(reference: Difference) -> None:
    check_count("first", reference.first, 0)
    check_count("second", reference.second, 0)


def rank_gap(reference: RankGap) -> None:
    check_count("rank", reference.rank, 0)
    fields.flag("lowest", reference.lowest)


def log_polynomial(basis: LogPolynomial) -> None:
    fields.flag("cross", basis.cross)


def joined(basis: JoinedBasis) -> None:
    fields.sequence("parts", basis.parts, Basis)
    _size(basis, n_assets=1)


def boxes(boxes: Boxes) -> None:
    fields.number("constant", boxes.constant)
    fields.floats("edges", boxes.edges, (None,), infinite=True)
    fields.array("first_edge", boxes.first_edge, np.int64, (None,))
    fields.segments("edges", boxes.edges, "first_edge", boxes.first_edge)
    first, last = boxes.first_edge[:-1], boxes.first_edge[1:] - 1
    fields.require(
        (first < last).all()
        and (boxes.edges[first] == -np.inf).all()
        and (boxes.edges[last] == np.inf).all(),
        "each asset's edges must run from minus to plus infinity",
    )
    (n_boxes,) = fields.floats("weights", boxes.weights, (None,))
    fields.array("sides", boxes.sides, np.uint32, (n_boxes, len(first), 2))
    lower, upper = boxes.sides[..., 0], boxes.sides[..., 1]
    fields.require(
        ((first <= lower) & (lower <= upper) & (upper <= last)).all(),
        "sides must point to a lower and an upper edge of their own asset",
    )


def later_rule(rule: RegressLaterContinuation) -> None:
    fields.instance("model", rule.model, MarkovModel)
    fields.whole("t", rule.t, 0, len(rule.model.discount) - 2)
    fields.instance("boxes", rule.boxes, Boxes)
    n_assets = len(rule.boxes.first_edge) - 1
    fields.equal("the boxes' assets", n_assets, len(rule.model.spot), "the model")


def now_rule(rule: RegressNowContinuation) -> None:
    fields.instance("regressor", rule.regressor, TreeValue)
    fitted_driver("regressor", rule.regressor)


def columns(columns: DesignColumns) -> None:
    fields.instance("contract", columns.contract, BermudanContract)
    _size(columns.basis, columns.contract.n_assets)
    fields.floats("origin", columns.origin, (columns.contract.n_assets,))
    fields.instance("with_payoff", columns.with_payoff, bool)
    fields.instance("apart", columns.apart, bool)


def regression_rule(rule: RegressionContinuation) -> None:
    fields.instance("columns", rule.columns, DesignColumns)
    size = _size(rule.columns.basis, rule.columns.contract.n_assets) + rule.columns.with_payoff
    _fit_has_shape(rule.fit, n_bundles=2, n_columns=size)


def bundle_rule(rule: BundleContinuation) -> None:
    fields.instance("contract", rule.contract, BermudanContract)
    fields.whole("t", rule.t, 0, rule.contract.n_steps - 1)
    fields.floats("origin", rule.origin, (rule.contract.n_assets,))
    fields.sequence("references", rule.references, object)
    for reference in rule.references:
        if isinstance(reference, Asset | Difference | RankGap):
            reference(rule.contract.spot[None].copy())  # refuses an asset or a rank beyond the last
        elif isinstance(reference, ContinuationValue) or not callable(reference):
            fields.require(
                isinstance(reference, str) and reference == "intrinsic",
                "a reference must be 'intrinsic' or a function of the prices",
            )
    fields.instance("bundles", rule.bundles, Bundles)
    n_levels = len(rule.bundles.edges)
    fields.equal("the bundles' levels", n_levels, len(rule.references), "the references")
    _fit_has_shape(rule.fit, len(rule.bundles), _size(rule.basis, rule.contract.n_assets))


def rules(rules: ExerciseRules) -> None:
    contract = rules.contract
    fields.instance("contract", contract, BermudanContract)
    fields.sequence("by_date", rules.by_date, ContinuationValue)
    fields.equal("the number of rules", len(rules.by_date), contract.n_steps, "the model")
    for t, rule in enumerate(rules.by_date):
        if isinstance(rule, BundleContinuation):
            belongs = rule.contract is contract and rule.t == t
        elif isinstance(rule, RegressLaterContinuation):
            belongs = rule.model is contract.model and rule.t == t
        elif isinstance(rule, RegressionContinuation):
            belongs = rule.columns.contract is contract
        elif isinstance(rule, RegressNowContinuation):
            belongs = rule.regressor.driver_.n_known() == contract.n_assets
        else:
            continue
        fields.require(belongs, f"by_date[{t}] is the rule of another date or contract")


def exercise_policy(policy: ExercisePolicy) -> None:
    fields.instance("rules", policy.rules, ExerciseRules)
    fields.number("direct", policy.direct, 0)


def _size(basis: Basis, n_assets: int) -> int:
    """The number of a basis's functions, which must be within the limit of a fit."""
    fields.instance("basis", basis, Basis)
    if isinstance(basis, JoinedBasis):
        size = sum(_size(part, n_assets) for part in basis.parts)
    elif isinstance(basis, LogPolynomial) and basis.cross:  # `size` would list every monomial
        count = min(basis.highest or basis.lowest or n_assets, n_assets)
        size = math.comb(count + basis.degree, count) - 1
    else:
        size = basis.size(n_assets)
    fields.whole("the basis's size", size, 1, MAX_SIZE)
    return size


def _fit_has_shape(fit: LocalFit, n_bundles: int, n_columns: int) -> None:
    fields.instance("fit", fit, LocalFit)
    wanted = n_bundles, n_columns + 1
    fields.equal("the coefficients' shape", fit.coefficients.shape, wanted, "the bundles and basis")
