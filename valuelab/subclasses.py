"""Telling when a user's subclass is no longer what a closed form takes it for."""

import inspect
from collections.abc import Iterable


def overridden(instance: object, base: type, names: Iterable[str]) -> list[str]:
    """Those of these members of `base` that the instance's class defines anew."""
    if type(instance) is base:
        return []
    return [
        name
        for name in names
        if inspect.getattr_static(type(instance), name) is not inspect.getattr_static(base, name)
    ]


def library_class(instance: object) -> type:
    """The nearest of the instance's classes that valuelab defines, or else its own."""
    ours = (cls for cls in type(instance).__mro__ if cls.__module__.startswith("valuelab."))
    return next(ours, type(instance))
