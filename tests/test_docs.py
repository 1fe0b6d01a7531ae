import re

import pytest

from docs.make_api import reference
from tests import lab

PAGES = [lab.ROOT / "README.md", *sorted((lab.ROOT / "docs").glob("*.md"))]


def test_the_api_reference_is_current():
    assert (lab.ROOT / "docs/api.md").read_text("utf-8") == reference(), (
        "run: python -m docs.make_api"
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda own: own.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`.*?`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\(([^):#]*)#?([\w-]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", own).lower().replace(" ", "-") for own in headings
            ]


def test_the_portfolio_page_runs():
    names = {}
    for code in re.findall(
        r"```python\n(.*?)```", (lab.ROOT / "docs/portfolio.md").read_text("utf-8"), re.DOTALL
    ):
        exec(code, names)
    assert names["outcome"].mean == pytest.approx(800, abs=1.5)
    assert names["policy"].rate == pytest.approx(0.085, abs=0.001)
