"""The products and estimators that a config selects."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from omegaconf import DictConfig

from experiments.harness import ConfigError, Row, Task, build, choose, derive_seed, unpack
from valuelab.checks import check_count
from valuelab.models import Model
from valuelab.payoffs import Payoff
from valuelab.value import RegressNow, ValueEstimator


@dataclass(frozen=True)
class Book:
    """A payoff in its model, with the sizes of its samples and the seed of its streams.

    `dtype` is the precision to which its cash flows are rounded.
    """

    name: str
    label: str
    model: Model
    payoff: Payoff
    sizes: dict[str, int]
    seed: int
    settings: dict[str, Any]
    dtype: str = "float64"


@dataclass(frozen=True)
class Method:
    """An unfitted estimator, with the parameters meant for one book."""

    name: str
    label: str
    estimator: ValueEstimator
    seconds: float
    settings: dict[str, Any]


def books(config: DictConfig) -> list[Book]:
    """One book for each selected payoff. If one model is selected, all payoffs use it."""
    selected = []
    for name in config.payoff:
        entry = choose(config.payoff[name], name)
        label, model_name = str(entry.pop("label", name)), entry.pop("model", None)
        if len(config.model) == 1:
            (model_name,) = config.model
        elif model_name not in config.model:
            raise ConfigError(
                f"payoff.{name}.model must be one of the selected models "
                f"({', '.join(config.model)}), got {model_name!r}; or select one with model=NAME"
            )
        model_entry = choose(config.model[model_name], name)
        model, payoff = build(model_entry, f"model.{model_name}"), build(entry, f"payoff.{name}")
        sample = choose(config.sample, name)
        sizes = {key: check_count(f"sample.{key}", size) for key, size in sample.items()}
        settings = {"model": model_entry, "payoff": entry, "sample": sizes}
        seed = derive_seed(config.seed, "boudabsa", name)
        # A cash flow's last bit depends on the processor, and breaks the ties in a forest's splits.
        # On a tiny sample that moves the errors too far for a baseline.
        dtype = "float32" if config.scale.name == "smoke" else "float64"
        selected.append(Book(name, label, model, payoff, sizes, seed, settings, dtype))
    return selected


def methods(config: DictConfig, book: Book, *variants: str) -> list[Method]:
    """Each selected estimator, as `method` makes it."""
    return [method(config, book, name, *variants) for name in config.estimator]


def method(config: DictConfig, book: Book, name: str, *variants: str) -> Method:
    """One estimator. A `random_state` left unset follows from the run's seed.

    Its config may hold a choice for each variant: "plain" for training paths from the driver itself,
    "searched" for hyperparameters found anew, "now" for regress-now.
    """
    entry = config.estimator[name]
    for variant in variants:
        entry = choose(entry, variant, among=frozenset([variant]))
    label, seconds, entry = unpack(choose(entry, book.name), "estimator", name)
    estimator = build(entry, f"estimator.{name}", driver=book.model.driver)
    if not isinstance(estimator, ValueEstimator):
        raise ConfigError(
            f"estimator.{name} must be a valuelab.value.ValueEstimator, got a "
            f"{type(estimator).__name__}; a tree regressor goes inside a TreeValue"
        )
    for key, value in estimator.get_params().items():
        if key.endswith("random_state") and value is None:
            estimator.set_params(**{key: derive_seed(book.seed, "fit") % 2**31})
    if "now" in variants:
        estimator = RegressNow(estimator, date=1)
    return Method(name, label, estimator, seconds, {"method": entry})


def row(book: Book, method: Method, cells: Mapping[str, Task], **labels: str) -> Row:
    """The table row of an estimator on a book."""
    names = {"Payoff": book.label, "Estimator": method.label, **labels}
    return Row(names, cells, book.settings | method.settings)
