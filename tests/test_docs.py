import inspect
import pkgutil
import re
import subprocess
import sys
from html.parser import HTMLParser
from urllib.parse import unquote, urlsplit

import griffe
import pytest
from mkdocs.config import load_config
from mkdocs.structure.files import get_files
from mkdocs.structure.nav import get_navigation

from docs.make_api import MODULES, members, public_names, reference
from docs.site_docstrings import to_markdown
from tests import lab

PAGES = [lab.ROOT / "README.md", *sorted((lab.ROOT / "docs").glob("*.md"))]


def test_the_api_reference_is_current():
    assert (lab.ROOT / "docs/api.md").read_text("utf-8") == reference(), (
        "run: python -m docs.make_api"
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`.*?`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\(([^):#]*)#?([\w-]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def test_the_map_of_the_papers_names_what_exists():
    text = (lab.ROOT / "docs/methods.md").read_text("utf-8")
    names = re.findall(r"`(\w+\.[\w.]+)`", text)
    experiments = re.findall(r"`(\w+_(?:table|figure)[\d_]+|beyond_\w+)`", text)
    assert names
    assert all(pkgutil.resolve_name(f"valuelab.{name}") for name in names)
    assert set() < set(experiments) <= {path.stem for path in lab.ROOT.glob("conf/exp/*.yaml")}


def run_page(page):
    names, text = {}, (lab.ROOT / "docs" / page).read_text("utf-8")
    for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(code, names)
    return names


def test_the_models_page_runs():
    names = run_page("models.md")
    assert names["puts"].mean() == pytest.approx(names["price"], rel=0.02)


def test_the_products_page_runs():
    names = run_page("products.md")
    swap_price = names["swap"].closed_form_price(names["model"])
    assert names["values"][:, 0].mean() == pytest.approx(swap_price, abs=0.1)
    assert names["today"] == pytest.approx(names["payments"].mean(), rel=0.01)


def test_the_state_page_runs():
    assert run_page("state.md")["V"].value([[90.0]], t=6) == pytest.approx(
        10.615, abs=0.02
    )  # Black-Scholes


@pytest.mark.thorough
def test_the_proxy_page_runs():
    names = run_page("proxy.md")
    loss = 980 - names["own_funds"](names["real_world"])
    assert names["corrected"].value == pytest.approx(loss.quantile(0.995), rel=0.003)
    assert names["validation"].passed


def test_the_valuation_page_runs():
    low, high = run_page("valuation.md")["valuation"].price("bermudan").interval()
    assert 1.682 < low < high < 1.002 * low  # above the European's closed form


def test_the_exposure_page_runs():
    names = run_page("exposure.md")
    assert 0 < names["secured"].cva(0.02) < names["cva"]
    assert -names["cva"] < names["added"].cva < 0
    names = run_page("valuation.md")
    assert names["valuation"].exposure().cva(hazard_rate=0.02, recovery=0.4) > 0


@pytest.mark.thorough
def test_the_portfolio_page_runs():
    names = run_page("portfolio.md")
    assert names["outcome"].mean == pytest.approx(800, abs=1.5)
    assert names["policy"].rate == pytest.approx(0.085, abs=0.001)


@pytest.mark.thorough
def test_the_planning_page_runs():
    names = run_page("planning.md")
    assert names["outcome"].tail_mean(0.95) == pytest.approx(names["policy"].downside, rel=0.01)
    assert names["ours"].semivariance(320) < names["mix"].semivariance(320)


def test_a_page_that_the_nav_lacks_is_warned_of(tmp_path, caplog):
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs/forgotten.md").write_text("# Forgotten")
    config = load_config(str(lab.ROOT / "mkdocs.yml"), docs_dir=str(tmp_path / "docs"))
    get_navigation(get_files(config), config)
    assert [x.levelname for x in caplog.records if "forgotten.md" in x.message] == ["WARNING"]


@pytest.mark.parametrize(
    ("docstring", "markdown"),
    [
        ("It is::\n\n    a * b\n\nSo.", "It is:\n\n```text\na * b\n```\n\nSo."),
        (".. math:: a\n\nSo.", "```text\na\n```\n\nSo."),
        ("See :class:`~Put` [1]_ and x[1]_.", "See `Put` &#91;1&#93; and x[1]_."),
        (".. [1] Cong,\n   a thesis.", "&#91;1&#93; Cong, a thesis.\n"),
    ],
)
def test_restructured_text_becomes_markdown(docstring, markdown):
    assert to_markdown(docstring) == markdown


def test_a_parameter_with_choices_keeps_its_default():
    text = "A fit.\n\nParameters\n----------\norder : {2, 4}, default=4\n    The order."
    (order,) = griffe.Docstring(to_markdown(text)).parse("numpy")[1].value
    assert (order.annotation, order.default) == ("one of 2, 4", "4")


class SitePage(HTMLParser):
    """A page's anchors, the addresses that it links to, and those that it loads."""

    def __init__(self, path):
        super().__init__()
        self.anchors, self.linked, self.loaded = set(), set(), set()
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        for name, value in attributes:
            if name == "id":
                self.anchors.add(value)
            elif name in ("href", "src"):
                (self.linked if tag == "a" else self.loaded).add(value)


def needs_an_entry(cls, name):
    """Whether a member is documented, and is not just the old name of another."""
    member = getattr(cls, name)
    function = getattr(member, "fget", member)
    return inspect.getdoc(member) and getattr(function, "__name__", name) == name


@pytest.mark.slow
def test_the_site_is_complete_and_loads_nothing_from_other_hosts(tmp_path):
    site = tmp_path / "site"
    words = ["build", "--strict", "--config-file", lab.ROOT / "mkdocs.yml", "--site-dir", site]
    subprocess.run([sys.executable, "-m", "mkdocs", *words], check=True)
    (site / "404.html").unlink()  # its links start from a server's root
    pages = {path: SitePage(path) for path in site.rglob("*.html")}
    for path, page in pages.items():
        assert not any(urlsplit(address).netloc for address in page.loaded), path
        for address in map(urlsplit, page.linked | page.loaded):
            if address.path and not address.scheme:
                assert (path.parent / unquote(address.path)).exists(), (path, address.path)
    for module in MODULES:
        expected = set(public_names(module))
        for name, item in public_names(module).items():
            if isinstance(item, type):
                documented = (x for x in members(item) if needs_an_entry(item, x))
                expected |= {f"{name}.{member}" for member in documented}
        anchors = pages[site / f"reference/{module}.html"].anchors
        assert {name for name in expected if f"valuelab.{module}.{name}" not in anchors} == set()
