"""Every public name has a numpydoc docstring that agrees with its signature."""

import inspect

import pytest
from numpydoc.docscrape import NumpyDocString

from tests.release import surface

PUBLIC = {
    path: item for module in surface.MODULES for path, item in surface.public_names(module).items()
}


def faults(item, text):
    if not text:
        yield "no docstring"
        return
    parsed = NumpyDocString(text)
    if not parsed["Summary"]:
        yield "no summary"
    if ">>>" in text and not parsed["Examples"]:
        yield "an example outside Examples"
    if not callable(item):
        return
    is_class = inspect.isclass(item)
    # A result's fields are its attributes
    entries = parsed["Parameters"] + (parsed["Attributes"] if is_class else [])
    described = {name.strip(" *\\"): entry for entry in entries for name in entry.name.split(",")}
    signature = {name: default for name, _, default in surface.parameters(item) if name[0] != "_"}
    if is_class and (inspect.isabstract(item) or vars(item).get("_is_protocol")):
        signature = {name: default for name, default in signature.items() if name in described}
    for name, default in signature.items():
        if not (entry := described.get(name)):
            yield f"{name} is not described"
        elif not (entry.type and entry.desc):
            yield f"{name} needs a type, and its meaning on the next line"
        elif default and entry in parsed["Parameters"] and not states_default(entry.type):
            yield f"{name} needs 'default=...' or 'optional' after its type"
    for entry in parsed["Parameters"]:
        for name in entry.name.split(","):
            if name.strip(" *\\") not in signature:
                yield f"{name} is no parameter"
    if not is_class and inspect.signature(item).return_annotation not in (None, "None"):
        results = parsed["Returns"] + parsed["Yields"]
        if not results or not all(entry.desc for entry in results):
            yield "Returns needs a type, and its meaning on the next line"


def states_default(type_line):
    return "default" in type_line or "optional" in type_line


@pytest.mark.parametrize("path", PUBLIC)
def test_a_public_name_is_documented(path):
    item = PUBLIC[path]
    found = list(faults(item, inspect.cleandoc(item.__doc__ or "")))
    if inspect.isclass(item):
        fields = getattr(item, "__dataclass_fields__", {})
        for name in surface.members(item).keys() - fields.keys():
            member = getattr(item, name)
            found += [f"{name}: {fault}" for fault in faults(member, member_docstring(item, name))]
    assert not found, "\n".join(found)


def member_docstring(cls, name):
    """The member's own, or that of the one that it overrides."""
    inherited = (getattr(base, name) for base in cls.__mro__ if name in vars(base))
    return inspect.cleandoc(next((member.__doc__ for member in inherited if member.__doc__), ""))


def test_a_poor_docstring_is_found_out():
    def price(spot, rate=0.0, strike=1.0) -> float:
        """A price.

        Parameters
        ----------
        spot : any.
        rate : float
            The yearly rate.
        dividend : float
            The yearly yield.
        """

    assert [fault.split()[0] for fault in faults(price, inspect.getdoc(price))] == [
        *("spot", "rate", "strike", "dividend", "Returns")
    ]
