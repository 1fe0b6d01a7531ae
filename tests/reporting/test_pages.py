import jinja2
import pytest

from tests.reporting.parsed_page import ParsedPage
from valuelab.reporting.pages import templates
from valuelab.value import Interval

MARKUP = "\"'><script>alert(1)</script> {{ 7 * 7 }} &amp;"
PAGE = """
{% extends "base.html" %}
{% from "macros.html" import interval_table, plot, table %}
{% block content %}
{% call(row) table([text], [text]) %}<td>{{ row }}</td>{% endcall %}
{{ interval_table(rows, 0.975) }}
{{ plot(png, text) }}
{% endblock %}
"""


def render(text):
    rows = {text: (Interval(1234567.8, 0.123456789, 2e6), text)}
    page = templates().from_string(PAGE).render(title=text, text=text, rows=rows, png=b"PNG")
    return ParsedPage(page)


def test_a_users_text_stays_text_in_each_shared_piece():
    page = render(MARKUP)
    assert page.tags == render("plain").tags
    assert page.text.count(MARKUP) == 6
    assert page.attribute("alt") == [MARKUP]


def test_an_interval_table_and_an_embedded_plot():
    page = render("VaR")
    assert page.text.endswith("97.5% interval, from to VaR VaR 1,234,568 0.123457 2,000,000")
    assert page.attribute("src") == ["data:image/png;base64,UE5H"]
    assert "footer" not in page.tags


def test_a_page_forbids_scripts_and_other_files():
    policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
    assert policy in render("plain").attribute("content")


def test_a_value_that_is_not_given_is_an_error():
    with pytest.raises(jinja2.UndefinedError, match="'summary' is undefined"):
        templates().get_template("risk.html").render(title="Risk", caveats=[])
