"""The explorer: some sliders, and a picture and a verdict that follow them."""

import base64
import html
import io
import time
from typing import Any

import ipywidgets as widgets
import numpy as np
from IPython.display import display
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from ...io.money import amount
from ...methods.bracket import bracket
from ...methods.catalogue import BOUNDS, METHODS
from ...model.columns import LAWS
from ...model.messages import ignoring_warnings
from ...model.result import outward
from ...model.table import losses_of
from ...report.pictures.plots import TAIL
from ...report.pictures.style import label, legend, literal, look, panels, styled
from ...risk.solvency.verdict import verdict_of
from ..scenarios import Scenario
from ..study import SYNTHETIC

LEVEL = 0.005
TITLE_ROOM = 750  # characters times points
LEAST_PARETO_CV = 1.1  # a Pareto needs a cv above 1: this is the slider's first


class Explorer:
    """The bounds are for the rounded table and the bracket for the original, as in the audit."""

    def __init__(self, scenario: Scenario, capital: Any) -> None:
        self.start, study = scenario, scenario.study
        money, reach = study.money, study.reach
        capital = 0.75 * reach if capital is None else amount(capital, "capital")

        def slider(name: str, values: Any, value: Any, shown: Any = "{:g}".format) -> Any:
            options = [(shown(v), v) for v in sorted({*values, value})]
            return widgets.SelectionSlider(
                options=options, value=value, description=name, continuous_update=False
            )

        def shown_rate_cv(value: float) -> str:
            return f"{value:g}" if value >= 0 else "the table's"

        rate_cv = -1.0 if study.elt.rate_cv.any() else 0.0  # -1 stands for the table's own
        self.sliders = {
            "years": slider("Years", range(1, 11), scenario.years),
            "cv": slider("cv", [*(np.arange(16) / 10).tolist(), 2.0, 3.0], scenario.cv or 0.0),
            "law": slider("Law", LAWS, scenario.law or study.elt.law, str),
            "rate_cv": slider(
                "Rate cv",
                [rate_cv, *(np.arange(11) / 10).tolist()],
                rate_cv if scenario.rate_cv is None else scenario.rate_cv,
                shown_rate_cv,
            ),
            "cap": slider(
                "Cap",
                [reach * k / 40 for k in (1, 2, 3, 5, 8, 10, 15, 20, np.inf)],
                scenario.cap,
                money,
            ),
            "d": slider("Rounding d", range(study.d - 3, study.d + 2), scenario.d),
            "capital": slider("Capital", [reach * k / 20 for k in range(1, 101)], capital, money),
        }
        self._make_figure()
        self.picture, self.verdict = widgets.Image(format="png"), widgets.HTML()
        self.picture.layout.max_width = "100%"
        controls = widgets.HBox(list(self.sliders.values()), layout={"flex_flow": "row wrap"})
        self.widget = widgets.VBox(
            [controls, self.verdict, self.picture], layout={"align_items": "flex-start"}
        )
        self.redraw()
        # `interact` can hang a run that has no browser, so the sliders are observed directly.
        for control in self.sliders.values():
            control.observe(self.redraw, "value")

    @styled()
    def _make_figure(self) -> None:
        self.figure, (self.ax,) = panels(height=4.2)
        self.lines = {
            m: self.ax.plot([], [], label=label(m), **look(m))[0] for m in (*BOUNDS, "bracket")
        }
        self.mark = self.ax.axvline(0, color="#555555", ls="--", lw=1, label="capital")
        self.ax.axhline(LEVEL, color="#555555", ls=":", lw=1, label="1 in 200")
        self.ax.set(yscale="log", ylim=(1e-6, 1.5), ylabel=TAIL, title=" ")
        self.ax.set_xlabel(literal(self.start.study.money.axis("Total loss s")))
        self.ax.minorticks_off()
        self.title_size = float(self.ax.title.get_fontsize())
        if self.start.study.synthetic:
            self.figure.suptitle(SYNTHETIC, color="#A00000", fontsize=11)
        legend(self.figure, [self.ax])
        self.canvas = FigureCanvasAgg(self.figure)
        self.canvas.draw()
        self.figure.set_layout_engine("none")

    def show(self) -> None:
        """Show the sliders; a viewer that has no widgets gets the first picture instead."""
        alt = f"The four bounds and the bracket. {self.text}"
        still = {"image/png": base64.b64encode(self.picture.value).decode(), "text/plain": alt}
        display(
            self.widget._repr_mimebundle_() | still, metadata={"image/png": {"alt": alt}}, raw=True
        )

    def redraw(self, _change: Any = None) -> None:
        began, money = time.perf_counter(), self.start.study.money
        values = {name: control.value for name, control in self.sliders.items()}
        capital = values.pop("capital")
        if values["rate_cv"] < 0:
            values["rate_cv"] = None
        if raised := values["law"] == "pareto" and values["cv"] <= 1:
            values["cv"] = LEAST_PARETO_CV
        scenario = self.start.but(**values)
        elt, years, rounded = scenario.elt, scenario.years, scenario.elt.compress(scenario.d)
        mean, sd = elt.mean(years), elt.std(years)
        s = np.linspace(0, max(mean + 7 * sd, 1.1 * capital), 81)
        shown = s[s <= mean + 16 * sd]
        # The width is on show. A failed check is another matter, and is passed on.
        with ignoring_warnings("bracket-too-wide", "no-moment", "moment-search-ended"):
            for method in BOUNDS:
                bound = METHODS[method](rounded, shown, years=years).probability
                self.lines[method].set_data(shown / money.unit, bound)
            # A small lattice is as fine as the line, so only a close verdict pays for more.
            asked = np.append(shown, capital)
            curve = bracket(elt, asked, years=years, rtol=0.05, memory=5e6)
            lower, upper = curve.lower[-1], curve.upper[-1]
            if verdict_of(lower, upper, LEVEL) == "undecided":
                finer = bracket(elt, capital, years=years, rtol=0.005, memory=1e8)
                lower, upper = finer.lower, finer.upper
        self.lines["bracket"].set_data(shown / money.unit, curve.probability[:-1])
        self.mark.set_xdata([capital / money.unit] * 2)
        self.ax.set_xlim(0, s[-1] / money.unit)
        title = f"{scenario.words}; bounds on {len(rounded):,} rows"
        self.ax.title.set(
            text=literal(title), fontsize=min(self.title_size, TITLE_ROOM / len(title))
        )
        self.canvas.draw()
        buffer = io.BytesIO()
        Image.fromarray(np.asarray(self.canvas.buffer_rgba())).save(buffer, "png", compress_level=1)
        self.picture.value = buffer.getvalue()
        self.text = (
            f"Capital of {money(capital)} {verdict_of(lower, upper, LEVEL).replace('und', 'is und')}: "
            f"the chance of reaching it is between {outward(lower, False, 2)} and {outward(upper, True, 2)}."
        )
        if raised:
            self.text += f" A Pareto needs a cv above 1, so it is {LEAST_PARETO_CV:g} here."
        if not losses_of(elt).pole:
            self.text += " Without a cap this law has no MGF, so Chernoff's bound is 1."
        self.seconds = time.perf_counter() - began
        self.verdict.value = f"<b>{html.escape(self.text)}</b> (Redrawn in {self.seconds:.2f} s.)"
