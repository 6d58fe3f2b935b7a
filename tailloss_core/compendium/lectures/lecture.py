"""A study with what a student needs: numbered captions, readable notes, and marked exercises."""

import html
import re
import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any

from IPython.display import display
from matplotlib.figure import Figure

from ...model.messages import AccuracyWarning, InputError
from ...model.table import ELT
from ..scenarios import Scenario
from ..study import Study, say
from ..timing import NUMERALS, timing_table
from .costs import costs_in_words
from .keys import KEYS
from .words import plain


class Lecture(Study):
    """`number` is the lecture's, such as "6.2". It starts the numbers of figures and exercises."""

    def __init__(self, number: str, table: Any = None, out: Any = None) -> None:
        super().__init__(table, out)
        self.require_the_papers_model()
        self.number = number
        _show_warnings_as_notes()
        if self.own:
            say(
                f"The large table here is {plain(self.name)}. The exercises keep to the hurricanes."
            )
            for warning in self.elt.report.warnings:
                say(f"**A note on the file.** {plain(warning)}")

    @cached_property
    def hurricanes(self) -> ELT:
        """The table that the exercises use, whichever the lecture is run on."""
        return Study().elt if self.own else self.elt

    def timing(self, scenario: Scenario, budget: Any) -> None:
        """Show and save one of Tables IV to VII, with a paragraph that reads it."""
        frame, caption = timing_table(scenario, budget)
        self.table(frame, caption, f"table_{NUMERALS[scenario.name]}")
        say(costs_in_words(frame))

    def figure(self, number: int, picture: Figure, caption: str, name: str | None = None) -> None:
        """Show a figure over its caption, whose first sentence is also its alt text."""
        caption = " ".join(caption.split())
        self.show(picture, caption.split(". ")[0].rstrip("."), name)
        label = f"Figure {self.number}.{number}"
        if papers := re.fullmatch(r"figure_(\d)", name or ""):
            label += f" (the paper's Figure {papers[1]})"
        text = f"<small><b>{label}.</b> {html.escape(caption, quote=False)}</small>"
        page = f'<p class="figure-caption tex2jax_ignore mathjax_ignore">{text}</p>'
        display({"text/html": page, "text/plain": f"{label}. {caption}"}, raw=True)

    def check(self, exercise: int, *answers: Any) -> None:
        """Say whether the answers to an exercise are right, without saying what they should be."""
        check(f"{self.number}.{exercise}", *answers, hurricanes=lambda: self.hurricanes)


def check(
    exercise: str, *answers: Any, hurricanes: Callable[[], ELT] = lambda: Study().elt
) -> None:
    """`Lecture.check`, for a notebook that is not a lecture."""
    if exercise not in KEYS:
        raise InputError(f"there is no exercise {exercise}")
    print(f"Exercise {exercise}: {KEYS[exercise].mark(answers, hurricanes)}")


def _show_warnings_as_notes() -> None:
    """Lost accuracy is still told, but as a sentence, and without a path and a line of code."""
    usual = warnings.showwarning
    if usual.__module__ == __name__:
        return

    def show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, AccuracyWarning):
            text = str(message)
            say(f"**A note on accuracy.** {plain(text[0].upper() + text[1:])}.")
        else:
            usual(message, category, *place, **more)

    warnings.showwarning = show
