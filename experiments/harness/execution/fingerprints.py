"""The code that a module stands on, for cache keys.

That is the module's own source and that of all it imports, down to the installed libraries, which
count by their version. Comments, docstrings and layout do not count.
"""

import ast
import hashlib
import importlib
import importlib.metadata
import importlib.util
import inspect
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_OURS = ("valuelab", "experiments")
_DISTRIBUTIONS = {"sklearn": "scikit-learn", "hydra": "hydra-core", "yaml": "PyYAML"}


@cache
def fingerprint(module: str) -> str:
    """A digest that changes whenever the code under `module` does."""
    parts = sorted(f"{name} {_read(name)[0]}" for name in closure(module))
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


def closure(module: str) -> set[str]:
    """`module` and the modules that it imports, directly or not."""
    found, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += _read(name)[1]
    return found


@cache
def source_file(module: str) -> Path | None:
    """The file of a module that is ours or the user's; None for a library's."""
    if _is_library(module):
        return None
    try:
        file = getattr(importlib.import_module(module), "__file__", None)
    except ImportError:
        return None
    return Path(file) if file and file.endswith(".py") else None


@cache
def _version(top: str) -> str | None:
    """The version of an installed library. One that is installed for editing has none."""
    spec = None if top == "__main__" else importlib.util.find_spec(top)
    if spec is None or not {"site-packages", "dist-packages"} & {*Path(spec.origin or "").parts}:
        return None
    try:
        return importlib.metadata.version(_DISTRIBUTIONS.get(top, top))
    except importlib.metadata.PackageNotFoundError:
        names = importlib.metadata.packages_distributions().get(top)
        return importlib.metadata.version(names[0]) if names else None


@cache
def _read(module: str) -> tuple[str, list[str]]:
    """A digest of the module alone, and the modules that it imports."""
    file, top = source_file(module), module.partition(".")[0]
    if file is None:
        return ("" if top in sys.stdlib_module_names else str(_version(top))), []
    tree = ast.parse(file.read_bytes())
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = node.body[ast.get_docstring(node) is not None :]
        elif isinstance(node, ast.If) and ast.unparse(node.test).endswith("TYPE_CHECKING"):
            node.body = []
    package = sys.modules[module].__package__
    return hashlib.sha256(ast.dump(tree).encode()).hexdigest(), list(_imports(tree, package))


def _imports(tree: ast.AST, package: str | None) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            origin = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (_defining_module(origin, alias.name) for alias in node.names)


def _defining_module(origin: str, name: str) -> str:
    """See through a package's re-exports, or each user of it would depend on all of it."""
    source_file(origin)  # imports it
    if _is_library(origin) or not hasattr(sys.modules.get(origin), "__path__"):
        return origin
    item = getattr(sys.modules[origin], name, None)
    if inspect.isclass(item) or inspect.isfunction(item):
        return item.__module__
    return f"{origin}.{name}" if source_file(f"{origin}.{name}") else origin


def _is_library(module: str) -> bool:
    top = module.partition(".")[0]
    return top in sys.stdlib_module_names or (top not in _OURS and _version(top) is not None)
