"""python -m docs.make_api: writes api.md from the signatures and docstrings."""

import inspect
import re
from functools import cached_property
from importlib import import_module
from pathlib import Path

MODULES = ["drivers", "models", "payoffs", "risk", "regression", "value", "shortfall"]
MODULES += ["bermudan", "portfolio", "io", "errors"]


def call(name, function):
    """The signature without its annotations."""
    signature = inspect.signature(function)
    kept = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    return f"`{name}{signature.replace(parameters=kept, return_annotation=signature.empty)}`"


def members(cls):
    """Those that valuelab itself defines, without the hooks of the estimators' libraries."""
    found = {}
    for base in (own for own in cls.__mro__[::-1] if own.__module__.startswith("valuelab")):
        for name, item in vars(base).items():
            if name.startswith("_") or name.endswith("_request"):
                continue
            if isinstance(item, property | cached_property):
                found[name] = f"`{name}`"
            elif inspect.isfunction(item) or isinstance(item, classmethod | staticmethod):
                found[name] = call(name, getattr(cls, name))
    return found


def entry(name, item, described):
    summary = " ".join((inspect.getdoc(item) or "").split("\n\n")[0].split())
    summary = re.sub(r"[*|<]", r"\\\g<0>", summary)
    is_class = inspect.isclass(item)
    plain = is_class and (
        issubclass(item, Exception) or inspect.isabstract(item) or vars(item).get("_is_protocol")
    )
    text = f"- {f'`{name}`' if plain else call(name, item)}  \n  {summary}"
    if is_class:
        own = members(item)
        for base in (x for x in item.__mro__[1:] if x in described):
            own = {key: x for key, x in own.items() if members(base).get(key) != x}
        parent = next((x.__name__ for x in item.__mro__[1:] if x in described), None)
        listed = [f"those of `{parent}`"] * bool(parent and members(item)) + list(own.values())
        text += f"  \n  Members: {', '.join(listed)}." * bool(listed)
    return text


def reference():
    parts = [
        "# API reference",
        "What later releases keep. `help()` on any name has its parameters and shapes.",
    ]
    for short in MODULES:
        module = import_module(f"valuelab.{short}")
        own = [
            k for k, x in vars(module).items() if getattr(x, "__module__", "") == module.__name__
        ]
        items = {
            k: getattr(module, k) for k in sorted(getattr(module, "__all__", own)) if k[0] != "_"
        }
        entries = [entry(name, item, list(items.values())) for name, item in items.items()]
        parts += [f"## valuelab.{short}", "\n".join(entries)]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(reference(), "utf-8")
