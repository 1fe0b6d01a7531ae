"""Equal-size bundling and local regression: Section 2.4.2 of Cong's thesis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from valuelab.checks import Array, check_count, check_finite, check_vector
from valuelab.core import bundles as core
from valuelab.core.threads import run_blocks
from valuelab.errors import InputError

Labels: TypeAlias = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Bundles:
    """A partition of the states: by a first reference, each part by a second one, and so on.

    Points with equal references share a bundle. So ties give fewer bundles, and some labels go unused.

    >>> bundles, labels = Bundles.fit([[3.0, 1.0, 4.0, 2.0]], counts=[2])
    >>> labels, bundles.locate([[0.0, 9.0]])
    (array([1, 0, 1, 0]), array([0, 1]))
    """

    edges: tuple[Array, ...]

    @classmethod
    def fit(cls, references: Sequence[Array], counts: Sequence[int]) -> tuple["Bundles", Labels]:
        """The bundles of a sample, and each point's label. A reference has one number a point."""
        columns = _columns(references, len(counts))
        counts = [check_count("counts", count) for count in counts]
        labels, n_groups, edges = np.zeros(len(columns[0]), np.int64), 1, []
        if math.prod(counts) > len(labels):
            raise InputError(
                f"{math.prod(counts):,} bundles are too many for {len(labels):,} points"
            )
        for column, count in zip(columns, counts, strict=True):
            order, starts = core.group(labels, n_groups)
            values = column[order]
            for start, end in pairwise(starts):
                values[start:end].sort()
            edges.append(core.equal_edges(values, starts, count))
            core.subdivide(labels, column, edges[-1])
            n_groups *= count
        return cls(tuple(edges)), labels

    def __len__(self) -> int:
        return math.prod(edges.shape[1] + 1 for edges in self.edges)

    def locate(self, references: Sequence[Array]) -> Labels:
        """The labels of new points. Each falls in a bundle that holds some of the sample."""
        columns = _columns(references, len(self.edges))
        labels = np.zeros(len(columns[0]), np.int64)
        for column, edges in zip(columns, self.edges, strict=True):
            core.subdivide(labels, column, edges)
        return labels


@dataclass(frozen=True, eq=False)
class LocalFit:
    """A linear regression with an intercept within each bundle.

    A column that is constant in a bundle, or follows from the earlier ones, gets no weight there. A
    bundle with no points predicts the mean of all.

    >>> x, labels = np.array([[0.0], [1.0], [2.0], [3.0]]), np.array([0, 0, 1, 1])
    >>> LocalFit.fit(x, np.array([0.0, 2.0, 5.0, 5.0]), labels, n_bundles=2).coefficients
    array([[0., 2.],
           [5., 0.]])
    """

    coefficients: Array  # for each bundle the intercept, then the slopes

    @classmethod
    def fit(
        cls, design: Array, y: Array, labels: Labels, n_bundles: int, weights: Array | None = None
    ) -> "LocalFit":
        """Least squares of y, (n,), on the design, (n, columns), with positive weights if given."""
        design = np.ascontiguousarray(check_finite("design", design))
        y = check_vector("y", y, len(design))
        w = np.ones(len(y)) if weights is None else check_vector("weights", weights, len(y))
        if w.min() <= 0:
            raise InputError(f"weights must be positive, got {w.min():g}")
        _check_rows(design, labels, n_bundles)
        # Sums are taken from one of the bundle's own points, so that they lose few digits
        member = np.full(n_bundles, -1)
        member[labels] = np.arange(len(labels))
        origins = np.column_stack([np.zeros(n_bundles), design[member], y[member]])
        origins[member < 0, -1] = y.mean()
        size = max(2**14, -(-len(y) // 4))
        sums = np.zeros((-(-len(y) // size), *origins.shape, origins.shape[1]))

        def work(rows: slice) -> None:
            own = design[rows], y[rows], w[rows], labels[rows]
            core.add_products(*own, origins, sums[rows.start // size])

        run_blocks(work, len(y), size)
        return cls(core.solve_groups(sums.sum(axis=0), origins))

    def predict(self, design: Array, labels: Labels) -> Array:
        """Each row's value by its own bundle's fit."""
        _check_rows(design, labels, len(self.coefficients))
        if design.shape[1] != (wanted := self.coefficients.shape[1] - 1):
            raise InputError(f"design must have {wanted} columns, got {design.shape[1]}")
        return core.predict_groups(design, labels, self.coefficients)


def _columns(references: Sequence[Array], count: int) -> list[Array]:
    columns = [check_finite("references", own) for own in references]
    shapes = [column.shape for column in columns]
    if len(columns) != count or len(set(shapes)) != 1 or len(shapes[0]) != 1:
        raise InputError(f"references must be {count} vectors of one length, got shapes {shapes}")
    return [np.ascontiguousarray(column) for column in columns]


def _check_rows(design: Array, labels: Labels, n_bundles: int) -> None:
    if design.ndim != 2 or labels.shape != design.shape[:1]:
        raise InputError(
            f"design must be (n, columns) and labels (n,), got {design.shape} and {labels.shape}"
        )
    if len(labels) and not (labels.min() >= 0 and labels.max() < n_bundles):
        raise InputError(f"labels must be from 0 to {n_bundles - 1}, got up to {labels.max()}")
