"""The explorer: some sliders, and a picture and a verdict that follow them."""

import base64
import html
import io
import time
from collections.abc import Callable, Iterable
from typing import Any

import ipywidgets as widgets
import numpy as np
from IPython.display import display
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from ...io.money import amount
from ...methods.bracket import bracket
from ...methods.catalogue import BOUNDS, METHODS
from ...model.display.numbers import format_odds, geometric_midpoint, has_single_odds, one_in
from ...model.formatting import counted, outward
from ...model.messages import ignoring_warnings
from ...model.severity.named import SEVERITY_NAMES
from ...model.table import ELT, losses_of
from ...numerics.arrays import Floats
from ...numerics.interval import Interval
from ...report.pictures.plots import TAIL
from ...report.pictures.style import label, legend, literal, look, panels, styled
from ...risk.solvency.verdict import verdict_of
from ..scenarios import REGULATORY_PERIOD, Scenario
from ..study import SYNTHETIC

# The capital is judged against this probability.
EXPLORER_RUIN_PROBABILITY = 1 / REGULATORY_PERIOD
# A chance of at least this is written as a percentage, and a smaller one as "1 in n".
SMALLEST_PERCENTAGE = 0.1
# The picture's axis goes down to this probability.
LOWEST_CHANCE_SHOWN = 1e-6
# The curves have so many points within 16 standard deviations of the mean, where they fall fastest.
NEAR_POINTS = 81
# If a large capital puts the edge further out, they have so many more.
FAR_POINTS = 24
# A title fits the figure if its characters times its font size in points are at most this.
TITLE_CHARACTER_POINTS = 750
# A Pareto needs a cv above 1, and this is the first such value on the slider.
LEAST_PARETO_CV = 1.1
# A slider cannot hold None, so this value of the rate cv stands for the table's own.
TABLES_OWN_RATE_CV = -1.0
# The picture or the text already shows what these warnings say. Any other is passed on.
WARNINGS_ON_SHOW = ("bracket-too-wide", "no-moment", "moment-search-ended")
# Each verdict is worded like this after "Capital of ...".
VERDICT_PHRASES = {"passes": "passes", "fails": "fails", "undecided": "is undecided"}


def _slider(
    name: str, values: Iterable[Any], start: Any, shown: Callable[[Any], str] = "{:g}".format
) -> widgets.SelectionSlider:
    """A slider over some values, to which its starting value is added."""
    options = [(shown(value), value) for value in sorted({*values, start})]
    return widgets.SelectionSlider(
        options=options, value=start, description=name, continuous_update=False
    )


def _sliders(scenario: Scenario, capital: float) -> dict[str, widgets.SelectionSlider]:
    """A slider for the capital, and one for each field of the scenario that can be changed."""
    study = scenario.study
    cvs = [tenths / 10 for tenths in range(16)] + [2.0, 3.0]
    own_rate_cv = TABLES_OWN_RATE_CV if study.elt.rate_cv.any() else 0.0
    rate_cvs = [own_rate_cv] + [tenths / 10 for tenths in range(11)]
    caps = [study.largest_threshold * k / 40 for k in (1, 2, 3, 5, 8, 10, 15, 20, np.inf)]
    capitals = [study.largest_threshold * k / 20 for k in range(1, 101)]
    return {
        "years": _slider("Years", range(1, 11), scenario.years),
        "cv": _slider("cv", cvs, scenario.cv or 0.0),
        "law": _slider("Severity", SEVERITY_NAMES, scenario.law or study.elt.law, str),
        "rate_cv": _slider(
            "Rate cv",
            rate_cvs,
            own_rate_cv if scenario.rate_cv is None else scenario.rate_cv,
            lambda value: "the table's" if value == TABLES_OWN_RATE_CV else f"{value:g}",
        ),
        "cap": _slider("Cap", caps, scenario.cap, study.money),
        "d": _slider("Rounding d", range(study.d - 3, study.d + 2), scenario.d),
        "capital": _slider("Capital", capitals, capital, study.money),
    }


def _chance_in_words(chance: Interval) -> str:
    """Bounds on a probability, as people would say them.

    >>> _chance_in_words(Interval(0.0021, 0.0022)), _chance_in_words(Interval(0.0, 5e-324))
    ('about 1 in 470', 'less than 1 in a billion')
    """
    if chance.lower > 0.99:
        return "more than 99%"
    odds = format_odds(chance)
    if not has_single_odds(chance):
        return odds
    if chance.lower >= SMALLEST_PERCENTAGE:
        return f"about {min(geometric_midpoint(chance), 0.99):.0%}"
    if odds == one_in(EXPLORER_RUIN_PROBABILITY):
        # "About 1 in 200" would not show why the capital passes or fails.
        least, most = outward(1 / chance.lower, True, 3), outward(1 / chance.upper, False, 3)
        return f"between 1 in {least} and 1 in {most}"
    return f"about {odds}"


def _thresholds(mean: float, sd: float, right_edge: float) -> Floats:
    """The points of each curve, from zero to the edge of the picture."""
    near_end = min(mean + 16 * sd, right_edge) or right_edge
    near = np.linspace(0, near_end, NEAR_POINTS)
    if near_end == right_edge:
        return near
    return np.union1d(near, np.geomspace(near_end, right_edge, FAR_POINTS))


def _bound_in_view(method: str, rounded: ELT, s: Floats, years: float) -> Floats:
    """A bound at the thresholds `s`, or at the near ones only if it leaves the picture by then.

    The Moment bound would be slow to find so far below the axis.
    """
    near = METHODS[method](rounded, s[:NEAR_POINTS], years=years).probability
    if len(near) == len(s) or near[-1] < LOWEST_CHANCE_SHOWN:
        return np.asarray(near)
    return np.append(near, METHODS[method](rounded, s[NEAR_POINTS:], years=years).probability)


def _brackets(scenario: Scenario, s: Floats, capital: float) -> tuple[Floats, Interval]:
    """The truth to draw at the thresholds `s`, and bounds on the chance of reaching the capital."""
    # A small lattice is as fine as the drawn line, so only a close verdict pays for more.
    coarse = bracket(
        scenario.elt, np.append(s, capital), years=scenario.years, rtol=0.05, memory=5e6
    )
    ruin = Interval(coarse.lower[-1], coarse.upper[-1])
    if verdict_of(ruin.lower, ruin.upper, EXPLORER_RUIN_PROBABILITY) == "undecided":
        fine = bracket(scenario.elt, capital, years=scenario.years, rtol=0.005, memory=1e8)
        ruin = Interval(fine.lower, fine.upper)
    return coarse.probability[:-1], ruin


class Explorer:
    """Sliders for a scenario and a capital, with a picture and a verdict that follow them.

    The four bounds are for the rounded table and the bracket is for the original, as in the audit.

    Parameters
    ----------
    scenario : Scenario
        Where the sliders start.
    capital : float, str or None
        Where the capital starts, such as "30m". None chooses one in the table's tail.

    Attributes
    ----------
    sliders : dict
        Each slider, by the name of its setting. Changing one's `value` redraws.
    text : str
        The latest verdict.
    seconds : float
        How long the latest picture took.
    """

    def __init__(self, scenario: Scenario, capital: Any) -> None:
        self.start = scenario
        self.money = scenario.study.money
        if capital is None:
            capital = 0.75 * scenario.study.largest_threshold
        self.sliders = _sliders(scenario, amount(capital, "capital"))
        self._make_figure()
        self.picture = widgets.Image(format="png", layout={"max_width": "100%"})
        self.verdict = widgets.HTML()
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
        """Lay the figure out once, with empty lines, so that a redraw has only to move them."""
        self.figure, (self.ax,) = panels(height=4.2)
        self.lines = {
            method: self.ax.plot([], [], label=label(method), **look(method))[0]
            for method in (*BOUNDS, "bracket")
        }
        self.capital_line = self.ax.axvline(0, color="#555555", ls="--", lw=1, label="capital")
        self.ax.axhline(EXPLORER_RUIN_PROBABILITY, color="#555555", ls=":", lw=1, label="1 in 200")
        self.ax.set(yscale="log", ylim=(LOWEST_CHANCE_SHOWN, 1.5), ylabel=TAIL, title=" ")
        self.ax.set_xlabel(literal(self.money.axis("Total loss s")))
        self.ax.minorticks_off()
        self.title_size = float(self.ax.title.get_fontsize())
        if self.start.study.synthetic:
            self.figure.suptitle(SYNTHETIC, color="#A00000", fontsize=11)
        legend(self.figure, [self.ax])
        self.canvas = FigureCanvasAgg(self.figure)
        self.canvas.draw()
        self.figure.set_layout_engine("none")

    def show(self) -> None:
        """Show the sliders. A viewer that has no widgets gets the first picture instead."""
        alt = f"The four bounds and the bracket. {self.text}"
        still = {"image/png": base64.b64encode(self.picture.value).decode(), "text/plain": alt}
        display(
            self.widget._repr_mimebundle_() | still, metadata={"image/png": {"alt": alt}}, raw=True
        )

    def redraw(self, _change: Any = None) -> None:
        """Bring the picture and the verdict up to date with the sliders."""
        began = time.perf_counter()
        settings = {name: slider.value for name, slider in self.sliders.items()}
        capital = settings.pop("capital")
        if settings["rate_cv"] == TABLES_OWN_RATE_CV:
            settings["rate_cv"] = None
        cv_was_raised = settings["law"] == "pareto" and settings["cv"] <= 1
        if cv_was_raised:
            settings["cv"] = LEAST_PARETO_CV
        scenario = self.start.but(**settings)

        ruin = self._draw(scenario, capital)
        verdict = verdict_of(ruin.lower, ruin.upper, EXPLORER_RUIN_PROBABILITY)
        self.text = (
            f"Capital of {self.money(capital)} {VERDICT_PHRASES[verdict]}: the chance of reaching it "
            f"is {_chance_in_words(ruin)}."
        )
        if cv_was_raised:
            self.text += f" A Pareto needs a cv above 1, so it is {LEAST_PARETO_CV:g} here."
        if not losses_of(scenario.elt).pole:
            self.text += " Without a cap this severity has no MGF, so Chernoff's bound is 1."
        self.seconds = time.perf_counter() - began
        self.verdict.value = f"<b>{html.escape(self.text)}</b> (Redrawn in {self.seconds:.2f} s.)"

    def _draw(self, scenario: Scenario, capital: float) -> Interval:
        """Draw a scenario, and return the bounds on its chance of reaching the capital."""
        rounded = scenario.elt.compress(scenario.d)
        mean = scenario.elt.mean(scenario.years)
        sd = scenario.elt.std(scenario.years)
        right_edge = max(mean + 7 * sd, 1.1 * capital)
        s = _thresholds(mean, sd, right_edge)
        with ignoring_warnings(*WARNINGS_ON_SHOW):
            curves = {
                method: _bound_in_view(method, rounded, s, scenario.years) for method in BOUNDS
            }
            curves["bracket"], ruin = _brackets(scenario, s, capital)
        unit = self.money.unit
        for method, curve in curves.items():
            self.lines[method].set_data(s[: len(curve)] / unit, curve)
        self.capital_line.set_xdata([capital / unit, capital / unit])
        self.ax.set_xlim(0, right_edge / unit)
        title = f"{scenario.words}; bounds on {counted(len(rounded), 'row')}"
        font_size = min(self.title_size, TITLE_CHARACTER_POINTS / len(title))
        self.ax.title.set(text=literal(title), fontsize=font_size)
        self.picture.value = self._png()
        return ruin

    def _png(self) -> bytes:
        """The figure, compressed lightly, as speed matters more here than size."""
        self.canvas.draw()
        buffer = io.BytesIO()
        Image.fromarray(np.asarray(self.canvas.buffer_rgba())).save(buffer, "png", compress_level=1)
        return buffer.getvalue()
