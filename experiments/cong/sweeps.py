"""Prices along a range of one setting: the rows and series that the thesis's figures share."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from experiments.cong.options import Algorithm, Option, priced, row
from experiments.harness import Estimate, Row, Task, claim, pick
from experiments.harness.definition.estimates import jackknife, mean
from valuelab.checks import Array


@dataclass(frozen=True)
class Sweep:
    """An option and an algorithm for each value x of the setting `setting`."""

    setting: str
    points: Mapping[int, tuple[Option, Algorithm]]
    repeats: int

    @classmethod
    def over(
        cls, key: str, values: Any, option: Option, algorithm: Algorithm, repeats: int
    ) -> "Sweep":
        """Along one of the method's arguments."""
        return cls(key, {x: (option, algorithm.with_settings(**{key: x})) for x in values}, repeats)

    @property
    def first(self) -> int:
        return min(self.points)

    @property
    def last(self) -> int:
        return max(self.points)

    def at(self, x: int, name: str) -> Task:
        """One entry of `priced`."""
        return pick(priced(*self.points[x], self.repeats), name)

    def errors(self, x: int, name: str) -> Task:
        """An estimator less COS on each run, in %."""
        arguments = {"runs": self.at(x, "runs"), "name": name, "true": self.points[x][0].cos}
        return Task(_errors, arguments)

    def gaps(self, x: int) -> Task:
        """The direct less the path estimator on each run."""
        return Task(_gaps, {"runs": self.at(x, "runs")})

    def distance(self, x: int, name: str) -> Task:
        """How far an estimator is from COS, in %."""
        return Task(_largest, {"samples": [self.errors(x, name)]})

    def rows(self, *columns: str) -> list[Row]:
        return [
            row(*point, {name: self.at(x, name) for name in columns}, Setting=f"{self.setting} {x}")
            for x, point in self.points.items()
        ]

    def series(self, name: str) -> Task:
        """An entry of `priced`, or "COS", with error bars of 2 standard errors where it has them."""
        points = {
            x: o.cos if name == "COS" else self.at(x, name) for x, (o, _) in self.points.items()
        }
        return Task(_series, {"points": points})

    def estimators(self) -> dict[str, Task]:
        """The series of both estimators, and of COS where it applies."""
        names = ["Direct", "Path"]
        if self.points[self.first][0].has_cos:
            names.append("COS")
        return {name: self.series(name) for name in names}

    def slope(self, name: str) -> Task:
        """The slope of an entry of `priced` against x, both in logarithms."""
        return Task(_slope, {"points": {x: self.at(x, "runs") for x in self.points}, "name": name})


def closer(text: str, lower: list[Task], higher: list[Task]) -> Row:
    """The claim that each mean of `lower` is closer to 0 than each of `higher`.

    The tasks are a sweep's `errors` or `gaps`, and are paired run by run.
    """
    sides = Task(_largest, {"samples": lower}), Task(_smallest, {"samples": higher})
    return claim(text, *sides, Task(margin, {"lower": lower, "higher": higher}))


def margin(lower: list[Array], higher: list[Array]) -> Estimate:
    """The smallest absolute mean of `higher`, less the largest of `lower`.

    A positive margin needs every pair to be in order, with either sign of the lower one. So its
    standard error is set by the pair that is least sure, which need not be the closest.
    """
    pairs = [
        mean(np.copysign(1, high.mean()) * high + sign * low)
        for high in higher
        for low in lower
        for sign in (1, -1)
    ]
    values = np.array([pair.value for pair in pairs])
    closest = pairs[values.argmin()]
    if closest.std_error is None or values.min() <= 0:
        return closest
    errors = np.array([pair.std_error for pair in pairs])
    return replace(closest, std_error=float(values.min() * (errors / values).max()))


def _largest(samples: list[Array]) -> float:
    return float(max(abs(sample.mean()) for sample in samples))


def _smallest(samples: list[Array]) -> float:
    return float(min(abs(sample.mean()) for sample in samples))


def _errors(runs: dict[str, Array], name: str, true: Any) -> Array:
    return np.asarray(100 * (runs[name] / true.value - 1))


def _gaps(runs: dict[str, Array]) -> Array:
    return runs["Direct"] - runs["Path"]


def _series(points: dict[int, Estimate]) -> dict[str, Any]:
    errors = [2 * (estimate.std_error or 0.0) for estimate in points.values()]
    series: dict[str, Any] = {
        "x": list(points),
        "y": [estimate.value for estimate in points.values()],
    }
    return series | ({"error": errors} if any(errors) else {})


def _slope(points: dict[int, dict[str, Array]], name: str) -> Estimate:
    def slope(runs: Array) -> float:
        y = runs.std(axis=0) if name.endswith(" spread") else runs.mean(axis=0)
        return float(np.polyfit(np.log(list(points)), np.log(y), 1)[0])

    runs = np.column_stack([each[name.removesuffix(" spread")] for each in points.values()])
    if name == "Seconds" or len(runs) < 3:  # a deviation needs two runs, besides the one left out
        return Estimate(slope(runs), timing=name == "Seconds")
    return jackknife(slope, runs)
