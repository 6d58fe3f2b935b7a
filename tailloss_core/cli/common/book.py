"""Reading the command's table: from one file, or from several as the parts of a portfolio."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

import tailloss_core as tl

from ...io.read import read_quietly
from ...io.report import Report
from ...model.formatting import figures
from ...model.messages import InputError, Message
from ...model.portfolio import in_part
from .inputs import (
    InputFile,
    ReaderOptions,
    full_report,
    read_table,
    reader_options,
    with_common_flags,
)
from .parts import Part
from .terminal import Progress, tell, tell_warnings


class TableFiles:
    """The file or files of the command's table, which may be read more than once."""

    def __init__(self, arguments: Namespace) -> None:
        self.parts = [
            Part(name, file, with_common_flags(flags, arguments))
            for name, file, flags in arguments.parts
        ]
        given = [part.file for part in self.parts] or [arguments.file]
        if [*given, getattr(arguments, "other", None)].count("-") > 1:
            template = "only one of the files can be standard input"
            raise InputError(Message("standard-input-twice", template))
        self.files = [InputFile(file) for file in given]

    @property
    def name(self) -> str:
        """The files' names, without their folders unless those tell them apart."""
        names = [Path(file.name).name for file in self.files]
        if len(set(names)) < len(names):
            names = [part.name for part in self.parts]
        return " + ".join(names)

    def read(
        self,
        options: ReaderOptions,
        progress: Progress,
        describe: Callable[[Report], str] = full_report,
    ) -> tl.ELT:
        """Read the table with the command's `options`, and print the readers' reports."""
        if not self.parts:
            return read_table(self.files[0].source(), options.for_reader(), progress, describe)
        tables = {}
        for part, file in zip(self.parts, self.files, strict=True):
            progress.doing(f"Reading the part {part.name}")
            tables[part.name] = _read_part(part, file, options)
            tell(f"Part: {part.name}\n{describe(tables[part.name].report)}\n")
        book = tl.portfolio(tables)

        # Nobody chose `portfolio` over `combine` here, so a sign of shared events is a warning.
        report = book.report
        doubts = [note for note in report.changes if note.code == "parts-share-events"]
        report.changes = [change for change in report.changes if change not in doubts]
        report.notes = [note for note in report.notes if note not in doubts]
        report.warnings += doubts
        tell(f"{report.changes[0]} The average annual loss is {figures(book.mean(), 12)}.")
        tell_warnings(doubts)
        return book


def read_book(
    arguments: Namespace, progress: Progress, describe: Callable[[Report], str] = full_report
) -> tl.ELT:
    """Read the table of a command that has no other file, and print the readers' reports."""
    if not arguments.parts:
        return read_table(arguments.file, reader_options(arguments), progress, describe)
    return TableFiles(arguments).read(ReaderOptions(reader_options(arguments)), progress, describe)


def _read_part(part: Part, file: InputFile, shared: ReaderOptions) -> tl.ELT:
    """One part's table. Its own flags take the place of the command's."""
    own = reader_options(part.flags)
    # Whether the reader applies a cv depends on the part's own severity, so `own` alone says.
    options = {name: value for name, value in shared.for_reader().items() if name != "cv"} | own
    if "columns" in own:
        options["columns"] = shared.values.get("columns", {}) | own["columns"]
    try:
        return read_quietly(file.source(), **options)
    except InputError as error:
        raise InputError(in_part(part.name, error)) from None
