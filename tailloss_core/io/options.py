"""The readers' options: checking them, and naming them in a message."""

import re

from ..model.arguments import one_of
from ..model.messages import Message
from ..model.options import THRESHOLD_ADVICE, ColumnOption, Option

# These say what rows with one id are: parts of one event, different events, or identical copies.
DUPLICATES_CHOICES = ("sum", "separate", "drop")
# A number's decimal mark is one of these.
DECIMAL_MARKS = (".", ",")
# This option says that each row is an event, though the rows look like points on a curve.
EVENTS_NOT_CURVE = Option("kind", "events", other_value="table")
# This option says that each row is an event, though the rows look like annual totals.
EVENTS_NOT_TOTALS = Option("kind", "events", other_value="years")
# This follows the statement of a file's unit.
THRESHOLDS_IN_UNIT = Message(THRESHOLD_ADVICE, ": give thresholds in it too")


def check_choices(
    kinds: tuple[str, ...], kind: str | None, decimal: str | None, duplicates: str | None = None
) -> None:
    """Check the options that take one of a few values. `kinds` are those that this reader takes."""
    if duplicates is not None:
        one_of("duplicates", duplicates, DUPLICATES_CHOICES)
    if decimal is not None:
        one_of("decimal", decimal, DECIMAL_MARKS)
    if kind is not None:
        one_of("kind", kind, kinds)


def option(name: str, value: str | None = None) -> Option:
    """A reader's option, as a field of a message.

    >>> print(option("periods"))
    periods= (--occurrence-periods)
    """
    # At the command line, --periods asks for return periods.
    return Option(name, value, main_flag="--occurrence-periods" if name == "periods" else None)


def naming(role: str) -> ColumnOption:
    """The option that gives a role to a column."""
    return ColumnOption(role)


def ignoring(role: str) -> ColumnOption:
    """The option that says that no column has a role."""
    return ColumnOption(role, ignored=True)


def without_advice(message: str) -> str:
    """A message for someone who reads its result and runs nothing: without the options to give.

    >>> without_advice(f"Type 2 was used; {option('sample_type')} chooses. It has a spread.")
    'Type 2 was used. It has a spread.'
    """
    kept: list[str] = []
    message = message.replace(THRESHOLDS_IN_UNIT, "")
    for sentence in re.split(r"(?<=\.) (?=[A-Z])", message):
        if not kept or not sentence.startswith("If") or "(--" not in sentence.split(";")[0]:
            clauses = [clause for clause in sentence.split("; ") if "(--" not in clause]
            kept += ["; ".join(clauses).rstrip(".") + "."] * bool(clauses)
    return " ".join(kept) or flags_only(message)


def flags_only(message: str) -> str:
    """A message for someone at the command line.

    >>> flags_only(f"Give {option('kind', 'events')} or {naming('rate')}.")
    'Give --kind events or --column rate=NAME.'
    >>> flags_only("wider than rtol=0.01, within memory=1e+09 bytes")
    'wider than a relative 0.01, within a memory of 1e+09 bytes'
    """
    message = message.replace(" rtol=", " a relative ").replace(" memory=", " a memory of ")
    return re.sub(r"\b\w+=(?:'\w+'|\{[^{}]*\})? \((--[^()]*)\)", r"\1", message)
