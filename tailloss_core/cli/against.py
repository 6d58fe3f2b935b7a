"""Reading the other file of `compare`, or of `audit --against`."""

from argparse import Namespace
from typing import Any

import tailloss_core as tl

from ..tables.layout import Layout
from ..tables.other import read_other, report_of
from ..tables.sheet import load
from ..tables.steps import within_memory
from .asking import as_text, reading_options
from .handover import Input
from .reading import OTHER
from .terminal import Progress, tell


def options_for_both(arguments: Namespace, table: Input) -> tuple[dict[str, Any], dict[str, Any]]:
    """The readers' options for the table, and for the other file.

    A number of periods or of samples that the table has no use for must be the other's.
    """
    flags = {n.removeprefix(OTHER): v for n, v in vars(arguments).items() if n.startswith(OTHER)}
    own, its = (
        as_text({n: v for n, v in flags.items() if v is not None}),
        reading_options(arguments),
    )
    if arguments.other is None:
        for name in [*own, *["basis"] * bool(arguments.basis)]:
            flag = (
                name
                if name == "basis"
                else "other-" + name.replace("_", "-").replace("columns", "column")
            )
            raise tl.InputError(f"--{flag} needs a file to compare with: give --against")
    elif counts := (its.keys() & {"periods", "samples"}) - own.keys():
        with within_memory(arguments.file):
            sheet = load(
                table.source(), Layout(its.get("columns")), its.get("sheet"), its.get("encoding")
            )
        used = {
            "periods": sheet.has("period") or "occurrence" in its,
            "samples": sheet.has("sample"),
        }
        own |= {name: its.pop(name) for name in counts if not used[name]}
    return its, own


def other_input(arguments: Namespace) -> Input:
    if arguments.file == arguments.other == "-":
        raise tl.InputError("only one of the two files can be standard input")
    return Input(arguments.other)


def read_beside(
    source: Any, own: dict[str, Any], table: tl.ELT, its: dict[str, Any], progress: Progress
) -> Any:
    progress.doing("Reading the other file")
    other = read_other(source, own, table, its)
    tell(f"\n{report_of(other)}\n")
    return other
