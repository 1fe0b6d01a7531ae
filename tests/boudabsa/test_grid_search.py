"""The grids' shortcuts against plain fits."""

import pytest
from sklearn.base import clone

from experiments.boudabsa import datasets, grid_search, measures
from experiments.boudabsa.books import books, method
from experiments.harness.execution.keys import key
from experiments.harness.execution.runner import compute
from experiments.harness.execution.store import Store
from tests import lab

CONFIG = lab.job("+exp=boudabsa_table8", "scale=smoke", "payoff=min_put").config
(BOOK,) = books(CONFIG)


def result(task):
    return compute([task], Store(None, None))[key(task)]


def plain(selected, **settings):
    estimator = clone(selected.estimator)
    grid_search.regressor(estimator).set_params(**settings)
    train, validation, test = (
        result(datasets.sample(BOOK, s)) for s in ("train", "validation", "test")
    )
    estimator.fit(train["X"], train["f"], validation=(validation["X"], validation["f"]))
    return measures.tree_summary((estimator, 0), validation, test)


@pytest.mark.parametrize("variants", [(), ("now",)])
def test_each_boosting_is_the_plain_fit(variants):
    selected = method(CONFIG, BOOK, "xgboost", *variants)
    grid = grid_search.boostings(BOOK, selected, depths=[2, 3, 30, 40], node_sizes=[15])
    for (depth, node_size), task in grid.items():
        expected = plain(selected, max_depth=depth, min_child_weight=node_size)
        assert result(task) == expected | {"at limit": depth < 30}


@pytest.mark.parametrize("node_size", [2, 5, 40])
def test_a_forest_cut_short_is_like_one_grown_so(node_size):
    selected = method(CONFIG, BOOK, "forest")
    found = result(grid_search.forests(BOOK, selected, [20, 40], [2, 5, 40])[40, node_size, 12])
    assert found == pytest.approx(
        plain(selected, n_estimators=40, min_samples_split=node_size), rel=0.05
    )
