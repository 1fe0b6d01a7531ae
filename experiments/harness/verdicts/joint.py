"""A table as a whole: noisy cells that pass one by one can still be too far off together."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from scipy.special import chdtrc, ndtr, ndtri, stdtr

from experiments.harness.execution.plan import Address
from experiments.harness.verdicts.comparison import difference_deviation
from experiments.harness.verdicts.published import Published
from experiments.harness.verdicts.results import Cell, JointTest
from valuelab.checks import Array

_FEWEST_CELLS, _FEWEST_SEEDS = 2, 4


def joint_tests(
    cells: Iterable[Cell],
    published: Mapping[Address, Published],
    by_seed: Mapping[Address, Sequence[float]],
) -> dict[str, JointTest]:
    """By table, over its judged numbers that have noise."""
    by_table = defaultdict(list)
    for cell in cells:
        if (
            cell.tolerance is not None
            and not cell.is_claim
            and difference_deviation(published[cell.address], cell.std_error)
        ):
            by_table[cell.table].append(cell)
    tests = {}
    for table, noisy in by_table.items():
        entries = [published[cell.address] for cell in noisy]
        if len(noisy) < _FEWEST_CELLS:
            continue
        if len({cell.n_seeds for cell in noisy}) == 1 and noisy[0].n_seeds >= _FEWEST_SEEDS:
            draws = np.array([[cell.value, *by_seed[cell.address]] for cell in noisy])
            tests[table] = _among_seeds(noisy, entries, draws)
        else:
            tests[table] = _by_smallest(noisy, entries)
    return tests


def _beyond_rounding(values: Array, entries: Sequence[Published]) -> Array:
    printed, rounding = np.array([(entry.value, entry.rounding) for entry in entries]).T
    return np.asarray(np.maximum(np.abs(printed - values) - rounding, 0.0))


def _among_seeds(cells: Sequence[Cell], entries: Sequence[Published], draws: Array) -> JointTest:
    """Whether the printed table could be one more of our seeds, (cells, seeds).

    Each gap becomes a normal score by Student's law. The sum of their squares is a scaled chi-square,
    whose degrees of freedom allow for the correlation between cells (Satterthwaite's approximation).
    """
    (k, n), mean, deviation = draws.shape, draws.mean(axis=1), draws.std(axis=1, ddof=1)
    gaps = _beyond_rounding(mean, entries) / (deviation * np.sqrt(1 + 1 / n))
    squares = float(np.sum(ndtri(stdtr(n - 1, -gaps).clip(min=1e-300)) ** 2))
    # Few seeds overstate the correlations. That is kept, to offset how roughly they tell them.
    total = np.sum(np.asarray(np.corrcoef(draws)) ** 2)
    # Of the numbers that round to the printed one, the nearest to ours
    printed = np.array([entry.value for entry in entries])
    printed = mean + np.sign(printed - mean) * _beyond_rounding(mean, entries)
    standardised = (np.column_stack([printed, draws]) - mean[:, None]) / deviation[:, None]
    places = {
        f"{cell.row}, {cell.column}": row
        for cell, row in zip(cells, standardised.tolist(), strict=True)
    }
    return JointTest(k, n, float(chdtrc(k**2 / total, squares * k / total)), places)


def _by_smallest(cells: Sequence[Cell], entries: Sequence[Published]) -> JointTest:
    """Simes's test, for cells whose correlation is not known. It misses a slight shift of them all."""
    deviations = [
        difference_deviation(entry, cell.std_error)
        for cell, entry in zip(cells, entries, strict=True)
    ]
    gaps = _beyond_rounding(np.array([cell.value for cell in cells]), entries) / deviations
    tails = [
        stdtr(x.n_draws - 1, -gap) if x.n_draws > 1 else ndtr(-gap)
        for x, gap in zip(cells, gaps, strict=True)
    ]
    ranked = 2 * np.sort(tails) * len(cells) / np.arange(1, len(cells) + 1)
    return JointTest(len(cells), 0, float(ranked.min()))
