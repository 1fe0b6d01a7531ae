"""Checks of a `StateValue`. NumPy shapes all that its kernel reads, so a trial finds any misfit."""

import dataclasses
from typing import Any

import numpy as np

from valuelab.checks import Array
from valuelab.io.saved.checks import fields
from valuelab.value.state.barriers import Barrier
from valuelab.value.state.coordinates import Coordinates
from valuelab.value.state.innovations import Innovations, Moves
from valuelab.value.state.report import StateReport
from valuelab.value.state.sample import Sample
from valuelab.value.state.step import StepFit
from valuelab.value.state.transition import NormalStep

_INDICES = (
    "kept",
    "groups",
    "variables",
    "gate_rows",
    "martingales",
    "positive",
    "others",
    "n_paths",
)
_ATTRIBUTES = {"coordinates_", "moves_", "steps_", "report_", "ranges_", "method_"}
_SWITCHES = {"by_trade_", "discounted_"}
_COUNTS = {"n_steps_": 1, "n_shocks_": 0, "n_trades_": 1}


def arrays(part: Any) -> None:
    """Each array of a dataclass holds finite numbers, or indices, or flags."""
    for field in dataclasses.fields(part):
        name, value = field.name, getattr(part, field.name)
        if name in _INDICES:
            fields.array(name, value, np.int64, np.shape(value))
            fields.within(name, value, 0, np.inf)
        elif name == "flags":
            fields.array(name, value, np.bool_, np.shape(value))
        elif field.type == Array:
            fields.floats(name, value, np.shape(value))


def state_value(V: Any) -> None:
    fitted = {name for name in vars(V) if name.endswith("_")} - {"variables_"}
    fields.require(
        fitted == {*_ATTRIBUTES, *_SWITCHES, *_COUNTS},
        "it must have a fit's attributes, and no others",
    )
    for name, least in _COUNTS.items():
        fields.whole(name, getattr(V, name), least, 10**6)
    for name in _SWITCHES:
        fields.instance(name, getattr(V, name), bool)
    fields.instance("coordinates_", V.coordinates_, Coordinates)
    fields.instance("report_", V.report_, StateReport)
    fields.instance("moves_", V.moves_, type(None) if V.n_shocks_ else Moves)
    fields.whole("n_variables", n_variables := V.coordinates_.n_variables, 1, 10**4)
    if V.variables_ is not None:
        fields.sequence("variables_", V.variables_, str)
        fields.equal("the number of variables_", len(set(V.variables_)), n_variables, "the state")
    for name in ("origin", "scale"):
        fields.floats(name, getattr(V.coordinates_, name), V.coordinates_.kept.shape)
    fields.positive("scale", V.coordinates_.scale)
    fields.floats("ranges_", V.ranges_, (V.n_steps_, 2, n_variables))
    fields.equal("the number of steps", len(V.steps_), V.n_steps_, "n_steps_")
    middle = V.ranges_.mean(axis=1)
    states = np.tile(np.vstack([middle, middle[-1:]]), (3, 1, 1))
    shocks = np.zeros((3, V.n_steps_, V.n_shocks_)) if V.n_shocks_ else None
    trial = Sample.of(states, states[:, :, 0], shocks, None, None)
    for t, step in enumerate(V.steps_):
        if step is not None:
            fields.instance("a step", step, StepFit)
            fields.instance(
                "a transition", step.transition, NormalStep if V.n_shocks_ else Innovations
            )
            fields.floats("signs", step.signs, (V.n_trades_,))
            for barrier in step.barriers:
                fields.instance("a barrier", barrier, Barrier)
                fields.whole("delay", barrier.delay, 0, V.n_steps_)
            fields.require(step.networks, "a step must have a network")
            for network in step.networks:
                fields.floats("coefficients", network.coefficients, (None, V.n_trades_))
            with np.errstate(all="ignore"):
                found = [*V._step_ahead(trial, t), V._values(states[:, t], step)]
            fields.require(np.isfinite(found).all(), f"its values at date {t} must be finite")
