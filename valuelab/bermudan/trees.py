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
from valuelab.errors import InputError
from valuelab.models import MarkovModel
from valuelab.value import TreeValue
from valuelab.value.trees import stops_early


@dataclass(frozen=True)
class _EstimatorMethod(Method):
    estimator: Any
    _: KW_ONLY
    n_paths: int = 5000
    n_pricing_paths: int = 2**15

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.estimator, BaseEstimator) or not is_regressor(self.estimator):
            raise InputError(
                f"estimator must be a regressor such as XGBRegressor(), got {self.estimator!r}"
            )
        if stops_early(self.estimator):
            raise InputError("estimator must not stop early: there is no validation sample")

    def _seeded(self, seed: int, t: int) -> Any:
        """A clone. A `random_state` left unset follows from the fit's seed."""
        unset = (
            k
            for k, x in self.estimator.get_params().items()
            if k.endswith("random_state") and x is None
        )
        return clone(self.estimator).set_params(**dict.fromkeys(unset, (seed + t) % 2**31))


@dataclass(frozen=True)
class RegressLater(_EstimatorMethod):
    """Fit trees to each date's values, and take their conditional mean in closed form: (17).

    Parameters
    ----------
    estimator : an unfitted tree regressor, as for `TreeValue`. A clone is fitted at each date.
    n_paths, n_pricing_paths, control : see `Method`.
    """

    def _make_prepare_date(self, contract: BermudanContract, seed: int) -> PrepareDate:
        def learn(
            t: int, states: States, following: Array, values: Array
        ) -> tuple[ContinuationValue, Array]:
            # The driver serves only to read the trees, and to check that they are read right
            trees = TreeValue(self._seeded(seed, t), Gaussian(1, contract.n_assets)).fit(
                following, values
            )
            rule = RegressLaterContinuation(contract.model, t, Boxes.of(trees.ensemble_))
            if t == 0:
                return rule, np.repeat(rule(states[:1]), len(states))
            return rule, in_blocks(lambda rows: rule(states[rows]), len(states), 512)

        return without_preparation(learn)


@dataclass(frozen=True)
class RegressNow(_EstimatorMethod):
    """Fit the next values to the present log-prices: Appendix B.2.

    Parameters
    ----------
    estimator : any unfitted regressor with scikit-learn's interface. A clone is fitted at each date.
    n_paths, n_pricing_paths, control : see `Method`.
    """

    def _make_prepare_date(self, contract: BermudanContract, seed: int) -> PrepareDate:
        def learn(
            t: int, states: States, following: Array, values: Array
        ) -> tuple[ContinuationValue, Array]:
            rule = RegressNowContinuation(self._seeded(seed, t).fit(states.log, values))
            return rule, rule(states)

        return without_preparation(learn)


@dataclass(frozen=True, eq=False)
class RegressLaterContinuation(ContinuationValue):
    model: MarkovModel
    t: int
    boxes: Boxes

    def __call__(self, states: States) -> Array:
        return self.boxes.expectation(self.model.transition(states.log, self.t))


@dataclass(frozen=True, eq=False)
class RegressNowContinuation(ContinuationValue):
    regressor: Any

    def __call__(self, states: States) -> Array:
        return np.asarray(self.regressor.predict(states.log), np.float64).reshape(-1)

    def as_trees(self) -> TreeValue:
        """The regressor in a form that can be saved, if it is a tree ensemble."""
        if isinstance(self.regressor, TreeValue):
            return self.regressor
        return TreeValue.from_fitted(self.regressor, Gaussian(1, self.regressor.n_features_in_))
