"""The readers' options: checking them, and naming them in a message."""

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
