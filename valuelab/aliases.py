"""Keeping a released name importable after its module has moved."""

import sys
from collections.abc import Mapping
from importlib import import_module


def alias_modules(package: str, moved: Mapping[str, str]) -> None:
    """Make each `package.old` the very module `package.new`, for imports and pickles alike."""
    for old, new in moved.items():
        module = sys.modules[f"{package}.{old}"] = import_module(f"{package}.{new}")
        if not hasattr(sys.modules[package], old):
            setattr(sys.modules[package], old, module)
