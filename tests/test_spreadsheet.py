import csv

import pytest

from valuelab.spreadsheet import csv_table


@pytest.mark.parametrize("delimiter", ",;")
@pytest.mark.parametrize("text", ["=1+2", " @SUM(A1)", "a;=1", "\t-x", "a\n+b", "\uff1d1"])
def test_no_cell_starts_a_formula(text, delimiter):
    lines = csv_table([text], [[text]]).splitlines()
    cells = [cell.strip() for row in csv.reader(lines, delimiter=delimiter) for cell in row]
    assert len(lines) == 2
    assert not any(cell.startswith(tuple("=+-@\uff1d")) for cell in cells)


def test_numbers_and_plain_text_are_unchanged():
    assert csv_table(["a b", "c"], [[-1.5, "-7"], [None, "x-y"]]) == "a b,c\n-1.5,-7\n,x-y\n"
