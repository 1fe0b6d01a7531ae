"""Trees for any model and any exercise right: footnotes 15 and 16 of Boudabsa and Filipović,
"Ensemble learning for portfolio valuation and risk management".
"""

from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import numpy as np

from valuelab.bermudan.step_trees import ProductOnPaths, StepTrees
from valuelab.bermudan.tree_policy import TreePolicy, TreePrice
from valuelab.bermudan.trees import check_estimator, seeded_clone
from valuelab.checks import Seed, check_count, make_rng, new_seed
from valuelab.errors import InputError, UnsupportedModelError
from valuelab.models import StateModel, simulate
from valuelab.products import Product


@dataclass(frozen=True)
class TreeExercise:
    """Learn when to exercise with trees, under stochastic volatility or with path dependence.

    This is the backward recursion of `RegressLater` on a wider state, as footnotes 15 and 16 of [1]_
    suggest. At each step of the model's time grid, trees are fitted to the next value. They see what
    is known, which is the model's state and the product's, and the part of the model's next state
    that is linear in the shocks. That part is normal, so the trees' conditional mean is in closed
    form, as in equation (17). The paths themselves follow the model's own steps.

    Parameters
    ----------
    estimator : regressor
        An unfitted tree regressor of XGBoost, LightGBM or scikit-learn, without early stopping. A
        clone is fitted at each step.
    n_paths : int, default=20000
        The number of training paths, which are held in memory.
    n_pricing_paths : int, default=32768
        The number of fresh paths for the bounds, at least 100. They are streamed.
    regress : {"later", "now"}, default="later"
        With "now" the trees see only what is known, as in `RegressNow`. They then give no control
        variate, and the dual bound is that of perfect foresight.

    References
    ----------
    .. [1] L. Boudabsa and D. Filipović, "Ensemble learning for portfolio valuation and risk
       management", Appendix B.

    Examples
    --------
    >>> from sklearn.tree import DecisionTreeRegressor
    >>> from valuelab.models import Heston
    >>> from valuelab.payoffs import Put
    >>> from valuelab.products import Option
    >>> model = Heston(spot=10, variance=0.0625, mean_reversion=5, long_variance=0.16,
    ...                volatility_of_variance=0.9, correlation=0.1, rate=0.1)
    >>> method = TreeExercise(DecisionTreeRegressor(max_depth=7), n_paths=4000, n_pricing_paths=4000)
    >>> round(method.price(model, Option(Put(strike=10), [0.125, 0.25]), rng=0).lower, 1)
    0.5
    """

    estimator: Any
    _: KW_ONLY
    n_paths: int = 20_000
    n_pricing_paths: int = 2**15
    regress: Literal["later", "now"] = "later"

    def __post_init__(self) -> None:
        check_estimator(self.estimator)
        vars(self).update(
            n_paths=check_count("n_paths", self.n_paths, at_least=2),
            n_pricing_paths=check_count("n_pricing_paths", self.n_pricing_paths, at_least=100),
        )
        if self.regress not in ("later", "now"):
            raise InputError(f"regress must be 'later' or 'now', got {self.regress!r}")

    def fit(self, model: StateModel, product: Product, rng: Seed = None) -> TreePolicy:
        """Learn when to exercise, from `n_paths` simulated paths.

        Parameters
        ----------
        model : StateModel
            Any pricing model, such as `Heston`.
        product : Product
            One with a holder's or an issuer's right, such as an `Option` with several exercise dates.
        rng : int or numpy.random.Generator, optional
            The source of the random draws. By default they differ from call to call.

        Returns
        -------
        TreePolicy
            The fitted policy, which can be priced or applied to other paths.

        Raises
        ------
        UnsupportedModelError
            If the product has no right, or the estimator is not a sum of trees.
        """
        if not isinstance(product, Product):
            raise UnsupportedModelError(
                "product must be a Product with its dates, such as Option(payoff, exercise=[...]); "
                f"got {type(product).__name__}"
            )
        product, rng = product.under(model), make_rng(rng)
        # A stream of its own, so that pricing with the same seed is still on fresh paths
        stream = np.random.default_rng([seed := new_seed(rng), 1])
        paths = simulate(model, model.time_grid(product.times), n_paths=self.n_paths, rng=stream)
        sample, steps = ProductOnPaths.of(product, paths), []
        values = sample.best(len(paths.times) - 1, np.zeros(len(paths)))
        for t in reversed(range(len(paths.times) - 1)):
            regressor = seeded_clone(self.estimator, seed + t)
            discount = paths.deflator[:, t + 1] / paths.deflator[:, t]
            step = StepTrees.fit(regressor, sample, t, discount * values, self.regress == "later")
            values = sample.best(t, step.continuation(sample, t)[0])
            steps.append(step)
        return TreePolicy(model, product, paths.times, tuple(steps[::-1]), float(values[0]))

    def price(self, model: StateModel, product: Product, rng: Seed = None) -> TreePrice:
        """Fit a policy, and bound the price with it on fresh paths.

        Parameters
        ----------
        model : StateModel
            Any pricing model, such as `Heston`.
        product : Product
            One with a holder's or an issuer's right.
        rng : int or numpy.random.Generator, optional
            The source of the random draws. By default they differ from call to call.

        Returns
        -------
        TreePrice
            Both bounds with their standard errors, and the policy.
        """
        rng = make_rng(rng)
        return self.fit(model, product, rng).price(self.n_pricing_paths, rng)
