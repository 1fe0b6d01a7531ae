"""The Griffe extension that readies numpydoc docstrings for the site, which reads Markdown."""

import re
import textwrap
from typing import Any

import griffe

# A line that ends in "::", or a math directive, and then the lines that are indented below it
BLOCK = re.compile(
    r"^(?P<indent> *)(?:\.\. math::(?P<formula>.*)|(?P<lead>.*)::)$"
    r"(?P<body>(?:\n+(?P=indent) +\S.*)*)",
    re.MULTILINE,
)
REFERENCE = re.compile(r"^\.\. \[(\w+)\] (.*(?:\n +\S.*)*)", re.MULTILINE)
TYPE_LINE = re.compile(r"^\S.* : .*", re.MULTILINE)
PARAMETERS = re.compile(r"^Parameters\n-+\n.*?(?=^\w[\w ]*\n-+$|\Z)", re.MULTILINE | re.DOTALL)
# Several names with one type, and then their indented description
SHARED_ENTRY = re.compile(r"^(?P<names>\w+(?:, \w+)+)(?P<rest> : .*(?:\n+ +\S.*)*)", re.MULTILINE)


def one_entry_per_name(entry: re.Match[str]) -> str:
    """Repeat an entry for each of its names, since Griffe gives all the default of the first."""
    return "\n".join(name + entry["rest"] for name in entry["names"].split(", "))


def plain_type(line: re.Match[str]) -> str:
    """A parameter's type in a form that Griffe leaves as it is.

    It would take the first of {2, 4} for the default, and "array-like" for a subtraction.
    """
    text = re.sub(r" : \{(.*?)\}", r" : one of \1", line[0])
    return text.replace("-like", "\N{NON-BREAKING HYPHEN}like")


def to_markdown(docstring: str) -> str:
    """Turn the reStructuredText that numpydoc uses into Markdown: blocks, roles and references."""

    def fenced(block: re.Match[str]) -> str:
        body = textwrap.dedent(block["body"]).strip("\n")
        code = f"{(block['formula'] or '').strip()}\n{body}".strip("\n")
        lead = f"{block['lead']}:\n\n" if block["lead"] else ""
        return textwrap.indent(f"{lead}```text\n{code}\n```", block["indent"])

    text = TYPE_LINE.sub(plain_type, BLOCK.sub(fenced, docstring))
    text = PARAMETERS.sub(lambda section: SHARED_ENTRY.sub(one_entry_per_name, section[0]), text)
    text = REFERENCE.sub(lambda entry: f"[{entry[1]}]_ {' '.join(entry[2].split())}\n", text)
    text = re.sub(r"(?<!\S)\[(\w+)\]_", r"&#91;\1&#93;", text)
    return re.sub(r":(?:attr|class|func|math|meth|mod):`~?", "`", text)


class Numpydoc(griffe.Extension):
    """Converts each docstring, and gives a member without one that of the member it overrides."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = to_markdown(obj.docstring.value)

    def on_class(self, *, cls: griffe.Class, **_: Any) -> None:
        for name, member in cls.members.items():
            if member.is_alias or name.startswith("__init"):
                continue
            for base in cls.mro():
                if member.docstring is None and name in base.members:
                    member.docstring = base.members[name].docstring
