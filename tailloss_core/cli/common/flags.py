"""The flags that several commands have, and the parsing of their values."""

import argparse
import datetime
import re
from typing import Any

from .reader_flags import add_reader_flags, parse_amount


def parse_return_period(text: str) -> float:
    """Commas may mark thousands, as in 2,500 or 100,000. In 100,200,250 they make a list."""
    first, *groups = text.split(",")
    is_round = all(group.startswith("0") for group in groups)
    if is_round or re.fullmatch(r"\d,\d{3}", text):
        return parse_amount(text)
    problem = f"put spaces between periods, as in --periods {' '.join([first, *groups])}"
    if re.fullmatch(r"\d{1,3}(,\d{3})+", text):
        problem = f"{text} would be one period of {text.replace(',', '')} years; {problem}"
    raise argparse.ArgumentTypeError(problem)


def parse_date(text: str) -> str:
    try:
        return datetime.date.fromisoformat(text).isoformat()
    except ValueError:
        raise argparse.ArgumentTypeError(f"write a date as 2026-12-31, not {text!r}") from None


class _AddReinstatements(argparse.Action):
    """Adds a number of reinstatements to the terms of the last --layer, which are parsed later."""

    def __call__(self, parser: Any, arguments: Any, count: Any, flag: Any = None) -> None:
        # The user may also have typed them within the layer's own terms.
        if not arguments.layers or "reinstatement" in arguments.layers[-1]:
            raise argparse.ArgumentError(self, "give it once, after the --layer that it belongs to")
        if not re.fullmatch("[0-9]+|unlimited", count):
            raise argparse.ArgumentError(self, f"give a whole number, or unlimited, not {count!r}")
        arguments.layers[-1] += f" with {count} reinstatements"


class _AddLayerTerm(argparse.Action):
    """Adds a share or an aggregate term to the terms of the last --layer, which are parsed later."""

    def __call__(self, parser: Any, arguments: Any, value: Any, flag: Any = None) -> None:
        if not arguments.layers:
            problem = (
                "give it after the --layer that it belongs to. For a quota share or a stop-loss, that "
                "is --layer unlimited xs 0"
            )
            raise argparse.ArgumentError(self, problem)
        arguments.layers[-1] += f", {self.dest.replace('_', ' ')} {''.join(value.split()) or '?'}"


def with_layers_joined(words: list[str]) -> list[str]:
    """A command line with the three words of each layer as one, so that a FILE may follow it.

    >>> with_layers_joined("ep --layer 10m xs 5m t.csv".split())
    ['ep', '--layer', '10m xs 5m', 't.csv']
    """
    words = list(words)
    for i in reversed(range(len(words) - 3)):
        if words[i] == "--layer" and words[i + 2].lower() in ("xs", "x/s"):
            words[i + 1 : i + 4] = [" ".join(words[i + 1 : i + 4])]
    return words


def add_layer_flags(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group(
        "reinsurance",
        "Put each layer's own flags after its --layer. Reinstatements and aggregate\n"
        "amounts are called annual terms, and need a simulation. For a quota share,\n"
        "write --layer unlimited xs 0 --share 30%.",
    ).add_argument
    add(
        "--layer",
        dest="layers",
        action="append",
        metavar="LIMIT xs RETENTION",
        help="a layer that covers each event, such as 10m xs 5m; repeat it for a tower",
    )
    add(
        "--reinstatements",
        action=_AddReinstatements,
        metavar="N",
        help="how many times a year the layer's limit is restored (default: unlimited)",
    )
    add(
        "--share",
        action=_AddLayerTerm,
        metavar="SHARE",
        help="the share of the layer that is placed, such as 90%%",
    )
    add(
        "--aggregate-retention",
        action=_AddLayerTerm,
        metavar="AMOUNT",
        help="the layer's annual aggregate deductible, before --share",
    )
    add(
        "--aggregate-limit",
        action=_AddLayerTerm,
        metavar="AMOUNT",
        help="the layer's annual aggregate limit, before --share",
    )


def add_capital_flags(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--capital", type=parse_amount, required=True, help="the capital to test, such as 30m"
    )
    command.add_argument(
        "--level",
        default="0.005",
        help="the largest acceptable ruin probability (default: 0.005, or 0.5%%)",
    )


def add_format_flag(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--format",
        choices=["table", "csv", "json"],
        default="table",
        help="a table for people (the default), or csv or json with every digit",
    )


def add_output_flags(command: argparse.ArgumentParser) -> None:
    add_format_flag(command)
    command.add_argument("--plot", metavar="FILE", help="also save a plot, as .png, .svg or .pdf")


def add_return_periods_flag(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--periods",
        dest="return_periods",
        type=parse_return_period,
        nargs="+",
        metavar="T",
        help="the return periods (default: 2 to 1000)",
    )


def add_table_flags(command: argparse.ArgumentParser) -> None:
    """The table's file, the assumptions that change its model, and the flags for reading it."""
    add = command.add_argument
    add(
        "file",
        metavar="FILE",
        help="the event loss table: CSV, TSV (also gzipped), xlsx or Parquet, or - for standard input",
    )
    add(
        "--years",
        type=parse_amount,
        default=1.0,
        help="add up the losses over this many years (default: 1)",
    )
    add_assumption_flags(command)
    add_reader_flags(command)


def add_book_flags(command: argparse.ArgumentParser) -> None:
    """`add_table_flags`, for a command that takes further files as independent parts."""
    add_table_flags(command)
    command.add_argument(
        "more_files",
        nargs="*",
        default=[],
        metavar="MORE",
        help="the tables of further perils, which are taken to be independent",
    )
    group = command.add_argument_group(
        "several files",
        "Each file is a part of one portfolio, and is named after the file. The flags\n"
        "for reading, and --cv, --cap and --rate-cv, apply to every part. To apply\n"
        "them to one part, put them after --for. For example:\n"
        "  quake.csv motor.csv --for motor --law lognormal --cv 2",
    )
    group.add_argument(
        "--for",
        dest="part_labels",
        action="append",
        metavar="PART",
        help="apply the flags that follow to this part only; give its name, its file or its "
        "number. --name NAME then renames the part",
    )


def add_assumption_flags(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "--cv",
        type=parse_amount,
        help="give every loss this coefficient of variation (standard deviation / mean)",
    )
    add("--cap", type=parse_amount, help="a cap on each event's loss, such as 5m")
    add(
        "--rate-cv",
        type=parse_amount,
        metavar="CV",
        help="make events cluster, by multiplying each year's rates by a random factor with this cv",
    )
