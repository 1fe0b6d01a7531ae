"""Tree ensembles: Appendix B of Boudabsa and Filipović, "Ensemble learning for portfolio valuation
and risk management".
"""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, clone, is_regressor

from valuelab.bermudan.boxes import Boxes
from valuelab.bermudan.method import Method, PrepareDate, without_preparation
from valuelab.bermudan.option import BermudanContract
from valuelab.bermudan.rules import ContinuationValue
from valuelab.bermudan.states import States, in_blocks
from valuelab.checks import Array
from valuelab.drivers import Gaussian
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.models import MarkovModel
from valuelab.value import TreeValue
from valuelab.value.standard_fit import fit_trees
from valuelab.value.trees import stops_early


@dataclass(frozen=True)
class _EstimatorMethod(Method):
    """A method that fits a clone of a scikit-learn regressor at each date."""

    estimator: Any
    _: KW_ONLY
    n_paths: int = 5000
    n_pricing_paths: int = 2**15
    standardize: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_estimator(self.estimator)


def check_estimator(estimator: Any) -> None:
    """Refuse what cannot be fitted anew at each date."""
    if not isinstance(estimator, BaseEstimator) or not is_regressor(estimator):
        raise InputError(f"estimator must be a regressor such as XGBRegressor(), got {estimator!r}")
    if stops_early(estimator):
        raise InputError("estimator must not stop early: there is no validation sample")


def seeded_clone(estimator: Any, seed: int) -> Any:
    """A clone of the estimator, in which an unset `random_state` follows from the seed."""
    unset = (
        name
        for name, setting in estimator.get_params().items()
        if name.endswith("random_state") and setting is None
    )
    return clone(estimator).set_params(**dict.fromkeys(unset, seed % 2**31))


@dataclass(frozen=True)
class RegressLater(_EstimatorMethod):
    """Price a Bermudan option with tree ensembles fitted to the next prices (regress-later).

    At each date, trees are fitted to the next date's option values as a function of the next
    log-prices. The continuation value is their conditional mean, equation (17) of [1]_: a sum over
    the leaves of each one's value times its probability. For correlated assets that probability is
    found by quadrature. The method suits one asset or a few.

    Parameters
    ----------
    estimator : regressor
        An unfitted tree regressor of XGBoost, LightGBM or scikit-learn, without early stopping. A
        clone is fitted at each date.
    n_paths : int, default=5000
        The number of training paths, which are held in memory.
    n_pricing_paths : int, default=32768
        The number of fresh paths for the lower bound, at least 100. They are streamed.
    control : {"auto", "improved", "traditional"} or None, default="auto"
        The control variate of the lower bound, as in `ExercisePolicy.price`.
    standardize : bool, default=True
        Whether trees are grown on standardised values, so that the price does not depend on the
        currency's unit. The paper has False.

    References
    ----------
    .. [1] L. Boudabsa and D. Filipović, "Ensemble learning for portfolio valuation and risk
       management", Appendix B.1.

    Examples
    --------
    >>> from sklearn.tree import DecisionTreeRegressor
    >>> from valuelab.models import BlackScholes
    >>> from valuelab.payoffs import Put
    >>> model = BlackScholes(spot=36, volatility=0.2, rate=0.06, steps=[0.25] * 4)
    >>> method = RegressLater(DecisionTreeRegressor(max_depth=6), n_pricing_paths=2000)
    >>> round(method.price(model, Put(strike=40), rng=0).lower, 1)
    4.4
    """

    def _make_prepare_date(self, contract: BermudanContract, seed: int) -> PrepareDate:
        def fit_date(
            t: int, states: States, following: Array, values: Array
        ) -> tuple[ContinuationValue, Array]:
            # The driver serves only to read the trees, and to check that they are read right
            regressor, driver = (
                seeded_clone(self.estimator, seed + t),
                Gaussian(1, contract.n_assets),
            )
            trees = TreeValue(regressor, driver, standardize=self.standardize)
            trees._fit_unchecked(following, values)
            estimate = RegressLaterContinuation(contract.model, t, Boxes.of(trees.ensemble_))
            if t == 0:
                return estimate, np.repeat(estimate(states[:1]), len(states))
            return estimate, in_blocks(lambda rows: estimate(states[rows]), len(states), 512)

        return without_preparation(fit_date)


@dataclass(frozen=True)
class RegressNow(_EstimatorMethod):
    """Price a Bermudan option with any regressor fitted to the present prices (regress-now).

    At each date, the next date's option values are regressed on the present log-prices, and the
    prediction is the continuation value [1]_. It serves for comparison with `RegressLater`.

    Parameters
    ----------
    estimator : regressor
        An unfitted regressor with scikit-learn's interface, without early stopping. A clone is
        fitted at each date.
    n_paths : int, default=5000
        The number of training paths, which are held in memory.
    n_pricing_paths : int, default=32768
        The number of fresh paths for the lower bound, at least 100. They are streamed.
    control : {"auto", "improved", "traditional"} or None, default="auto"
        The control variate of the lower bound, as in `ExercisePolicy.price`.
    standardize : bool, default=True
        Whether trees are grown on standardised values, so that the price does not depend on the
        currency's unit. The paper has False.

    References
    ----------
    .. [1] L. Boudabsa and D. Filipović, "Ensemble learning for portfolio valuation and risk
       management", Appendix B.2.
    """

    def _make_prepare_date(self, contract: BermudanContract, seed: int) -> PrepareDate:
        def fit_date(
            t: int, states: States, following: Array, values: Array
        ) -> tuple[ContinuationValue, Array]:
            regressor = seeded_clone(self.estimator, seed + t)
            try:
                fitted = fit_trees(regressor, states.log, values, standardize=self.standardize)
            except UnsupportedModelError:  # any regressor will do here, not only a sum of trees
                fitted = regressor.fit(states.log, values)
            estimate = RegressNowContinuation(fitted)
            return estimate, estimate(states)

        return without_preparation(fit_date)


@dataclass(frozen=True, eq=False)
class RegressLaterContinuation(ContinuationValue):
    """One date's continuation value, as the conditional mean of trees on the next log-prices."""

    model: MarkovModel
    t: int
    boxes: Boxes

    def __call__(self, states: States) -> Array:
        return self.boxes.expectation(self.model.transition(states.log, self.t))


@dataclass(frozen=True, eq=False)
class RegressNowContinuation(ContinuationValue):
    """One date's continuation value, as a regressor's prediction from the present log-prices."""

    regressor: Any

    def __call__(self, states: States) -> Array:
        return np.asarray(self.regressor.predict(states.log), np.float64).reshape(-1)

    def as_trees(self) -> TreeValue:
        """The regressor in a form that can be saved, if it is a tree ensemble."""
        if isinstance(self.regressor, TreeValue):
            return self.regressor
        return TreeValue.from_fitted(self.regressor, Gaussian(1, self.regressor.n_features_in_))
