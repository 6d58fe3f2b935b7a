"""Telling a student whether an answer is right, and never what it should be."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model.table import ELT

UNANSWERED, RIGHT, RAISED = "not answered yet.", "right.", " raised "
THREE_FIGURES = 5e-3  # the most that rounding to three significant figures can do
NEAR = 0.05
FACTORS = {
    1e2: "a hundred times too large: give a share as a fraction, not in per cent",
    1e6: "a million times too large: check the unit",
    1e-6: "a million times too small: check the unit",
}


@dataclass(frozen=True)
class Values:
    """An exercise whose answers are numbers or words. A whole number must be exact.

    `right` works them out. If `of_hurricanes`, it is given that table.
    """

    right: Callable[..., Sequence[Any]]
    hint: str
    of_hurricanes: bool = False
    rtol: float = THREE_FIGURES

    def expected(self, hurricanes: Callable[[], ELT]) -> Sequence[Any]:
        return self.right(hurricanes()) if self.of_hurricanes else self.right()

    def mark(self, answers: Sequence[Any], hurricanes: Callable[[], ELT]) -> str:
        if all(answer is ... for answer in answers):
            return UNANSWERED
        expected = self.expected(hurricanes)
        if len(answers) != len(expected):
            return (
                f"it takes {len(expected)} answer{'s' * (len(expected) > 1)}, not {len(answers)}."
            )
        marks = [self._mark_one(*pair) for pair in zip(answers, expected, strict=True)]
        if set(marks) == {"right"}:
            return RIGHT
        parts = (f"answer {place} is {mark}" for place, mark in enumerate(marks, 1))
        said = "; ".join(parts) if len(marks) > 1 else marks[0]
        return f"{said}." + f"\nHint: {self.hint}" * bool(set(marks) - {"right", "still to do"})

    def _mark_one(self, answer: Any, expected: Any) -> str:
        if answer is ...:
            return "still to do"
        if isinstance(expected, str):
            return "right" if str(answer).strip().lower() == expected else "not right"
        value = _as_numbers(answer)
        if value is None or value.size != 1:
            return "not a single number"
        exact = isinstance(expected, int)
        if np.isclose(value, expected, 0 if exact else self.rtol, 0).all():
            return "right"
        if not exact and np.isclose(value, expected, NEAR, 0).all():
            return "near, but not near enough"
        slips = (s for f, s in FACTORS.items() if np.isclose(value, f * expected, NEAR, 0).all())
        return next(slips, "not right")


@dataclass(frozen=True)
class Function:
    """An exercise whose answer is a function. It must agree with `right` on each of the `cases`."""

    right: Callable[..., Any]
    cases: Sequence[tuple[Any, ...]]
    hint: str
    rtol: float = 1e-6

    def mark(self, answers: Sequence[Any], _hurricanes: Callable[[], ELT]) -> str:
        if len(answers) != 1 or not callable(answers[0]):
            return "give it your function itself, with no brackets after its name."
        # A column may be taken as a list or as an array, whichever the student had in mind.
        if (on_lists := self._try(answers[0], list)) == RIGHT:
            return RIGHT
        on_arrays = self._try(answers[0], np.array)
        return min(on_lists, on_arrays, key=lambda mark: (mark != RIGHT, RAISED in mark))

    def _try(self, function: Callable[..., Any], column: Callable[..., Any]) -> str:
        for passed, case in enumerate(self.cases):
            call = f"{getattr(function, '__name__', 'function')}({', '.join(map(repr, case))})"
            try:
                with np.errstate(all="ignore"):
                    result = function(*(column(a) if isinstance(a, list) else a for a in case))
            except Exception as error:  # the student's own, and theirs to read
                return f"{call}{RAISED}{type(error).__name__}: {error}\nHint: {self.hint}"
            if result is ... or (result is None and not passed):
                return UNANSWERED + " Does the function return its result?" * (result is None)
            if fault := self._fault(result, np.asarray(self.right(*case), float)):
                so_far = f"right in {passed} of {len(self.cases)} cases so far, but " * bool(passed)
                return f"{so_far}{call} {fault}.\nHint: {self.hint}"
        return RIGHT

    def _fault(self, result: Any, expected: Any) -> str | None:
        values = _as_numbers(result)
        if values is None or values.size != expected.size:
            return f"should give {expected.size} number{'s' * (expected.size > 1)}"
        wrong = np.flatnonzero(~np.isclose(values.ravel(), expected.ravel(), self.rtol, 0))
        if not len(wrong):
            return None
        return "is not right" + f", first at index {wrong[0]}" * (expected.size > 1)


def _as_numbers(answer: Any) -> Any:
    try:
        return None if answer is None else np.asarray(answer, float)
    except (TypeError, ValueError):
        return None
