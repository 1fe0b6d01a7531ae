"""The paper's rows: each estimator with paths from the driver, and with its own sampling measure."""

from omegaconf import DictConfig

from experiments.boudabsa.books import Book, methods


def samplings(config: DictConfig, book: Book) -> dict[str, tuple[str, ...]]:
    """By label, the estimator's name and then its variants."""
    variants: dict[str, tuple[str, ...]] = {}
    for plain, weighted in zip(methods(config, book, "plain"), methods(config, book), strict=True):
        variants[plain.label] = (plain.name, "plain")
        if weighted.settings != plain.settings:
            variants[f"{weighted.label}, gamma {getattr(weighted.estimator, 'gamma', '')}"] = (
                weighted.name,
            )
    return variants
