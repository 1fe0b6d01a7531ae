"""Any YAML gives the numbers that its writer meant, or an InputError."""

import json
import warnings
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from valuelab.errors import InputError
from valuelab.io.settings import Settings

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)


def read(content):
    """The value of the key a, and whether there was a note."""
    Path("in.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    with warnings.catch_warnings(record=True, action="always") as notes:
        file = Settings.read(Path("in.yaml"), ("a", "b", "check_units"))
        with file.units():
            return file.numbers("a").get("a"), bool(notes)


@pytest.mark.parametrize(
    "text",
    [
        *[
            "[4,500, 4,250]",
            "[4,500]",
            "[4,500,4,250]",
            "[1,000,000]",
            "[45,250.50]",
            "[4,500, 90]",
        ],
        *["[0,2, 0,3]", "[0,2,0,3]", "[2,5%]", "[[1, 0,3], [0,3, 1]]", "[250,500, 300,750]"],
        *["{wealth: [1,500]}", "{wealth: 1,500}", "{1y: 0,03, 5y: 0,04}", "[$1,250]", "[-1,500]"],
        *["[1,25,000]", "[1.234,5, 2.345,5]", "[4,500,\n  4,250]"],
    ],
)
def test_a_comma_within_a_number_is_refused(text):
    with pytest.raises(InputError, match=r"comma within a number.* write \S+ if it is a"):
        read(f"a: {text}")


@pytest.mark.parametrize(
    ("text", "noted"),
    [
        *[(x, False) for x in ("[1,2,3]", "[0,1]", "[0.2,0.3, 0.4]", "[[1,0],[0,1]]", "[4, 500]")],
        *[(x, False) for x in ("[4500,4250]", "[0,60,120]", "[100,95]", "[-1,2]", "[1,2,3, 4]")],
        *[(x, True) for x in ("[100,100]", "[95,105]", "[90,100,110]", "[0,5]")],
    ],
)
def test_a_compact_list_is_read(text, noted):
    assert read(f"a: {text}") == (json.loads(text), noted)


NUMBERS = st.floats(allow_nan=False, allow_infinity=False) | st.integers(-(10**9), 10**9)


@seeded
@given(
    st.recursive(NUMBERS, lambda inner: st.lists(inner, min_size=1, max_size=4), max_leaves=8),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["\n", "\r\n", "  # a remark\n"]),
)
def test_plain_numbers_are_read_exactly(value, encoding, end):
    assert read(f"b: 1{end}A: {value}{end}".encode(encoding)) == (value, False)


@seeded
@given(
    st.lists(st.integers(1, 10**9), min_size=1, max_size=4),
    st.sampled_from(["{:,.0f}", "{:,.2f}"]),
    st.booleans(),
)
def test_separators_never_pass_in_silence(cents, form, continental):
    texts = [form.format(x / 100) for x in cents]
    meant = [float(text.replace(",", "")) for text in texts]
    if continental and (len(texts) == 1 or "0f" in form):
        return  # [1,25] and [1.250] are plain YAML for other numbers
    marks = str.maketrans(",.", ".,") if continental else {}
    with suppress(InputError):
        found, noted = read(f"a: [{', '.join(text.translate(marks) for text in texts)}]")
        assert found == meant or (noted and len(texts) == 1)


PIECES = [*"[]{},:-?#&*!|>'\"%@ \n\t.019e", "a: ", "b: ", "\n  ", "- ", "&x ", "*x", "---\n", "500"]
PIECES += [
    "null",
    "inf",
    "1e999",
    "!!str ",
    "<<: ",
    "check_units: ",
    "\x00",
    "\u2028",
    "\u0663",
    "²",
]
PIECES += ['"\\U99999999"', '"\\ud800"', "%YAML 1.1\n"]
SOUP = st.lists(st.sampled_from(PIECES), max_size=14).map("".join)


@settings(seeded, max_examples=600)
@given(SOUP | SOUP.map("a: {}".format) | SOUP.map("a: [{}]".format) | st.binary(max_size=40))
def test_anything_is_read_or_refused(content):
    def is_data(x):
        return all(map(is_data, x)) if isinstance(x, list) else x is None or float(x) == x

    with suppress(InputError):
        assert is_data(read(content)[0])
