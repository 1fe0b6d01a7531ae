"""What all experiments share. The names below are all that an experiment's author needs.

`pipeline` takes a job through the four stages: `config`, `execution`, `verdicts` and `output`.
"""

from experiments.harness.config.entries import build, choose, unpack
from experiments.harness.definition.derived_tasks import at_full_size, claim, curve, pick
from experiments.harness.definition.repeats import repeated
from experiments.harness.definition.seeds import derive_seed
from experiments.harness.definition.tables_and_figures import Estimate, Figure, Panel, Row, Table
from experiments.harness.definition.task import Task
from experiments.harness.errors import ConfigError
from valuelab.aliases import alias_modules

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

alias_modules(
    __name__,
    {
        "build": "config.entries",
        "cells": "definition.derived_tasks",
        "layout": "definition.tables_and_figures",
        "mistakes": "errors",
        "repeats": "definition.repeats",
        "seeds": "definition.seeds",
        "task": "definition.task",
    },
)
