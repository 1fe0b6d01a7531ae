"""The risk report: one HTML page, which loads nothing and runs nothing."""

import base64
import io
from argparse import Namespace
from html import escape
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import valuelab
from valuelab.checks import Array
from valuelab.cli.output import number
from valuelab.io.scenario_fit import ScenarioFit
from valuelab.value import Interval, RegressNow

_BLUE, _ORANGE, _RED = "#0072B2", "#E69F00", "#D55E00"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 50rem; margin: 2rem auto; padding: 0 1rem;
  color: #222; background: #fff; overflow-wrap: anywhere }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { text-align: right; padding: .3rem .5rem; border-bottom: 1px solid #ddd; overflow-wrap: normal }
tr > :first-child { text-align: left } img { max-width: 100% } mark { padding: 0 .3rem }
.scroll { overflow-x: auto } footer { color: #555; font-size: .85rem; margin-top: 2rem }
"""


def page(
    options: Namespace,
    book: ScenarioFit,
    states: Array,
    weights: Array | None,
    rows: dict[str, tuple[Interval, str]],
    summary: list[str],
    notes: list[str],
) -> str:
    title, labels = escape(f"Risk report: {options.model.name}"), list(rows)
    loss = book.value.value(states, 0) - book.value.value(states, options.horizon)
    parts = [
        f"<h1>{title}</h1>",
        f"<p>{escape('. On '.join(summary))}. All figures are in today's money.</p>",
        *(f"<p><mark>Note</mark> {escape(note)}</p>" for note in notes),
        _table({label: rows[label] for label in labels[:5]}, options.confidence),
        "<h2>Loss distribution</h2>",
        _image(
            _losses(loss, weights, rows),
            "Histogram of the long position's loss, with its VaR and ES",
        ),
        "<h2>Value by date</h2>",
        "<p>Under the shocks' own law. The value includes the cash flows already paid.</p>",
        _image(_fan(book, options.seed), "Fan chart of the value's quantiles at each step"),
    ]
    if labels[5:]:
        parts += [
            "<h2>Error report</h2>",
            f"<p>From {len(book.fits)} refits, each tested on scenarios that it has not seen. The "
            "intervals above are for the true figures, and correct for the bias that those show. The "
            "mean cash flow estimates V_0 with no model. The error at maturity is the root mean square "
            "of the cash flow less the learned one; at earlier dates the value's is smaller.</p>",
            _table({label: rows[label] for label in labels[5:]}, options.confidence),
        ]
    factors = escape(", ".join(book.factors[:50]))
    parts.append(
        f"<footer>Factors: {factors}. Seed {options.seed}. valuelab {valuelab.__version__}.</footer>"
    )
    body = "\n".join(parts)
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{_STYLE}</style></head>\n<body>\n{body}\n</body></html>\n"
    )


def _table(rows: dict[str, tuple[Interval, str]], confidence: float) -> str:
    lines = [f"<tr><th><th>Estimate<th>{100 * confidence:g}% interval, from<th>to"]
    for label, (own, remark) in rows.items():
        mark = f"<mark>{remark}</mark> " if remark else ""
        lines.append(
            f"<tr><th>{label}<td>{mark}{number(own.value)}<td>{number(own.low)}<td>{number(own.high)}"
        )
    return '<div class="scroll"><table>\n' + "\n".join(lines) + "\n</table></div>"


def _axes() -> Any:
    axes = Figure(figsize=(7.5, 3.2), layout="constrained").add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _losses(loss: Array, weights: Array | None, rows: dict[str, tuple[Interval, str]]) -> Any:
    axes, mass = _axes(), np.ones(len(loss)) if weights is None else weights
    marks = {label: rows[label][0].value for label in ("VaR, long", "ES, long")}
    low, high = np.quantile(loss, [0.0002, 0.9998])
    pad = max(1e-9 * abs(rows["V_0"][0].value), 1e-12)
    edges = np.linspace(
        low - pad, max(high, *marks.values()) + pad, 1 + min(80, int(len(loss) ** 0.5))
    )
    axes.hist(loss, edges, weights=100 * mass / mass.sum(), color=_BLUE)
    for (label, x), colour, style in zip(marks.items(), (_ORANGE, _RED), ("-", "--"), strict=True):
        axes.axvline(x, color=colour, linestyle=style, label=f"{label}: {number(x)}")
    axes.set(xlabel="Loss of the long position", ylabel="Share of scenarios, %")
    return axes


def _fan(book: ScenarioFit, seed: int) -> Any:
    V, axes = book.value, _axes()
    last = V.estimator_.driver_.n_steps if isinstance(V, RegressNow) else V.driver_.n_steps
    dates = np.unique(np.linspace(0, last, 25).round().astype(int))
    paths = V.driver_.sample(10_000, seed)
    levels = [0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995]
    bands = np.array([np.quantile(V.value(paths, t), levels) for t in dates]).T
    for k, share in enumerate(("99%", "90%", "50%")):
        colour = ("#D6E8F3", "#A3CCE3", "#5CA5CE")[k]
        axes.fill_between(dates, bands[k], bands[-1 - k], color=colour, linewidth=0, label=share)
    axes.plot(dates, bands[3], color="#003A5C", marker="o", markersize=3, label="Median")
    axes.set(xlabel="Step", ylabel="Value")
    axes.xaxis.get_major_locator().set_params(integer=True)
    return axes


def _image(axes: Any, description: str) -> str:
    axes.figure.legend(loc="outside upper center", ncols=4, frameon=False)
    image = io.BytesIO()
    axes.figure.savefig(image, format="png", dpi=160, metadata={"Software": None})
    data = base64.b64encode(image.getvalue()).decode()
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{data}">'
