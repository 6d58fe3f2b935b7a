"""A study with what a student needs: numbered captions, readable notes, and marked exercises."""

import html
import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any

from IPython.display import display
from matplotlib.figure import Figure

from ...model.messages import AccuracyWarning, InputError, Message
from ...model.table import ELT
from ..markup import escape_markdown
from ..scenarios import Scenario
from ..study import Study, say
from ..timing import measure_timings
from .keys import KEYS
from .timing_summary import timings_in_words

# Each of the paper's figures is saved under this name.
PAPER_FIGURE_NUMBERS = {f"figure_{number}": number for number in range(1, 8)}


class Lecture(Study):
    """A `Study` that also numbers its figures, and marks its exercises.

    From the moment that one is made, a warning of lost accuracy is shown as a note in the page.

    Parameters
    ----------
    number : str
        The lecture's number, such as "6.2". Those of its figures and exercises start with it.
    table : path, optional
        The file of an event loss table. The default is the hurricanes.
    out : path, optional
        The folder for the named figures and tables. Without it nothing is saved.

    Raises
    ------
    InputError
        If the table cannot be read, or has clustering or a heavy-tailed severity.
    """

    def __init__(self, number: str, table: Any = None, out: Any = None) -> None:
        super().__init__(table, out)
        self.require_the_papers_model()
        self.number = number
        _show_warnings_as_notes()
        if self.own:
            say(
                f"The large table here is {escape_markdown(self.name)}. The exercises keep to the hurricanes."
            )
            for warning in self.elt.report.warnings:
                say(f"**A note on the file.** {escape_markdown(warning)}")

    @cached_property
    def hurricanes(self) -> ELT:
        """The table that the exercises use, whichever the lecture is run on."""
        return Study().elt if self.own else self.elt

    def timing(self, scenario: Scenario, budget: Any) -> None:
        """Show and save one of Tables IV to VII, with a paragraph that explains it.

        Parameters
        ----------
        scenario : Scenario
            The work to be timed, which decides the table's numeral.
        budget : float
            The CPU seconds allowed for one call.
        """
        timings = measure_timings(scenario, budget)
        self.table(timings.table(), timings.caption(), f"table_{timings.numeral}")
        say(timings_in_words(timings))

    def figure(self, number: int, picture: Figure, caption: str, name: str | None = None) -> None:
        """Show a figure over its numbered caption.

        Parameters
        ----------
        number : int
            The figure's place in this lecture.
        picture : Figure
            The figure.
        caption : str
            Plain text. Its first sentence is also the figure's alt text.
        name : str, optional
            The name under which it is saved. "figure_1" to "figure_7" are the paper's figures, and
            their captions say so.
        """
        caption = " ".join(caption.split())
        first_sentence = caption.split(". ")[0].rstrip(".")
        self.show(picture, first_sentence, name)
        label = f"Figure {self.number}.{number}"
        if name in PAPER_FIGURE_NUMBERS:
            label += f" (the paper's Figure {PAPER_FIGURE_NUMBERS[name]})"
        text = f"<small><b>{label}.</b> {html.escape(caption, quote=False)}</small>"
        page = f'<p class="figure-caption tex2jax_ignore mathjax_ignore">{text}</p>'
        display({"text/html": page, "text/plain": f"{label}. {caption}"}, raw=True)

    def check(self, exercise: int, *answers: Any) -> None:
        """Say whether the answers to an exercise are right, without saying what they should be.

        Parameters
        ----------
        exercise : int
            The exercise's place in this lecture.
        *answers
            Numbers or words in the order asked for, with `...` for any not yet tried; or a function.

        Raises
        ------
        InputError
            If the lecture has no such exercise.
        """
        check(f"{self.number}.{exercise}", *answers, hurricanes=lambda: self.hurricanes)


def check(
    exercise: str, *answers: Any, hurricanes: Callable[[], ELT] = lambda: Study().elt
) -> None:
    """`Lecture.check`, for a notebook that is not a lecture.

    Parameters
    ----------
    exercise : str
        The exercise's whole number, such as "A.1".
    *answers
        Numbers or words in the order asked for, with `...` for any not yet tried; or a function.
    hurricanes : callable, optional
        Loads the hurricane table, for an exercise that is about it.

    Raises
    ------
    InputError
        If there is no such exercise.

    Examples
    --------
    >>> check("A.1", ...)
    Exercise A.1: not answered yet.
    """
    if exercise not in KEYS:
        raise InputError(
            Message("unknown-exercise", "there is no exercise {exercise}", exercise=exercise)
        )
    print(f"Exercise {exercise}: {KEYS[exercise].mark(answers, hurricanes)}")


def _show_warnings_as_notes() -> None:
    """Lost accuracy is still told, but as a sentence, and without a path and a line of code."""
    usual = warnings.showwarning
    if usual.__module__ == __name__:  # An earlier lecture has already done it.
        return

    def show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, AccuracyWarning):
            text = str(message)
            say(f"**A note on accuracy.** {escape_markdown(text[0].upper() + text[1:])}.")
        else:
            usual(message, category, *place, **more)

    warnings.showwarning = show
