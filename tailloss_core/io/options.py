"""The readers' options. A message names each for Python, and then for the command line."""

import re

from ..model.arguments import one_of

THRESHOLDS = ": give thresholds in it too"  # advice that names no option


def check_choices(
    kinds: tuple[str, ...], kind: str | None, decimal: str | None, duplicates: str | None = None
) -> None:
    """The options that every reader takes one of a few values for."""
    for name, value, choices in (
        ("duplicates", duplicates, ("sum", "separate", "drop")),
        ("decimal", decimal, (".", ",")),
        ("kind", kind, kinds),
    ):
        if value is not None:
            one_of(name, value, choices)


def option(name: str, value: str | None = None) -> str:
    """
    >>> option("loss_type"), option("kind", "events")
    ('loss_type= (--loss-type)', "kind='events' (--kind events)")
    """
    flag = "occurrence-periods" if name == "periods" else name.replace("_", "-")
    return f"{name}= (--{flag})" if value is None else f"{name}={value!r} (--{flag} {value})"


def naming(role: str) -> str:
    """The option that gives a role to a column."""
    return f"columns={{{role!r}: NAME}} (--column {role}=NAME)"


def ignoring(role: str) -> str:
    """The option that says that no column has a role. A full stop after it would pass for a name."""
    return f"columns={{{role!r}: None}} (--column {role}=)"


def for_the_other(message: str) -> str:
    """A message about the file that a table is compared with, whose flags have their own names.

    >>> flags_only(for_the_other(f"Give {option('periods')} or {option('kind', 'events')}."))
    'Give --other-periods or --other-kind years.'
    """
    message = message.replace("(--occurrence-periods", "(--periods").replace(THRESHOLDS, "")
    rows = "table" if "curve" in message else "years"
    return message.replace("(--kind events", f"(--kind {rows}").replace(" (--", " (--other-")


def without_advice(message: str) -> str:
    """A message for someone who reads its result and runs nothing: without the options to give.

    >>> without_advice(f"Type 2 was used; {option('sample_type')} chooses. It has a spread.")
    'Type 2 was used. It has a spread.'
    """
    kept: list[str] = []
    message = message.replace(THRESHOLDS, "")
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
