"""Importing a tree library, which needs an OpenMP runtime that its wheel may not hold."""

import importlib
import re
import sys
from typing import Any

from valuelab.errors import InputError


def import_library(name: str) -> Any:
    """The module "xgboost" or "lightgbm", or an `InputError` that says what to install."""
    try:
        return importlib.import_module(name)
    except (ImportError, OSError, ValueError) as error:  # XGBoost's own error is a ValueError
        if isinstance(error, ModuleNotFoundError):
            raise InputError(f"{name} cannot be imported: {error}; pip install {name}") from error
        if not re.search(r"lib[gi]?omp|vcomp|OpenMP|lib_lightgbm\.dll", str(error)):
            raise InputError(f"{name} cannot be loaded: {error!s:.300}") from error
        remedy = {
            "darwin": "run `brew install libomp`",
            "win32": "install Microsoft's Visual C++ Redistributable",
        }.get(sys.platform, "install libgomp, as with `apt-get install libgomp1`")
        raise InputError(
            f"{name} cannot load the OpenMP runtime; {remedy}, or choose another estimator"
        ) from error
