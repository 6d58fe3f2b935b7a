"""A notebook's surroundings: the table it works on, and where its results go."""

import base64
import html
import re
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from ..io.money import Money
from ..io.read import read_quietly
from ..io.saving import write
from ..model.messages import InputError
from ..model.table import ELT
from ..report.pictures.style import render
from ..risk.measures.capital import safe_capital
from .datasets.hurricanes import TableUnavailable, us_hurricanes
from .datasets.synthetic import synthetic_hurricanes

SYNTHETIC = "SYNTHETIC: made from a stand-in, not from the real hurricane table"


class Study:
    """`table` is a file of the user's, or None for the hurricanes. Without `out` nothing is saved.

    If the real hurricane table cannot be had, the stand-in is used. Every figure and table then
    says so, and goes to the folder `synthetic` within `out`.
    """

    def __init__(self, table: Any = None, out: Any = None, **reading: Any) -> None:
        self.own, self.synthetic, self.reading = table not in (None, ""), False, reading
        if self.own:
            self.elt = read_quietly(table, **reading)
            if not self.elt.mean():
                raise InputError(f"{table} has no event with both a rate and a loss")
        else:
            try:
                self.elt = us_hurricanes()
            except TableUnavailable as reason:
                self.elt, self.synthetic = synthetic_hurricanes(), True
                print(f"{SYNTHETIC}. {reason}")
        self.out = Path(str(out), "synthetic" * self.synthetic) if out else None
        self.name = Path(str(table)).name if self.own else "US hurricanes"
        self.name = "Synthetic hurricanes" if self.synthetic else self.name

    def require_the_papers_model(self) -> None:
        """What is said of the paper's formulas would be false of a table that departs from them."""
        if self.elt.rate_cv.any() or self.elt.law != "gamma":
            raise InputError(
                f"{self.name} has clustering or a fat-tailed law, and this notebook starts from the "
                "paper's model, which has neither. The audit of your own table and the explorer take it."
            )

    @cached_property
    def money(self) -> Money:
        return Money.fitting(self.elt.mean() + 5 * self.elt.std()) if self.own else Money()

    @cached_property
    def largest_threshold(self) -> float:
        """A round threshold well into the table's tail: the paper's $40m for the hurricanes."""
        return far_threshold(self.elt, 1) if self.own else 40e6

    @property
    def reach(self) -> float:
        """The name by which released notebooks know `largest_threshold`."""
        return self.largest_threshold

    @cached_property
    def d(self) -> int:
        """The rounding that leaves some thousands of steps up to that threshold: the paper's -4."""
        return 3 - int(np.floor(np.log10(self.largest_threshold)))

    def show(self, figure: Figure, alt: str, name: str | None = None) -> None:
        """Show a figure with its alt text. One that has a name is saved: PNG, SVG, and CSV."""
        if self.synthetic:
            title = figure.get_suptitle()
            figure.suptitle(f"{SYNTHETIC}\n{title}".strip(), color="#A00000", fontsize=11)
        if name and self.out:
            write(self.out / f"{name}.png", render(figure, "png", 200))
            write(self.out / f"{name}.svg", render(figure, "svg", 200))
            points = plotted(figure)
            self.save_csv(
                points.map(lambda x: f"{x:.6g}" if isinstance(x, float) else str(x)), name
            )
        picture = base64.b64encode(render(figure, "png", 110)).decode()
        bundle = {"image/png": picture, "text/plain": f"<Figure: {alt}>"}
        display(bundle, metadata={"image/png": {"alt": alt}}, raw=True)

    def table(self, frame: pd.DataFrame, caption: str, name: str | None = None) -> None:
        """Show a table. One that has a name is saved as CSV and Markdown."""
        if self.synthetic:
            caption = f"{caption} {SYNTHETIC}."
        cells = frame.map(lambda cell: f"{cell:.4g}" if isinstance(cell, float) else str(cell))
        if name and self.out:
            self.save_csv(cells, name)
            write(self.out / f"{name}.md", markdown(cells, caption))
        display({"text/html": as_html(cells, caption), "text/plain": caption}, raw=True)

    def save_csv(self, cells: pd.DataFrame, name: str) -> None:
        if self.out:
            marked = (cells.assign(data="synthetic") if self.synthetic else cells).map(inert)
            write(self.out / f"{name}.csv", marked.to_csv(index=False, lineterminator="\n"))


def far_threshold(elt: ELT, years: float) -> float:
    """A round amount at which the Moment bound is about 1 in 1000."""
    level = 1e-3 * min(1, 10 * elt.rate.sum() * years)
    far = safe_capital(elt, level, years=years)
    decade = 10 ** np.floor(np.log10(far))
    return float(next(k * decade for k in (1.2, 1.5, 2, 3, 4, 5, 6, 8, 10) if k * decade >= far))


def say(text: str) -> None:
    """Show generated prose. A dollar sign in it is money, never mathematics."""
    text = re.sub(r"[ \t]*\n[ \t]*", "\n", text.strip())
    display({"text/markdown": text.replace("$", r"<span>\$</span>"), "text/plain": text}, raw=True)


def plotted(figure: Figure) -> pd.DataFrame:
    """The points of a figure's curves, and the lengths of its bars. A repeated curve stands once."""
    curves: dict[tuple[str, bytes], pd.DataFrame] = {}
    for panel, ax in enumerate(figure.axes, 1):
        drawn = [
            (str(line.get_label()), np.asarray(line.get_xydata()))
            for line in ax.lines
            if line.get_transform() == ax.transData  # a rule across the panel is no result
        ]
        for bars in ax.containers:
            lengths = getattr(bars, "datavalues", [])
            drawn.append(("_", np.column_stack([np.arange(1, len(lengths) + 1), lengths])))
        for number, (name, points) in enumerate(drawn, 1):
            name = f"series {number}" if name.startswith("_") else name.replace(r"\$", "$")
            columns = {"panel": panel, "curve": name, "x": points[:, 0], "y": points[:, 1]}
            curves.setdefault((name, points.tobytes()), pd.DataFrame(columns))
    return (
        pd.concat(curves.values()) if curves else pd.DataFrame(columns=["panel", "curve", "x", "y"])
    )


def inert(cell: str) -> str:
    """A CSV cell that no spreadsheet will take for a formula."""
    risky = cell.startswith(("=", "+", "-", "@", "\t", "\r")) and not re.fullmatch(
        r"-[\d.e+-]+", cell
    )
    return "'" + cell if risky else cell


def _numeric(cells: pd.Series) -> bool:
    return bool(cells.str.len().max() < 30 and cells.str.match(r"[-+$]?\d").mean() >= 0.5)


def markdown(cells: pd.DataFrame, caption: str) -> str:
    return f"{escape_markdown(caption)}\n\n{markdown_table(cells)}\n".replace("$", r"\$")


def markdown_table(cells: pd.DataFrame) -> str:
    """Dollar signs are left as they are, since `say` and a file escape them differently."""
    rule = ["---:" if _numeric(cells[name]) else "---" for name in cells]
    head, *body = (
        [escape_markdown(str(cell)) for cell in row] for row in [cells, *cells.to_numpy()]
    )
    return "\n".join(f"| {' | '.join(row)} |" for row in [head, rule, *body])


def escape_markdown(text: str) -> str:
    r"""Any text, such as a file's name, written so that Markdown shows it as it is, on one line.

    Dollar signs are left to `say` and to `markdown`, which must escape them in different ways.

    >>> print(escape_markdown("<b>*a_1* | [b]"))
    &lt;b&gt;\*a\_1\* \| \[b\]
    """
    one_line = re.sub(r"[\r\n]", " ", text)
    return re.sub(r"([\\`*_~|\[\]])", r"\\\1", html.escape(one_line, quote=False))


def as_html(cells: pd.DataFrame, caption: str) -> str:
    sides = ["right" if _numeric(cells[name]) else "left" for name in cells]

    def row(tag: str, values: Any) -> str:
        pairs = zip(sides, values, strict=True)
        inner = (f'<{tag} style="text-align:{s}">{html.escape(str(v))}</{tag}>' for s, v in pairs)
        return f"<tr>{''.join(inner)}</tr>\n"

    body = "".join(row("td", values) for values in cells.to_numpy())
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><em>{html.escape(caption)}</em></p>\n'
        f'<table class="dataframe"><thead>{row("th", cells.columns)}</thead>\n'
        f"<tbody>{body}</tbody></table></div>"
    )
