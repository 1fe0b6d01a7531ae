"""The classes that a saved model may hold, by their stable tags."""

import re
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Any

from valuelab.checks import check_count
from valuelab.errors import InputError
from valuelab.io.saved.built_in import BUILT_IN
from valuelab.io.saved.record import RecordType, State

_TYPES = {record_type.tag: record_type for record_type in BUILT_IN}


class UnknownRecordError(Exception):
    """A record that may be sound, but that this process cannot build."""


def register(
    cls: type,
    tag: str,
    *,
    version: int = 1,
    to_state: Callable[[Any], State] | None = None,
    from_state: Callable[[Any, State], Any] | None = None,
    migrate: Callable[[State, int], State] | None = None,
    check: Callable[[Any], object] | None = None,
) -> None:
    """Let `save` and `load` handle a class of your own.

    A file holds the tag and the object's state, and never a path to code. So the class can move or be
    renamed, and whoever loads the file must have registered it first.

    Parameters
    ----------
    cls : type
        A dataclass, a named tuple or a scikit-learn estimator; or any class, given `to_state`.
    tag : str
        The name by which files know it, such as "mybank.G2". It needs a dot, since tags without
        one are valuelab's.
    version : int, default=1
        Raise it when the state changes its fields or their meaning.
    to_state : callable, optional
        From an object to a dict of numbers, text, arrays, lists, dicts and registered objects. By
        default, its fields; or its parameters and the fitted attributes, whose names end in "_".
    from_state : callable, optional
        From ``(cls, state)`` to the object. By default, the constructor takes the state.
    migrate : callable, optional
        From ``(state, version)`` to the state of ``version + 1``. An old file passes through it once
        for each version. It is needed if `version` is above 1.
    check : callable, optional
        Takes each loaded object, and raises `ValueError` if its parts do not fit together. `load`
        reports that as damage to the file.

    Raises
    ------
    InputError
        If the tag or the class is taken, or a hook that is needed is missing.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> @dataclass
    ... class Fee:
    ...     rate: float  # version 1 stored `percent`
    >>> def migrate(state, version):
    ...     return {"rate": state["percent"] / 100}
    >>> register(Fee, "mybank.Fee", version=2, migrate=migrate)
    """
    if not isinstance(cls, type):
        raise InputError(f"cls must be a class, got {cls!r}")
    if not isinstance(tag, str) or not re.fullmatch(r"[\w-]+(\.[\w-]+)+", tag):
        raise InputError(f"tag must be a dotted name such as 'mybank.{cls.__name__}', got {tag!r}")
    version = check_count("version", version)
    if version > 1 and migrate is None:
        raise InputError(f"version {version} needs migrate, so that older files still open")
    known_form = is_dataclass(cls) or hasattr(cls, "get_params") or hasattr(cls, "_fields")
    if to_state is None and not known_form:
        raise InputError(f"{cls.__name__} is no dataclass, named tuple or estimator; give to_state")
    for other in _TYPES.values():
        # A class that is defined anew, as when a notebook's cell runs again, takes over its tag
        if other.tag == tag and _full_name(other.cls) != _full_name(cls):
            raise InputError(f"the tag {tag!r} is taken by {_full_name(other.cls)}")
        if other.tag != tag and other.matches(cls):
            raise InputError(f"{cls.__name__} already has the tag {other.tag!r}")
    _TYPES[tag] = RecordType(tag, cls, version, to_state, from_state, migrate, check)


def type_of(value: object) -> RecordType | None:
    """The record type of the value's class, if it has one."""
    return next((entry for entry in _TYPES.values() if entry.matches(type(value))), None)


def type_tagged(tag: str, version: int) -> RecordType:
    """The record type that reads this tag at this version."""
    if tag not in _TYPES:
        remedy = (
            "register its class with valuelab.io.register" if "." in tag else "upgrade valuelab"
        )
        raise UnknownRecordError(f"is damaged, or holds the unknown kind {tag!r}; {remedy}")
    if check_count(f"the version of {tag}", version) > _TYPES[tag].version:
        raise UnknownRecordError(
            f"holds version {version} of {tag!r}, and this code reads up to "
            f"{_TYPES[tag].version}; upgrade it"
        )
    return _TYPES[tag]


def _full_name(cls: type) -> str:
    return f"{cls.__module__}.{cls.__qualname__}"
