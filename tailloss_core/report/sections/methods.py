"""Appendix B: the paper's four upper bounds and the other methods, beside the bracket."""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from ...methods.bracket import bracket
from ...methods.catalogue import BOUNDS, METHODS
from ...model.display.numbers import geometric_midpoint
from ...model.formatting import outward
from ...model.result import Result
from ...numerics.interval import Interval
from ...risk.measures.capital import safe_capital
from ..audit import SolvencyAudit
from ..formatting import format_interval, probability_bounds
from ..pictures import plots
from ..pictures.style import GREY, label, styled
from ..tables import Table, number_column, text_column
from ..terms import Terms
from ..variations import ILLUSTRATION_MEMORY, ILLUSTRATION_RTOL
from .losses import PROBABILITY_AXIS_RATIO

# The bounds are computed at so many thresholds.
BOUND_CURVE_POINTS = 101


@dataclass(frozen=True)
class MethodsSection:
    template: ClassVar[str] = "methods.html"
    terms: Terms
    bounds: Figure
    methods: Table


class _Row(NamedTuple):
    """One method's cells. `capital` is the least that the method shows to be enough."""

    method: str
    kind: str
    probability: str
    interval: str
    capital: str


def methods_section(audit: SolvencyAudit) -> MethodsSection:
    return MethodsSection(audit.terms, bounds_figure(audit), methods_table(audit))


def bounds_figure(audit: SolvencyAudit) -> Figure:
    """The gross Pr(S ≥ s) against s, by the bracket and by each of the four bounds."""
    terms = audit.terms
    s = np.linspace(0, audit.largest_threshold, BOUND_CURVE_POINTS)
    curves = {
        label(name): audit.call(METHODS[name], audit.elt, s, years=terms.years) for name in BOUNDS
    }
    curves["Bracket (the truth)"] = audit.call(
        bracket, audit.elt, s, years=terms.years, rtol=ILLUSTRATION_RTOL, memory=ILLUSTRATION_MEMORY
    )
    total = f"{terms.gross}total loss s".capitalize()
    xlabel = total if terms.years == 1 else f"{total} in {terms.period}"
    figure = plots.lines(
        s / audit.money.unit,
        curves,
        audit.money.axis(xlabel),
        log="y",
        level=terms.ruin_probability,
        ylim=(terms.ruin_probability / PROBABILITY_AXIS_RATIO, 1.5),
    )
    # These curves are gross, so under a net verdict the capital would seem to fail where it passes.
    if not (audit.capital_is_remote or terms.tower):
        with styled():
            (ax,) = figure.axes
            ax.axvline(terms.capital / audit.money.unit, color=GREY, linestyle="--", linewidth=1)
            ax.set_title("The dashed upright line is the capital")
    return figure


def methods_table(audit: SolvencyAudit) -> Table:
    """The gross Pr(S ≥ capital) by each method."""
    rows = [_row(audit, name, result) for name, result in audit.results.items()]
    gross = audit.verdict.gross
    bounds = probability_bounds(gross)
    rows.append(
        _Row(
            method=label("bracket"),
            kind="bracket",
            probability=f"{geometric_midpoint(bounds):.4g}",
            interval=format_interval(bounds),
            capital=outward(gross.needed_upper, True),
        )
    )
    return Table(
        [
            text_column("method", (row.method for row in rows)),
            text_column("kind", (row.kind for row in rows)),
            number_column(
                audit.terms.gross + audit.terms.probability_label, (row.probability for row in rows)
            ),
            number_column("interval", (row.interval for row in rows)),
            number_column("capital it certifies", (row.capital for row in rows)),
        ]
    )


def _row(audit: SolvencyAudit, name: str, result: Result) -> _Row:
    interval = "" if result.lower is None else format_interval(Interval(result.lower, result.upper))
    if name not in BOUNDS:
        return _Row(label(name), result.kind, f"{result.probability:.4g}", interval, "")
    terms = audit.terms
    capital = audit.call(
        safe_capital, audit.elt, terms.ruin_probability, years=terms.years, method=name
    )
    certified = outward(capital, True) if capital < math.inf else "none: the tail is too heavy"
    return _Row(label(name), result.kind, outward(result.probability, True), interval, certified)
