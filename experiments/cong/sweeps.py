"""Prices along a range of one setting: the rows and series that the thesis's figures share."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from experiments.cong.options import Algorithm, Option, priced, row
from experiments.harness import Estimate, Row, Task, pick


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

    def error(self, x: int, name: str) -> Task:
        """How far an estimator is from COS, in %."""
        return Task(_error, {"estimate": self.at(x, name), "true": self.points[x][0].cos})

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
        return Task(_slope, {"series": self.series(name), "timing": name == "Seconds"})


def largest(tasks: list[Task], sign: int = 1) -> Task:
    """The largest of some estimates, or with sign -1 the smallest."""
    return Task(_largest, {"items": tasks, "sign": sign})


def _largest(items: list[Any], sign: int) -> float:
    return float(sign * max(sign * item.value for item in items))


def _error(estimate: Any, true: Any) -> Estimate:
    return Estimate(100 * abs(estimate.value / true.value - 1))


def _series(points: dict[int, Estimate]) -> dict[str, Any]:
    errors = [2 * (estimate.std_error or 0.0) for estimate in points.values()]
    series: dict[str, Any] = {
        "x": list(points),
        "y": [estimate.value for estimate in points.values()],
    }
    return series | ({"error": errors} if any(errors) else {})


def _slope(series: dict[str, Any], timing: bool) -> Estimate:
    return Estimate(np.polyfit(np.log(series["x"]), np.log(series["y"]), 1)[0], timing=timing)
