"""The arguments of every command. Nothing heavy is imported here, so that --help is quick."""

import argparse
import os
import re
from pathlib import Path
from typing import TypeAlias

from .. import __version__
from ..compendium.money import amount
from ..methods.catalogue import METHODS
from ..model.checks import InputError, whole
from ..model.columns import FAT_LAWS

FORMATS = ["table", "csv", "json"]
Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def _amount(text: str) -> float:
    try:
        return amount(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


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
    return _amount(text)


def _count_or_file(text: str) -> int | str:
    if os.path.isfile(text) and not text.isdigit():
        return text
    try:
        return whole("N", amount(text))
    except InputError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is neither a whole number above 0 nor a file"
        ) from None


def _column(text: str) -> tuple[str, str | None]:
    role, sign, name = text.partition("=")
    if not sign:
        raise argparse.ArgumentTypeError(f"write ROLE=NAME, as in loss=Gross, not {text!r}")
    return role, name or None


def _table_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "file",
        metavar="FILE",
        help="CSV, TSV (also gzipped), xlsx or Parquet; - for standard input",
    )
    add("--years", type=_amount, default=1.0, help="the length of the period (default: 1)")
    add("--cv", type=_amount, help="one coefficient of variation for every event's loss")
    add("--cap", type=_amount, help="a cap on each event's loss, such as 5m")
    add(
        "--rate-cv",
        type=_amount,
        metavar="CV",
        help="make events cluster: the cv of a yearly factor on the rates, such as 0.44",
    )
    add = command.add_argument_group("reading the file").add_argument
    add(
        "--column",
        dest="columns",
        type=_column,
        action="append",
        metavar="ROLE=NAME",
        help="your name for a column, as in loss=Gross",
    )
    add(
        "--law",
        choices=["auto", "gamma", "capped_gamma", "fixed", *FAT_LAWS],
        help="the law of each loss (default: auto, a Beta where there is an exposure)",
    )
    add(
        "--kind",
        choices=["events", "curve"],
        help="what the rows are, if they look like a curve or like annual totals",
    )
    add("--perspective", help="which financial perspective, such as GR")
    add("--analysis", help="which analysis, if there are several")
    add("--loss-type", help="which type of loss, if there are several")
    add("--summary", help="which Oasis summary (default: all, added up)")
    add("--sample-type", type=int, help="1 for analytical rows, 2 for sampled ones")
    add("--samples", type=int, help="the number of samples behind a sample-level table")
    add("--duplicates", choices=["sum", "separate", "drop"], help="what rows with one id are")
    add("--occurrence", metavar="FILE", help="a file of occurrences, or of rates, by event")
    add(
        "--occurrence-periods",
        dest="periods",
        type=_count_or_file,
        metavar="N",
        help="the number of simulated years, in either file; or a file of their weights",
    )
    add("--rate", type=_amount, help="one annual rate for every event")
    add("--sheet", help="a workbook's sheet, by name or number")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", help="the text's encoding, such as cp1251")


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="tailloss",
        description="Pr(S >= s) for the total loss S of an Event Loss Table.",
        epilog="example: tailloss exceed data/example.csv --at 20m",
    )
    top.add_argument("--version", action="version", version=f"tailloss {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for declare in (_reproduce, _exceed, _ep, _audit, _notebooks):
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
        type=_amount,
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
    add("--rtol", type=_amount, help="the bracket's relative width (default: 0.01)")
    add("--step", type=_amount, help="the lattice's spacing, for panjer and fft")
    add("--n", type=_amount, help="the number of periods, for monte_carlo")
    add("--seed", type=int, help="the seed, for monte_carlo")
    exceed.add_argument("--format", choices=FORMATS, default="table")
    _table_options(exceed)


def _ep(commands: Commands) -> None:
    ep = _command(
        commands, "ep", "losses at return periods, with TVaR", "data/example.csv --periods 100 200"
    )
    ep.add_argument(
        "--periods",
        dest="return_periods",
        type=_return_period,
        nargs="+",
        metavar="T",
        help="the return periods (default: 2 to 1000)",
    )
    ep.add_argument("--format", choices=FORMATS, default="table")
    _table_options(ep)


def _audit(commands: Commands) -> None:
    audit = _command(
        commands,
        "audit",
        "check a capital, and write an HTML report",
        "data/example.csv --capital 30m --out report.html",
    )
    add = audit.add_argument
    add("--capital", type=_amount, required=True, help="such as 30m")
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
    _table_options(audit)


def _notebooks(commands: Commands) -> None:
    copy = _command(
        commands, "notebooks", "copy the notebooks to a folder, to edit", "course --student"
    )
    copy.add_argument("folder", type=Path, metavar="DIR")
    copy.add_argument("--student", action="store_true", help="leave out the solutions")
