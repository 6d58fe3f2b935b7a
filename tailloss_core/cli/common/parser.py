"""Each command and its own flags. Nothing heavy is imported here, so that --help is quick."""

import argparse
import shutil
from pathlib import Path
from typing import NoReturn, TypeAlias

from ... import __version__
from ...methods.catalogue import METHODS
from ...model.display.summary import LINE_WIDTH
from ...risk.verification.verify import CHECKER_SECONDS
from . import flags
from .reader_flags import add_other_reader_flags, parse_amount
from .terminal import REMARK_INDENT, wrapped

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"

SECONDS_HELP = f"the most time that the checker may take (default: {CHECKER_SECONDS})"


class WrappingParser(argparse.ArgumentParser):
    """A parser whose errors are wrapped, as all other remarks are."""

    def exit(self, status: int = 0, message: str | None = None) -> NoReturn:
        super().exit(status, message and wrapped(message, REMARK_INDENT))


def _help_formatter(prog: str) -> argparse.HelpFormatter:
    """Help that is no wider than other output, even in a wide terminal."""
    width = min(shutil.get_terminal_size().columns, LINE_WIDTH)
    # This is argparse's own margin.
    return argparse.RawDescriptionHelpFormatter(prog, width=width - 2)


def parser() -> argparse.ArgumentParser:
    """The parser of the whole command line."""
    top: argparse.ArgumentParser = WrappingParser(
        prog="tailloss",
        description="Exceedance probabilities and return-period losses from an event loss table.",
        epilog="example: tailloss exceed data/example.csv --at 20m",
        formatter_class=_help_formatter,
    )
    top.add_argument("--version", action="version", version=f"tailloss {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for add_command in (
        _add_reproduce,
        _add_exceed,
        _add_ep,
        _add_compare,
        _add_verify,
        _add_audit,
        _add_notebooks,
    ):
        add_command(commands)
    return top


def _new_command(
    commands: Commands, name: str, purpose: str, example: str
) -> argparse.ArgumentParser:
    return commands.add_parser(
        name,
        help=purpose,
        description=purpose[0].upper() + purpose[1:] + ".",
        epilog=f"example:\n  tailloss {name} {example}",
        formatter_class=_help_formatter,
        allow_abbrev=False,
    )


def _add_reproduce(commands: Commands) -> None:
    reproduce = _new_command(
        commands,
        "reproduce",
        "regenerate the paper's figures and tables",
        "--only 6.3 -p cv 1 --out mine",
    )
    add_mode = reproduce.add_mutually_exclusive_group().add_argument
    add_mode(
        "--quick",
        dest="mode",
        action="store_const",
        const="quick",
        help="skip all but the fastest timings; the figures are the same",
    )
    add_mode(
        "--full",
        dest="mode",
        action="store_const",
        const="full",
        help="measure every timing, which takes 10 to 30 minutes",
    )
    add = reproduce.add_argument
    add(
        "--only",
        nargs="+",
        action="extend",
        metavar="SECTION",
        help="run only these sections, such as 6.3, 6 or beyond",
    )
    add(
        "--out",
        type=Path,
        default=Path("figures"),
        metavar="DIR",
        help="the folder for the outputs (default: figures)",
    )
    add(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a notebook parameter",
    )
    add(
        "--store",
        action="store_true",
        help="for maintainers: store this run's outputs in the notebooks and the record",
    )


def _add_exceed(commands: Commands) -> None:
    exceed = _new_command(
        commands,
        "exceed",
        "the probability that the total loss reaches some amounts",
        "data/example.csv --at 20m 40m --cap 5m",
    )
    add = exceed.add_argument
    add(
        "--at",
        type=parse_amount,
        nargs="+",
        action="extend",
        required=True,
        metavar="AMOUNT",
        help="the amounts, such as 40m or 2.5bn",
    )
    add(
        "--method",
        type=lambda name: name.lower().replace("-", "_"),
        choices=list(METHODS),
        default="bracket",
        metavar="METHOD",
        help=f"{', '.join(METHODS)} (the default)",
    )
    add(
        "--rtol",
        type=parse_amount,
        help="the relative width of the guaranteed interval (default: 0.01)",
    )
    add("--step", type=parse_amount, help="the amount to which panjer and fft round the losses")
    add(
        "--n",
        type=parse_amount,
        help="the number of periods to simulate, for monte_carlo or annual terms",
    )
    add("--seed", type=int, help="the seed, for monte_carlo or annual terms")
    flags.add_output_flags(exceed)
    flags.add_layer_flags(exceed)
    flags.add_book_flags(exceed)


def _add_ep(commands: Commands) -> None:
    ep = _new_command(
        commands, "ep", "losses at return periods, with TVaR", "data/example.csv --periods 100 200"
    )
    flags.add_return_periods_flag(ep)
    add = ep.add_argument
    add(
        "--n",
        type=parse_amount,
        help="the number of years to simulate, if a layer has annual terms (default: up to 1m)",
    )
    add("--seed", type=int, help="the seed of that simulation (default: 1)")
    flags.add_output_flags(ep)
    flags.add_layer_flags(ep)
    flags.add_book_flags(ep)


def _add_compare(commands: Commands) -> None:
    compare = _new_command(
        commands,
        "compare",
        "compare a table with simulated years, a curve or an earlier table",
        "melt.csv ept.csv --other-periods 1000 --plot curves.png",
    )
    flags.add_return_periods_flag(compare)
    flags.add_output_flags(compare)
    flags.add_table_flags(compare)
    compare.add_argument("other", metavar="OTHER", help="the file to compare the table with")
    add_other_reader_flags(compare)


def _add_verify(commands: Commands) -> None:
    verify = _new_command(
        commands,
        "verify",
        "confirm the chance of reaching a capital with an independent checker",
        "data/example.csv --capital 30m",
    )
    flags.add_capital_flags(verify)
    add = verify.add_argument
    add("--rtol", type=parse_amount, help="also narrow the checker's bounds to this relative width")
    add("--seconds", type=parse_amount, default=CHECKER_SECONDS, help=SECONDS_HELP)
    add("--save", metavar="FILE", help="save the model as a CSV file, for checker.py")
    flags.add_format_flag(verify)
    flags.add_layer_flags(verify)
    flags.add_book_flags(verify)


def _add_audit(commands: Commands) -> None:
    audit = _new_command(
        commands,
        "audit",
        "check a capital, and write an HTML report",
        "data/example.csv --capital 30m --out report.html",
    )
    flags.add_capital_flags(audit)
    add = audit.add_argument
    add(
        "--out",
        default="report.html",
        metavar="FILE",
        help="the report's file (default: report.html); an existing file is replaced only if it is a report",
    )
    add("--seed", type=int, default=1, help="the seed of the simulation (default: 1)")
    add(
        "--against", dest="other", metavar="OTHER", help="years, a curve or a table to compare with"
    )
    add(
        "--verify",
        action="store_true",
        help="confirm the verdict with the independent checker, and save the model beside the report",
    )
    add("--seconds", type=parse_amount, help=SECONDS_HELP)
    add = audit.add_argument_group("for the first page").add_argument
    add("--entity", metavar="NAME", help="whose capital it is")
    add("--currency", metavar="UNIT", help="the unit of the file's amounts, such as JPY")
    add("--preparer", metavar="NAME", help="who prepared the report")
    add("--date", type=flags.parse_date, help="the report's date, as 2026-12-31 (default: today)")
    flags.add_layer_flags(audit)
    flags.add_book_flags(audit)
    add_other_reader_flags(audit)


def _add_notebooks(commands: Commands) -> None:
    notebooks = _new_command(
        commands, "notebooks", "copy the notebooks, for yourself or for a class", "course --student"
    )
    notebooks.add_argument("folder", type=Path, metavar="DIR")
    notebooks.add_argument(
        "--student",
        action="store_true",
        help="make a folder to hand out, which has no solutions and installs itself",
    )
