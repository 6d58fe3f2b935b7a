"""The flags for reading a file: the table, or the other file that it is compared with."""

import argparse
import os
from collections.abc import Callable
from typing import Any

from ...io.money import amount, rate_from
from ...io.options import DUPLICATES_CHOICES, SEVERITY_CHOICES, year_range
from ...model.arguments import whole
from ...model.messages import InputError

# An option for the other file is stored under its own name, after this prefix.
OTHER_PREFIX = "other_"


def parse_amount(text: str, read: Callable[[str], float] = amount) -> float:
    """A flag's number, as `read` finds it, with any error in argparse's form."""
    try:
        return read(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _parse_rate(text: str) -> float:
    return parse_amount(text, rate_from)


def _parse_periods(text: str) -> int | range | str:
    if os.path.isfile(text) and not text.isdigit():
        return text
    if years := year_range(text):
        return years
    try:
        return whole("N", amount(text))
    except InputError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is neither a whole number above 0, years such as 1972-1992, nor a file"
        ) from None


def _parse_column(text: str) -> tuple[str, str | None]:
    """A role and its column's heading. No heading says that no column has the role."""
    role, sign, name = text.partition("=")
    if not sign:
        raise argparse.ArgumentTypeError(f"write ROLE=NAME, as in loss=Gross, not {text!r}")
    return role, name or None


def add_reader_flags(command: argparse.ArgumentParser) -> None:
    _declare_flags(command.add_argument_group("reading the file").add_argument)


def add_other_reader_flags(command: argparse.ArgumentParser) -> None:
    """Add every flag again, as --other-sheet and so on. --help lists only those that differ."""
    group = command.add_argument_group(
        "reading the other file",
        "Each flag for reading has a counterpart for the other file, such as\n"
        "--other-sheet or --other-column.",
    )
    add: Callable[..., Any] = group.add_argument

    def add_counterpart(flag: str, **options: Any) -> None:
        if flag not in ("--kind", "--occurrence-periods"):
            name = flag.removeprefix("--")
            dest = OTHER_PREFIX + options.get("dest", name.replace("-", "_"))
            add(f"--other-{name}", **options | {"dest": dest, "help": argparse.SUPPRESS})

    _declare_flags(add_counterpart)
    add(
        "--other-periods",
        type=_parse_periods,
        metavar="N",
        help="the number of years in the other file; calendar years, as in 1972-1992; "
        "or a file of weights",
    )
    add(
        "--other-kind",
        choices=["table", "years", "totals", "aep", "oep"],
        metavar="KIND",
        help="what the other file holds, if that is unclear: table, years, totals, aep or oep",
    )
    add(
        "--other-calculation",
        type=int,
        metavar="N",
        help="which EPCalc of an Oasis curve to read, from 1 to 4",
    )
    add(
        "--basis",
        choices=["means", "full"],
        help="fix each loss at its mean, or keep its secondary uncertainty (default: match the other file)",
    )


def _declare_flags(add: Callable[..., Any]) -> None:
    """Call `add`, which takes the arguments of `add_argument`, for each option of the readers."""
    add(
        "--column",
        dest="columns",
        type=_parse_column,
        action="append",
        metavar="ROLE=NAME",
        help="say what a column holds, as in loss=Gross; the usual roles are id, rate, "
        "return_period, loss, sd and exposure",
    )
    add(
        "--law",
        choices=SEVERITY_CHOICES,
        help="the severity distribution (default: auto, a Beta where there is an exposure)",
    )
    add(
        "--kind",
        choices=["events", "curve"],
        help="whether the rows are events or points of a curve, if that is unclear",
    )
    add("--catalogue", help="the event catalogue to read, such as STC")
    add("--perspective", help="the financial perspective to read, such as GR")
    add("--analysis", help="the analysis to read, if there are several")
    add("--realization", help="the model's realization to read, if there are several")
    add("--loss-type", help="the type of loss to read, if there are several")
    add("--summary", help="the Oasis SummaryId to read (default: the sum of all)")
    add("--peril", help="the peril to read (default: all)")
    add(
        "--sample-type",
        type=int,
        help="Oasis's SampleType: 1 for analytical losses, 2 for sampled ones",
    )
    add(
        "--samples",
        type=int,
        help="the number of samples that the model drew, if the file has a row for each",
    )
    add(
        "--duplicates",
        choices=DUPLICATES_CHOICES,
        help="what to do with rows that have the same event id",
    )
    add(
        "--occurrence",
        metavar="FILE",
        help="a second file that lists each event's occurrences or its rate",
    )
    add(
        "--occurrence-periods",
        dest="periods",
        type=_parse_periods,
        metavar="N",
        help="the number of simulated years, in either file; calendar years, as in 1972-1992; "
        "or a file of weights",
    )
    add("--rate", type=_parse_rate, help="one annual rate for every event, as in 0.02 or 1/48")
    add("--sheet", help="a workbook's sheet, by name or number")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, which is . or ,")
    add("--encoding", help="the file's text encoding, such as cp1251")
