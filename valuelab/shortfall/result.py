"""The estimate, from a finished run."""

from dataclasses import dataclass, field

import numpy as np

from valuelab.checks import Array
from valuelab.shortfall.blocks import Indices, ranking
from valuelab.shortfall.policy import Run, Stage
from valuelab.shortfall.prior import NormalInverseWishart, posterior


@dataclass(frozen=True, eq=False)
class Shortfall:
    """An expected shortfall, and how it was found.

    Attributes
    ----------
    value, std_error : the mean loss of the worst scenarios, and its standard error.
    worst, losses : those scenarios, counted from 0 and the worst first; and their losses.
    cost, stage_costs : the prices paid for, in all and by stage.
    stages : each one's `scenarios`, `n_paths`, `cost`, and the summary `block` of its paths.
    """

    value: float
    std_error: float
    worst: Indices
    losses: Array
    cost: int
    stage_costs: tuple[int, ...]
    stages: tuple[Stage, ...] = field(repr=False)
    independent_final: bool = field(repr=False)
    prior: NormalInverseWishart | None = field(repr=False)

    def posterior(self, weight: float | None = None) -> NormalInverseWishart:
        """The law of all scenarios after this run, from the policy's prior if it had one.

        As the next day's prior it should count for fewer paths, since the book moves: so many as
        `weight` says.
        """
        stages = [(stage.scenarios, stage.block) for stage in self.stages]
        law = posterior(self.prior, stages, self.independent_final)
        return law if weight is None else NormalInverseWishart(law.mean, law.covariance, weight)


def conclude(run: Run, independent: bool, prior: NormalInverseWishart | None) -> Shortfall:
    """Average the worst scenarios of those that are left."""
    positions = np.sort(ranking(run.total.mean)[: run.n_worst])
    losses, variance = _losses(run, positions, independent)
    order, costs = ranking(losses), tuple(stage.cost for stage in run.stages)
    return Shortfall(
        value=float(losses.mean()),
        std_error=max(variance, 0.0) ** 0.5,
        worst=run.scenarios[positions[order]],
        losses=losses[order],
        cost=sum(costs),
        stage_costs=costs,
        stages=tuple(run.stages),
        independent_final=independent,
        prior=prior,
    )


def _losses(run: Run, positions: Indices, independent: bool) -> tuple[Array, float]:
    """The finalists' losses, and the mean square error of their average."""
    total = run.total.take(positions)
    old_variance = new_variance = float(total.covariance.mean())  # of one path's average
    if len(run.stages) == 1:
        return total.mean, new_variance / total.n_paths
    old, new = run.earlier.take(positions), run.stages[-1].block.take(positions)
    worth = float(old.n_paths)
    if independent:
        # Shared paths say less about an average than as many separate ones, and so weigh less
        new_variance, worth = total.separate_variance, worth / old.inflation
        old_variance = old.inflation * new_variance
    share, new_error = worth / (worth + new.n_paths), new_variance / new.n_paths
    # The earlier paths chose the finalists, and so flatter them. The last stage shows by how much.
    old_error = max(old_variance / old.n_paths, np.mean(old.mean - new.mean) ** 2 - new_error)
    losses = new.mean + share * (old.mean - new.mean)
    return losses, float(share**2 * old_error + (1 - share) ** 2 * new_error)
