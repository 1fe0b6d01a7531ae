"""The paper's rows: each estimator with paths from the driver, and with its own sampling measure."""

from omegaconf import DictConfig

from experiments.boudabsa.books import Book, methods


def samplings(config: DictConfig, book: Book) -> dict[str, tuple[str, ...]]:
    """By label, the estimator's name and then its variants."""
    found: dict[str, tuple[str, ...]] = {}
    for plain, own in zip(methods(config, book, "plain"), methods(config, book), strict=True):
        found[plain.label] = (plain.name, "plain")
        if own.settings != plain.settings:
            found[f"{own.label}, gamma {getattr(own.estimator, 'gamma', '')}"] = (own.name,)
    return found
