"""The arguments of every command. Nothing heavy is imported here, so that --help is quick."""

import argparse
import datetime
import re
from pathlib import Path
from typing import Any, TypeAlias

from .. import __version__
from ..methods.catalogue import METHODS
from . import reading
from .reading import an_amount

FORMATS = ["table", "csv", "json"]
Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def _return_period(text: str) -> float:
    """Commas may mark thousands, as in 2,500 or 100,000. In 100,200,250 they make a list."""
    first, *rest = text.split(",")
    thousands = all(group.startswith("0") for group in rest) or re.fullmatch(r"\d,\d{3}", text)
    if rest and not thousands:
        misread = re.fullmatch(r"\d{1,3}(,\d{3})+", text)
        raise argparse.ArgumentTypeError(
            f"{text} would be one period of {text.replace(',', '')} years; " * bool(misread)
            + f"put spaces between periods, as in --periods {' '.join([first, *rest])}"
        )
    return an_amount(text)


def _date(text: str) -> str:
    try:
        return datetime.date.fromisoformat(text).isoformat()
    except ValueError:
        raise argparse.ArgumentTypeError(f"write a date as 2026-12-31, not {text!r}") from None


class _Reinstatements(argparse.Action):
    """Adds its number to the words of the layer before it."""

    def __call__(self, parser: Any, arguments: Any, count: Any, flag: Any = None) -> None:
        if not arguments.layers or "reinstatement" in arguments.layers[-1]:
            raise argparse.ArgumentError(self, "give it once, after the --layer that it belongs to")
        if not re.fullmatch("[0-9]+|unlimited", count):
            raise argparse.ArgumentError(self, f"give a whole number, or unlimited, not {count!r}")
        arguments.layers[-1] += f" with {count} reinstatements"


def with_layers_joined(words: list[str]) -> list[str]:
    """The three words of a layer as one, so that a FILE may follow it.

    >>> with_layers_joined("ep --layer 10m xs 5m t.csv".split())
    ['ep', '--layer', '10m xs 5m', 't.csv']
    """
    words = list(words)
    for i in reversed(range(len(words) - 3)):
        if words[i] == "--layer" and words[i + 2].lower() in ("xs", "x/s"):
            words[i + 1 : i + 4] = [" ".join(words[i + 1 : i + 4])]
    return words


def _layer_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("reinsurance").add_argument
    add(
        "--layer",
        dest="layers",
        action="append",
        metavar="LIMIT xs RETENTION",
        help="a cover of each event, such as 10m xs 5m; repeat it for a tower",
    )
    add(
        "--reinstatements",
        action=_Reinstatements,
        metavar="N",
        help="how often a year the layer before this flag is restored (default: unlimited)",
    )


def _output_options(command: argparse.ArgumentParser) -> None:
    command.add_argument("--format", choices=FORMATS, default="table")
    command.add_argument("--plot", metavar="FILE", help="also draw the answer: .png, .svg or .pdf")


def _periods_option(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--periods",
        dest="return_periods",
        type=_return_period,
        nargs="+",
        metavar="T",
        help="the return periods (default: 2 to 1000)",
    )


def _table_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "file",
        metavar="FILE",
        help="CSV, TSV (also gzipped), xlsx or Parquet; - for standard input",
    )
    add("--years", type=an_amount, default=1.0, help="the length of the period (default: 1)")
    add("--cv", type=an_amount, help="one coefficient of variation for every event's loss")
    add("--cap", type=an_amount, help="a cap on each event's loss, such as 5m")
    add(
        "--rate-cv",
        type=an_amount,
        metavar="CV",
        help="make events cluster: the cv of a yearly factor on the rates, such as 0.44",
    )
    reading.declare(command)


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="tailloss",
        description="Pr(S >= s) for the total loss S of an Event Loss Table.",
        epilog="example: tailloss exceed data/example.csv --at 20m",
    )
    top.add_argument("--version", action="version", version=f"tailloss {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for declare in (_reproduce, _exceed, _ep, _compare, _audit, _notebooks):
        declare(commands)
    return top


def _command(commands: Commands, name: str, purpose: str, example: str) -> argparse.ArgumentParser:
    return commands.add_parser(
        name,
        help=purpose,
        description=purpose[0].upper() + purpose[1:] + ".",
        epilog=f"example:\n  tailloss {name} {example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )


def _reproduce(commands: Commands) -> None:
    run = _command(
        commands,
        "reproduce",
        "regenerate the paper's figures and tables",
        "--only 6.3 -p cv 1 --out mine",
    )
    speed = run.add_mutually_exclusive_group().add_argument
    speed(
        "--quick",
        dest="mode",
        action="store_const",
        const="quick",
        help="time only the fastest cells",
    )
    speed("--full", dest="mode", action="store_const", const="full", help="time every cell")
    add = run.add_argument
    add("--only", nargs="+", action="extend", metavar="SECTION", help="such as 6.3, 6 or beyond")
    add("--out", type=Path, default=Path("figures"), metavar="DIR", help="default: figures")
    add(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a notebook parameter",
    )
    add("--store", action="store_true", help="make this run the recorded one")


def _exceed(commands: Commands) -> None:
    exceed = _command(
        commands,
        "exceed",
        "the chance that the total loss reaches some amounts",
        "data/example.csv --at 20m 40m --cap 5m",
    )
    add = exceed.add_argument
    add(
        "--at",
        type=an_amount,
        nargs="+",
        action="extend",
        required=True,
        metavar="AMOUNT",
        help="such as 40m or 2.5bn",
    )
    add(
        "--method",
        type=lambda name: name.lower().replace("-", "_"),
        choices=list(METHODS),
        default="bracket",
        metavar="METHOD",
        help=f"{', '.join(METHODS)} (the default)",
    )
    add("--rtol", type=an_amount, help="the bracket's relative width (default: 0.01)")
    add("--step", type=an_amount, help="the lattice's spacing, for panjer and fft")
    add("--n", type=an_amount, help="the number of periods, for monte_carlo or reinstatements")
    add("--seed", type=int, help="the seed, for monte_carlo or reinstatements")
    _output_options(exceed)
    _layer_options(exceed)
    _table_options(exceed)


def _ep(commands: Commands) -> None:
    ep = _command(
        commands, "ep", "losses at return periods, with TVaR", "data/example.csv --periods 100 200"
    )
    _periods_option(ep)
    add = ep.add_argument
    add("--n", type=an_amount, help="the years to simulate, for reinstatements (default: up to 1m)")
    add("--seed", type=int, help="the seed, for reinstatements (default: 1)")
    _output_options(ep)
    _layer_options(ep)
    _table_options(ep)


def _compare(commands: Commands) -> None:
    compare = _command(
        commands,
        "compare",
        "set a table beside simulated years, a curve or an earlier table",
        "melt.csv ept.csv --other-periods 1000 --plot curves.png",
    )
    _periods_option(compare)
    _output_options(compare)
    _table_options(compare)
    compare.add_argument("other", metavar="OTHER", help="the file to compare the table with")
    reading.declare_other(compare)


def _audit(commands: Commands) -> None:
    audit = _command(
        commands,
        "audit",
        "check a capital, and write an HTML report",
        "data/example.csv --capital 30m --out report.html",
    )
    add = audit.add_argument
    add("--capital", type=an_amount, required=True, help="such as 30m")
    add(
        "--level",
        default="0.005",
        help="the largest acceptable chance of ruin (default: 0.005, or 0.5%%)",
    )
    add(
        "--out",
        default="report.html",
        metavar="FILE",
        help="default: report.html; only an earlier report is replaced",
    )
    add("--seed", type=int, default=1, help="the seed of the simulation (default: 1)")
    add(
        "--against", dest="other", metavar="OTHER", help="years, a curve or a table to compare with"
    )
    add = audit.add_argument_group("for the first page").add_argument
    add("--entity", metavar="NAME", help="whose capital it is")
    add("--currency", metavar="UNIT", help="the unit of the file's amounts, such as JPY")
    add("--preparer", metavar="NAME", help="who prepared the report")
    add("--date", type=_date, help="the report's date, as 2026-12-31 (default: today)")
    _layer_options(audit)
    _table_options(audit)
    reading.declare_other(audit)


def _notebooks(commands: Commands) -> None:
    copy = _command(
        commands, "notebooks", "copy the notebooks to a folder, to edit", "course --student"
    )
    copy.add_argument("folder", type=Path, metavar="DIR")
    copy.add_argument("--student", action="store_true", help="leave out the solutions")
