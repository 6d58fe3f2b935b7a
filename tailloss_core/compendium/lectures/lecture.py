"""A study with what a student needs: numbered captions, computed numbers, and marked exercises."""

import html
import warnings
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any

from IPython.display import display
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ...model.display.summary import MATHJAX_IGNORE
from ...model.messages import AccuracyWarning, InputError, Message
from ...model.result import Result
from ...model.table import ELT
from .. import files, words
from ..markup import escape_markdown
from ..scenarios import Scenario, truth_of
from ..study import Study, far_threshold, say
from ..timing import measure_timings
from . import answer_file, quoted
from .marking import Key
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
                f"**The large table here is {escape_markdown(self.name)}.** The figures and the "
                "computed numbers are for that table. The remarks on them were written for the US "
                "hurricanes, and may not hold. The exercises keep to the hurricanes."
            )
            for warning in self.elt.report.warnings:
                say(f"**A note on the file.** {escape_markdown(warning)}")

    @cached_property
    def hurricanes(self) -> ELT:
        """The table that the exercises use, whichever the lecture is run on."""
        return Study().elt if self.own else self.elt

    def scenario(self, name: str, **changes: Any) -> Scenario:
        """One of the paper's scenarios on this lecture's table, as `Scenario.of` makes it.

        Parameters
        ----------
        name : {"fixed", "gamma", "capped", "ten_years"}
            The scenario of section 6.2, 6.3, 6.4 or 6.5.
        **changes
            Any of `years`, `cv`, `cap`, `d`, `n` and `seed`.
        """
        return Scenario.of(self, name, **changes)

    def truth(self, elt: ELT, s: ArrayLike, years: float = 1) -> Result:
        """A quick guaranteed bracket on Pr(S ≥ s) for any table, to draw beside other curves."""
        return truth_of(elt, s, years)

    def far_threshold(self, years: float = 1) -> float:
        """A round amount well into the tail of this lecture's table, at which a figure can end."""
        return far_threshold(self.elt, years)

    def quote(self, **numbers: Any) -> None:
        """Report the computed numbers that the lecture's Markdown quotes.

        Nothing is shown if the text has them already. Otherwise a note gives those that differ.

        Parameters
        ----------
        **numbers
            The text for each `<span title="name">` of the Markdown. A float is written to three
            significant figures.
        """
        computed = {
            name: words.number(value, 3) if isinstance(value, float) else str(value)
            for name, value in numbers.items()
        }
        if note := quoted.note_on_changes(computed, self._numbers_in_text):
            display(note.data, metadata=note.metadata, raw=True)

    @cached_property
    def _numbers_in_text(self) -> dict[str, str]:
        notebook = files.lectures().get(self.number)
        return quoted.numbers_in(notebook) if notebook else {}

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
        page = f'<p class="figure-caption {MATHJAX_IGNORE}">{text}</p>'
        display({"text/html": page, "text/plain": f"{label}. {caption}"}, raw=True)

    def check(self, exercise: int, *answers: Any, **named: Any) -> None:
        """Say whether the answers to an exercise are right, without saying what they should be.

        Parameters
        ----------
        exercise : int
            The exercise's place in this lecture.
        *answers, **named
            Numbers or words, in the order asked for or by name, with `...` for any not yet tried;
            or a function.

        Raises
        ------
        InputError
            If the lecture has no such exercise.
        """
        check(f"{self.number}.{exercise}", *answers, hurricanes=lambda: self.hurricanes, **named)


def check(
    exercise: str, *answers: Any, hurricanes: Callable[[], ELT] = lambda: Study().elt, **named: Any
) -> None:
    """`Lecture.check`, for a notebook that is not a lecture.

    Parameters
    ----------
    exercise : str
        The exercise's whole number, such as "A.1".
    *answers, **named
        Numbers or words, in the order asked for or by name, with `...` for any not yet tried; or a
        function.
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
    if exercise not in exercise_keys():
        raise InputError(
            Message("unknown-exercise", "there is no exercise {exercise}", exercise=exercise)
        )
    print(f"Exercise {exercise}: {exercise_keys()[exercise].mark(answers, named, hurricanes)}")


@cache
def exercise_keys() -> dict[str, Key]:
    """Each exercise's key. A student's copy of the package has the answers, but not `keys/`."""
    if answer_file.PATH.exists():
        return answer_file.loads(answer_file.PATH.read_text("utf-8"))
    from .keys import KEYS

    return KEYS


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
