"""Reading the other file of `compare`, or of `audit --against`."""

from argparse import Namespace
from typing import Any

import tailloss_core as tl

from ..io.columns.roles import Layout
from ..io.detect import read_other, report_of
from ..io.elt.reader import within_memory
from ..io.formats.sheet import load
from .asking import as_text, reading_options
from .handover import Input, Options
from .reading import OTHER
from .terminal import tell


def options_for_both(arguments: Namespace, table: Input) -> tuple[Options, Options]:
    """The readers' options for the table, and for the other file.

    A number of periods or of samples that the table has no use for must be the other's.
    """
    flags = {n.removeprefix(OTHER): v for n, v in vars(arguments).items() if n.startswith(OTHER)}
    own = as_text({name: value for name, value in flags.items() if value is not None})
    its = reading_options(arguments)
    if arguments.other is None:
        if own or arguments.basis:
            raise tl.InputError(
                "--basis and the --other flags need a file to compare with: give --against"
            )
    elif counts := (its.keys() & {"periods", "samples"}) - own.keys():
        own |= {name: its.pop(name) for name in counts - _counts_used(table, its)}
    return Options(its), Options(own)


def _counts_used(table: Input, its: dict[str, Any]) -> set[str]:
    with within_memory(table.name):
        layout = Layout(its.get("columns"))
        sheet = load(table.source(), layout, its.get("sheet"), its.get("encoding"))
    used = {"periods": sheet.has("period") or "occurrence" in its, "samples": sheet.has("sample")}
    return {name for name in used if used[name]}


def other_input(arguments: Namespace) -> Input:
    if arguments.file == arguments.other == "-":
        raise tl.InputError("only one of the two files can be standard input")
    return Input(arguments.other)


def read_beside(file: Input, own: Options, table: tl.ELT, its: Options, basis: str | None) -> Any:
    other = read_other(file.source(), own.here(), table, its.here(), basis)
    tell(f"\n{report_of(other)}\n")
    return other
