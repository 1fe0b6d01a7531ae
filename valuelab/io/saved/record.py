"""How the objects of one class become records of plain data, and come back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cached_property
from inspect import signature
from pkgutil import resolve_name
from typing import Any, TypeAlias

State: TypeAlias = dict[str, Any]


@dataclass(frozen=True, eq=False)
class RecordType:
    """A class, and the tag by which files know it. The parameters are those of `register`, and:

    `target` may be a dotted path, so that a file imports only the classes that it holds.
    `renamed` maps a stored field's name, which never changes, to the attribute's present name.
    """

    tag: str
    target: type | str
    version: int = 1
    to_state: Callable[[Any], State] | None = None
    from_state: Callable[[Any, State], Any] | None = None
    migrate: Callable[[State, int], State] | None = None
    check: Callable[[Any], object] | None = None
    renamed: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def cls(self) -> Any:
        return resolve_name(self.target) if isinstance(self.target, str) else self.target

    def matches(self, cls: type) -> bool:
        """Whether this is the record of that very class. A subclass may hold more, and has none."""
        if isinstance(self.target, str) and self.target.rpartition(".")[2] != cls.__name__:
            return False
        return self.cls is cls

    def state_of(self, value: Any) -> State:
        stored_names = {present: stored for stored, present in self.renamed.items()}
        state = (self.to_state or default_state)(value)
        return {stored_names.get(name, name): item for name, item in state.items()}

    def build(self, state: State, version: int) -> Any:
        """The object for a state that was stored at this version or an earlier one."""
        for older in range(version, self.version):
            assert self.migrate is not None
            state = self.migrate(state, older)
        state = {self.renamed.get(name, name): item for name, item in state.items()}
        value = (self.from_state or default_object)(self.cls, state)
        if self.check is not None:
            self.check(value)
        return value


def default_state(value: Any) -> State:
    """A dataclass's or named tuple's fields, or an estimator's parameters and fitted attributes."""
    if is_dataclass(value):
        return {entry.name: getattr(value, entry.name) for entry in fields(value)}
    if isinstance(value, tuple):
        return dict(zip(type(value)._fields, value, strict=True))  # type: ignore[attr-defined]
    fitted = {name: item for name, item in vars(value).items() if _is_fitted_name(name)}
    return dict(value.get_params(deep=False) | fitted)


def default_object(cls: Any, state: State) -> Any:
    """Call the constructor with the state, and then set the fields that it does not take.

    Those are a dataclass's fields with `init=False`, or an estimator's fitted attributes.
    """
    if is_dataclass(cls):
        later = {entry.name for entry in fields(cls) if not entry.init}
    elif hasattr(cls, "get_params"):
        later = set(filter(_is_fitted_name, state)) - set(signature(cls).parameters)
    else:
        later = set()
    value = cls(**{name: item for name, item in state.items() if name not in later})
    for name, item in state.items():
        if name in later:
            object.__setattr__(value, name, item)  # the class may be frozen
    return value


def _is_fitted_name(name: str) -> bool:
    return name.endswith("_") and not name.startswith("__")
