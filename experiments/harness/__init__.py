"""What all experiments share. The names below are all that an experiment's author needs."""

from experiments.harness.build import build, choose, unpack
from experiments.harness.cells import at_full_size, claim, curve, pick
from experiments.harness.layout import Estimate, Figure, Panel, Row, Table
from experiments.harness.mistakes import ConfigError
from experiments.harness.repeats import repeated
from experiments.harness.seeds import derive_seed
from experiments.harness.task import Task

__all__ = [
    "ConfigError",
    "Estimate",
    "Figure",
    "Panel",
    "Row",
    "Table",
    "Task",
    "at_full_size",
    "build",
    "choose",
    "claim",
    "curve",
    "derive_seed",
    "pick",
    "repeated",
    "unpack",
]
