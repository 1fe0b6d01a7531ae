"""Whatever a release offered must still be there. The snapshots are never written again."""

import hashlib
import inspect
import json
from importlib import import_module

import pytest

from tests.release import surface

DIGESTS = {"64a66d9": "329a60f4a34b46e6"}
RELEASES = {name: json.loads((surface.FOLDER / f"{name}.json").read_text()) for name in DIGESTS}
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
every_release = pytest.mark.parametrize("release", RELEASES.values(), ids=list(RELEASES))


def imported(path):
    """As `from module import name` does."""
    module, _, name = path.rpartition(".")
    return getattr(import_module(module), name)


def broken_calls(released, present):
    """Why a call that fitted the released parameters might fail now, or mean something else."""
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(present)}
    for place, (name, kind, default) in enumerate(released):
        if name not in now:
            yield f"{name} is gone"
            continue
        new_place, new_kind, new_default = now.pop(name)
        if new_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
            yield f"{name} was {kind}"
        if kind in POSITIONAL and new_place != place:
            yield f"{name} has moved"
        if default not in (None, new_default):
            yield f"{name} had the default {default}"
    for name, (_, kind, default) in now.items():
        if default is None and not kind.startswith("VAR_"):
            yield f"{name} is new and has no default"


def broken_members(released, cls):
    present = surface.members(cls)
    for name, parameters in released["members"].items():
        if name not in present and not hasattr(cls, name):
            yield f"{name} is gone"
        elif (parameters is None) != (present.get(name) is None):
            yield f"{name} changed between a method and an attribute"
        elif parameters is not None:
            yield from (f"{name}: {why}" for why in broken_calls(parameters, present[name]))
    for name in set(getattr(cls, "__abstractmethods__", ())) - set(released["abstract"]):
        yield f"a user's subclass would lack {name}"
    for base in released["bases"]:
        if imported(base) not in cls.__mro__:
            yield f"it is no longer a {base}"


def test_no_snapshot_was_changed():
    files = surface.FOLDER.glob("*.json")
    assert {x.stem: hashlib.sha256(x.read_bytes()).hexdigest()[:16] for x in files} == DIGESTS


@pytest.mark.parametrize(
    ("present", "reason"),
    [
        (lambda a, b=1, *, c=2, d=3: None, None),
        (lambda a=0, b=1, c=2: None, None),
        (lambda a, b=1: None, "c is gone"),
        (lambda a, x=0, b=1, *, c=2: None, "b has moved"),
        (lambda a, b=2, *, c=2: None, "b had the default 1"),
        (lambda a, *, b=1, c=2: None, "b was POSITIONAL_OR_KEYWORD"),
        (lambda a, b=1, *, c=2, d: None, "d is new and has no default"),
    ],
)
def test_a_break_is_told_from_an_addition(present, reason):
    released = surface.parameters(lambda a, b=1, *, c=2: None)
    assert next(broken_calls(released, surface.parameters(present)), None) == reason


@every_release
def test_names_and_parameters(release):
    broken = []
    for path, released in release["names"].items():
        item = imported(path)
        assert imported(released["defined"]) is item, path
        reasons = list(broken_calls(released["parameters"], surface.parameters(item)))
        if inspect.isclass(item):
            reasons += broken_members(released, item)
        broken += [f"{path}: {reason}" for reason in reasons]
    assert not broken
    assert all(callable(imported(path)) for path in release["experiment_functions"])


@every_release
def test_flags(release):
    present = surface.flags()
    for command, options in release["flags"].items():
        for name, released in options.items():
            now = present[command][name]
            assert set(released["choices"]) <= set(now["choices"]), (command, name)
            assert (now["default"], now["nargs"]) == (released["default"], released["nargs"]), name
        required = {name for name, option in present[command].items() if option["required"]}
        assert required <= {name for name, option in options.items() if option["required"]}


@every_release
@pytest.mark.parametrize("part", ["config_keys", "settings_keys", "json_keys"])
def test_keys(release, part):
    present = getattr(surface, part)()
    lost = {name: set(keys) - set(present.get(name, ())) for name, keys in release[part].items()}
    assert {name: keys for name, keys in lost.items() if keys} == {}
