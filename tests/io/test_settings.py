from pathlib import Path

import pytest

from valuelab.errors import InputError
from valuelab.io.settings import Settings


def read(text, encoding="utf-8"):
    Path("in.yaml").write_bytes(text.encode(encoding))
    return Settings.read(Path("in.yaml"), ("rate", "jump_rate")).numbers("rate", "jump_rate")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "rate", ["1e-3", "'0.001'", ".1%", "0,001", "+1E-03  # für €", "!!float 0.001"]
)
def test_a_number_as_people_write_it(rate, encoding):
    assert read(f"---\r\nJump-Rate:\t010\r\nrate: {rate}\r\n", encoding) == {
        "rate": 0.001,
        "jump_rate": 10,
    }


def test_a_code_fence_is_passed_over():
    assert read("```yaml\nrate: 1\n```\n") == {"rate": 1}


BOMB = "rate: &a0 [1, 1]\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 9}]\n" for k in range(9))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rate: 1\nrat: 2", "row 2, column 1: unknown key 'rat'; did you mean 'rate'"),
        ("rate: 1\nRate: 2", "row 2, column 1: rate is given twice"),
        ("rate:\n", "rate has no value"),
        ("rate: [100 105]", "no space"),
        ("rate: high", "row 1, column 7: rate must be a number"),
        ("rate: .nan", "must be a number"),
        ("rate: ${oc.env:HOME}", "must be a number"),
        ("rate: 1,000", "ambiguous"),
        ("rate: [1,000, 2,000]", "comma within a number"),
        ("rate: [1, 2", "row 1"),
        ("rate: !!python/object/apply:os.mkdir [made]", "tags"),
        ("rate: " + "[" * 5000 + "]" * 5000, "20 levels"),
        ("rate: &a [*a]", "limits"),
        (BOMB, "limits"),
        ("- 1", "must hold lines"),
        ("# nothing", "one set"),
        ("#" * 1_000_001, "limit is 1,000,000"),
    ],
    ids=lambda text: text[:20],
)
def test_faults_are_named(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
    assert not Path("made").exists()
