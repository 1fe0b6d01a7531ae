"""The value process of a tree ensemble."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import NotFittedError
from sklearn.utils.validation import check_is_fitted

from valuelab.checks import Array
from valuelab.drivers.base import Driver, check_driver
from valuelab.drivers.columns import model_order
from valuelab.errors import InputError, warn
from valuelab.labels import check_names
from valuelab.value.base import ValueEstimator, check_pair
from valuelab.value.ensemble import Ensemble
from valuelab.value.readers import from_xgboost, reader_for, wrappers
from valuelab.value.readers.tree import Trees, refuse_if
from valuelab.value.standard_fit import fit_trees, unit_caveat

_N_PROBES = 64


class TreeValue(ValueEstimator):
    """Value process of a regression-tree ensemble, in closed form.

    Each leaf is a box A_i = prod_s (a_s, b_s] of shocks, with a value beta_i. With Q_s the law of
    step s, equations (12) and (13) of [1]_ give::

        V_t = sum_i beta_i prod_{s <= t} 1{a_s < X_s <= b_s} prod_{s > t} Q_s[(a_s, b_s]]

    Parameters
    ----------
    estimator : regressor
        An unfitted tree regressor of XGBoost, LightGBM or scikit-learn, alone or last in a
        `Pipeline` of scalers. A clone is fitted.
    driver : Driver
        The law of the shocks: any marginals, with or without a copula.
    standardize : bool, default=True
        Whether to grow the trees on a standardised cash flow, so that the values do not depend on
        its unit or on a constant added to it. Parameters such as `gamma` and `base_score` stay in
        your unit. With False the regressor gets the cash flow as it is, as in [1]_.

    Attributes
    ----------
    estimator_ : regressor
        The fitted regressor, whose feature `step * dim + factor` is X[:, step, factor]. It predicts
        in your unit; its training scores and gains are those of the standardised cash flow.
    n_leaves_ : int
        The number of leaves in use, the paper's N.
    ensemble_ : Ensemble
        Its trees, in a form that does not depend on the library.
    shares_ : ndarray of shape (nodes,)
        The probability of going left at each split on a shock, given that it is reached.

    References
    ----------
    .. [1] L. Boudabsa and D. Filipović, "Ensemble learning for portfolio valuation and risk
       management", Section 3.

    Examples
    --------
    >>> from sklearn.tree import DecisionTreeRegressor
    >>> from valuelab.drivers import Gaussian
    >>> X = [[[1.0], [-1.0]], [[1.0], [1.0]], [[-1.0], [-1.0]], [[-1.0], [1.0]]]
    >>> V = TreeValue(DecisionTreeRegressor(), driver=Gaussian(2, 1)).fit(X, [0, 8, 0, 0])
    >>> V.value(X, t=0), V.value(X, t=1)
    (array([2., 2., 2., 2.]), array([4., 4., 0., 0.]))
    """

    def __init__(self, estimator: Any, driver: Driver, *, standardize: bool = True) -> None:
        self.estimator = estimator
        self.driver = driver
        self.standardize = standardize

    @classmethod
    def from_fitted(
        cls, fitted: Any, driver: Driver, *, features: Sequence[str] | None = None
    ) -> Self:
        """Build the value process of a model that is already fitted.

        Parameters
        ----------
        fitted : regressor or Booster
            A tree model, alone or last in a `Pipeline` of scalers. It was fitted on the flat paths
            `X.reshape(len(X), -1)`, or on a DataFrame with columns x<step>_<factor> in any order.
        driver : Driver
            The law of the shocks.
        features : list of str, optional
            For a model whose features have other names: those names in the driver's order, which is
            any inputs, then all factors of step 1, and so on. Without it, the model's own order is
            taken for that one, with a warning.

        Returns
        -------
        TreeValue
            A fitted estimator.

        Raises
        ------
        InputError
            If the model is unfitted, or its features are not the driver's.
        UnsupportedModelError
            If its prediction is not a sum of trees with numeric splits and constant leaves.
        """
        self = cls(fitted, check_driver(driver))
        inner = wrappers.tree_model(fitted)
        if isinstance(fitted, BaseEstimator):
            try:
                check_is_fitted(fitted)
            except NotFittedError:
                raise InputError(
                    f"fitted must be a fitted model, got an unfitted {type(fitted).__name__}; "
                    "use TreeValue(estimator, driver).fit(X, y)"
                ) from None
        trees = self._trees_of(fitted)
        stated = None if features is None else check_names("features", features)
        order, names = model_order(driver, wrappers.feature_names(fitted), stated)
        self._keep(fitted, trees, order)
        caveats = []
        if reader_for(inner) is from_xgboost and inner is fitted and _size(trees) < 1e-3:
            caveats.append(
                f"the model's predictions stay below {_size(trees):.2g}, where XGBoost drops splits "
                "for their small gain; TreeValue(estimator, driver).fit(X, y) suits any unit"
            )
            warn(caveats[0])
        return self._mark_fitted(names, tuple(caveats))

    def fit(
        self, X: ArrayLike, y: ArrayLike, validation: tuple[ArrayLike, ArrayLike] | None = None
    ) -> Self:
        """Fit a clone of the regressor, and read its trees.

        Parameters
        ----------
        X : array-like of shape (n, n_steps, dim) or (n, n_steps * dim)
            Paths of shocks.
        y : array-like of shape (n,)
            Each path's cash flow, discounted to date 0.
        validation : (X, y), optional
            A second sample for early stopping. It goes to XGBoost's and LightGBM's regressors, and
            to `HistGradientBoostingRegressor(early_stopping=True)`; others ignore it.

        Returns
        -------
        self
            The fitted estimator.

        Raises
        ------
        UnsupportedModelError
            If the prediction is not a sum of trees with numeric splits and constant leaves.
        """
        x, flows, names, caveats = self._training_sample(X, y)
        if validation is None:
            self._fit(x, flows)
        else:
            self._fit(x, flows, self._matched(*check_pair(validation), names, "validation "))
        return self._mark_fitted(names, caveats)

    def check(self, n_paths: int) -> None:
        # The libraries check their parameters only in fit
        paths = self.sampling_driver.sample(min(n_paths, 200), rng=0)
        flows = 1.0 + np.arange(len(paths)) % 2
        clone(self).set_params(standardize=False)._fit_unchecked(
            paths, flows, validation=(paths, flows)
        )

    @property
    def n_leaves_(self) -> int:
        """The number of leaves in the fitted trees."""
        self._fitted_driver()
        return self.ensemble_.n_leaves

    def _fit(self, x: Array, y: Array, validation: tuple[Array, Array] | None = None) -> None:
        model = self.estimator
        if not isinstance(wrappers.tree_model(model), BaseEstimator):
            raise InputError("a Booster cannot be fitted again; use TreeValue.from_fitted")
        if self.standardize not in (True, False):
            raise InputError(f"standardize must be True or False, got {self.standardize!r}")
        if validation is None and stops_early(model):
            raise InputError(
                f"this {type(model).__name__} stops early, and so needs fit(X, y, validation=(X2, y2))"
            )
        model = fit_trees(model, x, y, validation, self.standardize)
        self._keep(model, self._trees_of(model), range(x.shape[1]))

    def _caveats(self, x: Array, y: Array) -> tuple[str, ...]:
        caveat = unit_caveat(self.estimator, y, self.standardize)
        return (*super()._caveats(x, y), *([caveat] if caveat else []))

    def _trees_of(self, model: Any) -> Trees:
        trees, driver = wrappers.read(model), self.driver
        if trees.n_features != driver.n_known():
            inputs = f" + {driver.n_inputs} inputs" if driver.n_inputs else ""
            raise InputError(
                f"the model was fitted on {trees.n_features} features, but the driver has "
                f"{driver.n_steps} steps x {driver.dim} factors{inputs} = {driver.n_known()}"
            )
        return trees

    def _keep(self, model: Any, trees: Trees, order: Sequence[int]) -> None:
        """Store the model's trees. The driver's feature j is the model's column order[j]."""
        driver, place = self.driver, np.argsort(order)
        ensemble = Ensemble.from_trees(trees.renumbered(place))
        probabilities = ensemble.left_probabilities(driver)

        # A subclass, or a library version to come, may predict otherwise than its trees say
        probes = driver.features(driver.sample(_N_PROBES, rng=0))
        predicted = wrappers.predict(model, probes[:, place])
        gap = np.abs(ensemble.expectation(probes, probabilities) - predicted).max()
        leaves = ensemble.value[ensemble.feature < 0]
        size = max(abs(trees.intercept), np.abs(predicted).max(), np.abs(leaves).max(initial=0))
        refuse_if(
            not gap <= 1e-6 * size * (10 + len(trees.trees) ** 0.5),  # XGBoost sums in float32
            f"its predictions differ from the sum of its trees by up to {gap:.3g}",
            "use a plain regressor of a supported version",
        )
        self.estimator_, self.ensemble_, self.shares_ = model, ensemble, probabilities

    def _value(self, x: Array, t: int) -> Array:
        return self.ensemble_.expectation(x, self.shares_)

    def _shifted_value(self, x: Array, t: int, mean: Array) -> Array:
        shift = np.pad(mean, (x.shape[1], self.driver_.n_known() - x.shape[1] - len(mean)))
        return self.ensemble_.expectation(x, self.ensemble_.left_probabilities(self.driver_, shift))


def _size(trees: Trees) -> float:
    """A bound on the size of any prediction."""
    return abs(trees.intercept) + sum(np.abs(t.value[t.left < 0]).max() for t in trees.trees)


def stops_early(estimator: BaseEstimator) -> bool:
    """Whether an estimator, or a regressor within it, is set to stop on a validation sample."""
    settings = estimator.get_params().items()
    return any("early_stopping_round" in name and (value or 0) > 0 for name, value in settings)
