"""The random plans of Appendix B.2, and the actions that Appendix B.4 admits from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from valuelab.shortfall.blocks import Indices

Actions = tuple[Indices, Indices]
"""For each action, how many scenarios stay after it, and its new paths."""


@dataclass(frozen=True, eq=False)
class RandomPlans:
    """In plan k, stage s prices `sizes[k, s]` scenarios on `paths[k, s]` new paths."""

    sizes: Indices
    paths: Indices
    budget: int

    @classmethod
    def draw(
        cls, grid: Indices, n_stages: int, budget: int, n_plans: int, rng: np.random.Generator
    ) -> "RandomPlans":
        """Split the budget at random points of a circle, and go down the `grid` of sizes at random."""
        sizes: list[Indices] = []
        paths: list[Indices] = []
        while len(sizes) < n_plans:
            arcs = np.diff(np.sort(rng.random(n_stages + 1)))[:-1]
            # On average the last stage gets three times another's share, though the text says twice
            costs = budget * np.append(arcs, 1 - arcs.sum())
            places = [len(grid) - 1]
            for level in range(1, n_stages - 1):
                places.append(int(rng.integers(n_stages - level, places[-1])))
            size = grid[[*places, 0]]
            if (added := (costs // size).astype(np.int64)).min() >= 2:
                sizes.append(size)
                paths.append(added)
        return cls(np.array(sizes), np.array(paths), budget)

    @property
    def n_stages(self) -> int:
        return int(self.sizes.shape[1])

    def admissible(self, stage: int, size: int, n_paths: int, left: int) -> Actions:
        """The plans' actions at this stage that are open to `size` scenarios with `n_paths` so far.

        An action is a number of scenarios to drop and of paths to add. Beyond the conditions of
        Appendix B.4, it must lead to a size that some plan has there, and leave a way to go on. The
        last stage spends what is left, as the paper's printed plans do.
        """
        if stage == self.n_stages - 1:
            return np.array([size]), np.array([left // size])
        if (key := (stage, size, n_paths, left)) not in self._known:
            counts = size - (self.sizes[:, stage] - self.sizes[:, stage + 1])
            paths, totals = self.paths[:, stage], self.paths[:, : stage + 1].sum(axis=1)
            most = (self.sizes * self.paths)[:, : stage + 1].sum(axis=1).max()
            allowed = np.isin(counts, self.sizes[:, stage + 1]) & (totals > n_paths)
            allowed &= self.budget - left + size * paths <= most
            for k in np.flatnonzero(allowed):
                count, added = int(counts[k]), int(paths[k])
                later = self.admissible(stage + 1, count, n_paths + added, left - size * added)
                allowed[k] = len(later[0]) > 0
            self._known[key] = counts[allowed], paths[allowed]
        return self._known[key]

    @cached_property
    def _known(self) -> dict[tuple[int, int, int, int], Actions]:
        return {}
