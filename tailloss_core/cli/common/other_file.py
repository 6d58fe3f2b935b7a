"""Reading the other file of `compare`, or of `audit --against`."""

from argparse import Namespace
from collections.abc import Sequence
from typing import Any, NamedTuple

import tailloss_core as tl

from ...io.columns.vocabulary import FULL_DATE_NAMES
from ...io.detect import read_other, report_of
from ...io.formats.source import within_memory
from ...io.opening import load_sheet
from ...io.options import Options
from ...model.messages import InputError, Message
from .inputs import InputFile, ReaderOptions, cleaned_options, full_report, reader_options
from .reader_flags import OTHER_PREFIX
from .terminal import Progress, tell


class BothOptions(NamedTuple):
    """The readers' options for the table and for the other file."""

    table: ReaderOptions
    other: ReaderOptions


def options_for_both(arguments: Namespace, table_files: Sequence[InputFile]) -> BothOptions:
    """A number of periods or of samples that the table has no use for is taken for the other's."""
    table = reader_options(arguments)
    other = cleaned_options(
        {
            name.removeprefix(OTHER_PREFIX): value
            for name, value in vars(arguments).items()
            if name.startswith(OTHER_PREFIX)
        }
    )
    if arguments.other is None:
        if other or arguments.basis:
            template = "--basis and the --other flags need a file to compare with: give --against"
            raise InputError(Message("needless-flag", template))
    elif counts := (table.keys() & {"periods", "samples"}) - other.keys():
        for name in counts.difference(*(_counts_used_by(file, table) for file in table_files)):
            other[name] = table.pop(name)
    return BothOptions(ReaderOptions(table), ReaderOptions(other))


def _counts_used_by(file: InputFile, options: dict[str, Any]) -> set[str]:
    """Which of the options "periods" and "samples" a table's file has a use for."""
    with within_memory(file.name):
        sheet = load_sheet(file.source(), Options.of(options), ["events", "years"])
    used = set()
    is_dated = sheet.named(FULL_DATE_NAMES) and not sheet.has("rate", "return_period")
    if sheet.has("period") or is_dated or "occurrence" in options:
        used.add("periods")
    if sheet.has("sample"):
        used.add("samples")
    return used


def open_other_file(arguments: Namespace) -> InputFile:
    if arguments.file == arguments.other == "-":
        template = "only one of the two files can be standard input"
        raise InputError(Message("standard-input-twice", template))
    return InputFile(arguments.other)


def read_other_file(
    file: InputFile, table: tl.ELT, options: BothOptions, basis: str | None, progress: Progress
) -> Any:
    """Read years, a curve or a second table, and print the reader's report."""
    progress.doing("Reading the other file")
    other = read_other(
        file.source(), options.other.for_reader(), table, options.table.for_reader(), basis
    )
    tell(f"\n{full_report(report_of(other))}\n")
    return other
