"""HTML pages from Jinja2 templates.

A page is a template that extends base.html, which holds the stylesheet and forbids the browser to
run a script or to load anything. macros.html has the table and the embedded plot. Every value is
escaped, so that a user's text stays text, and a name that is not given is an error.
"""

import base64
from functools import cache

import jinja2

from valuelab.reporting.formats import format_number


@cache
def templates(*packages: str) -> jinja2.Environment:
    """The templates of this package, and those in the folder templates/ of each of `packages`."""
    loaders = [jinja2.PackageLoader(name) for name in (*packages, "valuelab.reporting")]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["number"] = format_number
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    return environment
