"""What is reported on a book, as tables and as one HTML page."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from valuelab.provenance import Provenance
from valuelab.reporting.sections import Section, format_cell
from valuelab.valuation import BookRisk, Exposure, Greeks, HistoricalShortfall, Valuation
from valuelab.valuation.horizon import MEASURES
from valuelab.valuation.quadrature import QuadratureTrade

_MOST_ROWS, _MOST_PLOTS = 200, 12


@dataclass(eq=False)
class BookReport:
    """The results on a book. `adjustments` has each netting set's "cva" and "dva", if any."""

    TABLES: ClassVar = (
        *(
            "prices",
            "netting_sets",
            "risk",
            "contributions",
            "greeks",
            "what_if",
            "worst_scenarios",
        ),
        *("adjustments", "exercise", "errors", "exposure", "trade_exposure", "trade_greeks"),
    )

    valuation: Valuation
    exposures: Mapping[str, Exposure] = field(default_factory=dict)
    adjustments: dict[str, dict[str, Any]] = field(default_factory=dict)
    by_trade: Mapping[str, Exposure] = field(default_factory=dict)
    risk: BookRisk | None = None
    history: HistoricalShortfall | None = None
    greeks: Greeks | None = None
    what_if: dict[str, Any] = field(default_factory=dict)

    def sections(self) -> dict[str, Section]:
        """Every table that has rows, by the name of its file."""
        found = {
            "prices": self._prices(),
            "netting_sets": self._netting_sets(),
            "adjustments": self._adjustments(),
            "risk": self._risk(),
            "contributions": self._contributions(),
            "greeks": self._greeks(by_trade=False),
            "what_if": self._what_if(),
            "worst_scenarios": self._worst_scenarios(),
            "exercise": self._exercise(),
            "errors": self._errors(),
            "exposure": _profiles("netting_set", self.exposures),
            "trade_exposure": _profiles("trade", self.by_trade),
            "trade_greeks": self._greeks(by_trade=True),
        }
        return {name: section for name, section in found.items() if section.rows}

    def _prices(self) -> Section:
        prices = {name: self.valuation.price(name) for name in self.valuation.book.trades}
        columns = ["trade", "price", "std_error", "low", "high"]
        rows: list[Any] = [
            (name, x.value, x.std_error, *x.interval()) for name, x in prices.items()
        ]
        if any(x.unreliable for x in prices.values()):
            columns.append("unreliable")
            rows = [(*row, prices[row[0]].unreliable or "") for row in rows]
        remark = (
            "Each trade times its quantity. The standard error is Monte Carlo's. The interval also "
            "spans both bounds of an exercise right, or the error of a quadrature."
        )
        return Section("Prices", remark, columns, rows)

    def _netting_sets(self) -> Section:
        rows = []
        for name, exposure in self.exposures.items():
            row: list[Any] = [name]
            for profile in ("expected", "potential"):
                values, errors = getattr(exposure, profile), exposure.std_error[profile]
                row += float(values.max()), float(errors[values.argmax()])
            known = exposure._covers_first_year
            averages = [exposure.epe, exposure.effective_epe] if known else [None, None]
            rows.append((*row, *_with_errors(*averages)))
        columns = ["netting_set", *_error_columns(["peak_ee", "peak_pfe", "epe", "effective_epe"])]
        levels = {f"{100 * exposure.quantile:g}%" for exposure in self.exposures.values()}
        remark = f"Under the pricing measure, after collateral. PFE is at {', '.join(levels)}."
        return Section("Exposure", remark, columns, rows)

    def _adjustments(self) -> Section:
        rows = [
            (name, *_with_errors(x.get("cva"), x.get("dva")))
            for name, x in self.adjustments.items()
            if x
        ]
        remark = (
            "Today's value of the loss from their default, and from ours. Neither is in the prices."
        )
        return Section("Credit", remark, ["netting_set", *_error_columns(["cva", "dva"])], rows)

    def _risk(self) -> Section:
        rows = []
        if risk := self.risk:
            basis = f"{365 * risk.horizon:.4g} days, {MEASURES[risk.measure]}"
            rows.append(("VaR", risk.var_level, *_with_errors(risk.value_at_risk), basis))
            rows.append(("ES", risk.es_level, *_with_errors(risk.expected_shortfall), basis))
        if history := self.history:
            basis = f"the worst {1 / history.weights[0]:.4g} of the moves"
            rows.append(
                ("Historical ES", history.level, *_with_errors(history.expected_shortfall), basis)
            )
        remark = "Losses of the whole book in today's money, with no collateral."
        return Section("Risk", remark, ["figure", "level", "value", "std_error", "basis"], rows)

    def _contributions(self) -> Section:
        shares = (
            {"var": self.risk.var_contributions, "es": self.risk.es_contributions}
            if self.risk
            else {}
        )
        shares |= {"historical_es": self.history.contributions} if self.history else {}
        rows: list[tuple[Any, ...]] = [
            (name, *(x[name] for x in shares.values()))
            for name in self.valuation.book.trades
            if shares
        ]
        rows.sort(key=lambda row: -abs(row[-1]))
        return Section(
            "Contributions", "Each trade's share; the shares add up.", ["trade", *shares], rows
        )

    def _greeks(self, by_trade: bool) -> Section:
        frame = self.greeks.to_frame(by_trade).reset_index() if self.greeks else None
        remark = "For a whole unit: divide by 100 for a point, and by 10,000 for a basis point."
        columns = [*(["trade"] if by_trade else []), "greek", "factor", "value", "std_error"]
        rows = [] if frame is None else list(frame.itertuples(index=False, name=None))
        return Section("Greeks", remark, columns, rows)

    def _what_if(self) -> Section:
        rows = [
            (name, *_with_errors(x.price, x.cva, x.expected_shortfall))
            for name, x in self.what_if.items()
        ]
        columns = ["trade", *_error_columns(["price", "added_cva", "added_es"])]
        return Section("What if", "Each of these trades, added to the book alone.", columns, rows)

    def _worst_scenarios(self) -> Section:
        history = self.history
        rows = (
            list(zip(history.worst, history.losses.tolist(), history.weights.tolist(), strict=True))
            if history
            else []
        )
        return Section(
            "Worst historical moves",
            "Their weighted mean is the historical ES.",
            ["scenario", "loss", "weight"],
            rows,
        )

    def _exercise(self) -> Section:
        rows = [
            (name, time, chance)
            for name, trade in self.valuation._holdings.learned.items()
            for time, chance in (trade.exercise_probability or {}).items()
        ]
        remark = "The probability of exercise on each date, in years, under the pricing measure."
        return Section("Exercise", remark, ["trade", "time", "probability"], rows)

    def _errors(self) -> Section:
        rows: list[tuple[Any, ...]] = [
            (
                name,
                abs(trade.quantity) * float(report.bound.max()),
                report.unexplained,
                " ".join(report.notes),
            )
            for name, trade in self.valuation.book.trades.items()
            if (report := self.valuation.error_report(name))
        ]
        for name, trade in self.valuation._holdings.learned.items():
            if isinstance(trade, QuadratureTrade):
                price = self.valuation.price(name)
                rows.append((name, price.upper - price.value, None, "quadrature: today's price"))
        remark = (
            "For each learned trade, on held-out paths: an estimated bound on the root mean square "
            "error of its later values, at the worst date, and the share of the variance of its moves "
            "that the fit leaves. The errors beside exposure and risk are those of the sampling alone."
        )
        return Section("Error report", remark, ["trade", "bound", "unexplained", "notes"], rows)


def book_page(
    report: BookReport, title: str, summary: str, notes: list[str], made_from: Provenance
) -> str:
    from valuelab.reporting import plots  # Matplotlib is slow to import
    from valuelab.reporting.pages import templates

    sections = report.sections()
    largest = sorted(report.exposures.items(), key=lambda item: -item[1].potential.max())
    figures = {"netting_sets": [(name, x.plot()) for name, x in largest[:_MOST_PLOTS]]}
    if risk := report.risk:
        marks = {"VaR": risk.value_at_risk.value, "ES": risk.expected_shortfall.value}
        histogram = plots.loss_histogram(
            risk.loss, None, marks, x_label="Loss", rounding=1e-9 * np.ptp(risk.loss)
        )
        figures["risk"] = [("Loss distribution", histogram)]
    if shares := sections.get("contributions"):
        rows = shares.rows[:_MOST_PLOTS]
        series = {label: [row[k] for row in rows] for k, label in enumerate(shares.labels) if k}
        figures["contributions"] = [
            ("The largest", plots.bars([row[0] for row in rows], series, "Contribution"))
        ]
    for name in ("trade_exposure", "trade_greeks", "exposure"):
        sections.pop(name, None)
    return (
        templates()
        .get_template("book.html")
        .render(
            title=title,
            summary=summary,
            notes=notes,
            sections=sections,
            figures={
                name: [(text, plots.to_png(x)) for text, x in some]
                for name, some in figures.items()
            },
            made_from=made_from,
            most_rows=_MOST_ROWS,
            cell=format_cell,
        )
    )


def _profiles(key: str, exposures: Mapping[str, Exposure]) -> Section:
    frames = {name: exposure.to_frame().reset_index() for name, exposure in exposures.items()}
    rows = [
        (name, *row)
        for name, frame in frames.items()
        for row in frame.itertuples(index=False, name=None)
    ]
    columns = list(next(iter(frames.values())).columns) if frames else []
    return Section("Profiles", "By date, in years from today.", [key, *columns], rows)


def _with_errors(*figures: Any) -> list[float | None]:
    return [
        number
        for x in figures
        for number in ((None, None) if x is None else (x.value, x.std_error))
    ]


def _error_columns(names: list[str]) -> list[str]:
    return [column for name in names for column in (name, f"{name}_error")]
