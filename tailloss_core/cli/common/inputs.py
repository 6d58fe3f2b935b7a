"""The files that the arguments name, and reading the table from one of them."""

import io
import os
import sys
from argparse import Namespace
from collections.abc import Callable
from inspect import signature
from pathlib import Path
from typing import Any

import tailloss_core as tl

from ...io.formats.source import drain, printable
from ...io.read import read_quietly
from ...io.report import Report, facts_of, reworded
from ...model.formatting import counted, figures
from ...model.messages import InputError, Message
from ...model.severity.named import ALTERNATIVE_SEVERITIES
from ...risk.measures.assumptions import PartChange, with_changes_by_part
from .terminal import Progress, tell
from .wording import in_flags

# Each of these options of `read_elt` has a flag, which is stored under the same name.
READER_OPTION_NAMES = [name for name in signature(tl.read_elt).parameters if name != "source"]
# These options of a reader may name a file.
FILE_OPTION_NAMES = ("occurrence", "periods")
# These arguments of a command may name a file that it reads.
INPUT_ARGUMENTS = ("file", "other", "occurrence", "periods", "other_occurrence", "other_periods")


class InputFile:
    """A file that may be read more than once. A pipe cannot be, so its bytes are kept."""

    def __init__(self, argument: str) -> None:
        self.path = Path(os.path.expanduser(argument))
        self.name = "standard input" if argument == "-" else printable(argument)
        self.piped_bytes: bytes | None = None
        if argument == "-":
            self.piped_bytes = drain(self.name, sys.stdin.buffer)
        elif self.path.exists() and not self.path.is_file():
            try:
                with self.path.open("rb") as pipe:
                    self.piped_bytes = drain(self.name, pipe)
            except OSError as error:
                template = "cannot read {name}: {reason}"
                message = Message("cannot-read", template, name=self.name, reason=error.strerror)
                raise InputError(message) from None

    def source(self) -> Path | io.BytesIO:
        """What to give to a reader."""
        if self.piped_bytes is None:
            return self.path
        file = io.BytesIO(self.piped_bytes)
        file.name = self.name
        return file


class ReaderOptions:
    """A reader's options, which may be used more than once even if they name pipes."""

    def __init__(self, values: dict[str, Any]) -> None:
        self.values = values
        self.files = {
            name: InputFile(values[name])
            for name in FILE_OPTION_NAMES
            if isinstance(values.get(name), str)
        }

    def for_reader(self) -> dict[str, Any]:
        return self.values | {name: file.source() for name, file in self.files.items()}


def cv_to_apply(arguments: Namespace) -> float | None:
    """The cv to put on the table once it is read.

    A heavy-tailed severity needs its cv in order to be fitted, so then the reader applies it.
    """
    return None if arguments.law in ALTERNATIVE_SEVERITIES else arguments.cv


def with_common_flags(own: Namespace, arguments: Namespace) -> Namespace:
    """A part's own flags, with the command's cv and severity where it has none. Those go together."""
    given = {name: value for name, value in vars(own).items() if value is not None}
    common = {"cv": arguments.cv, "law": arguments.law}
    if own.law == "fixed":
        # A cv that is put on the whole table would make the part's losses random again.
        common["cv"] = None if cv_to_apply(arguments) is None else 0.0
    return Namespace(**vars(own) | common | given)


def part_changes(arguments: Namespace) -> dict[str, PartChange]:
    """The cv and the cap to put on each part, once it is read, in place of the command's."""
    common_cv = cv_to_apply(arguments)
    changes = {}
    for part in arguments.parts:
        flags = with_common_flags(part.flags, arguments)
        # A cv that the reader has applied need be put on again only if the command's would undo it.
        cv = cv_to_apply(flags) if common_cv is None else flags.cv
        changes[part.name] = PartChange(None if cv == common_cv else cv, flags.cap)
    return {name: change for name, change in changes.items() if change != PartChange()}


def reader_options(arguments: Namespace) -> dict[str, Any]:
    """The options of `read_elt` that were given."""
    options = {name: getattr(arguments, name) for name in READER_OPTION_NAMES}
    if cv_to_apply(arguments) is not None:
        del options["cv"]
    return cleaned_options(options)


def cleaned_options(parsed: dict[str, Any]) -> dict[str, Any]:
    """Parsed flags as a reader takes them: only those that were given, and as valid text.

    The name of a file stays as it is, or the file could not be opened.
    """
    options = {name: value for name, value in parsed.items() if value is not None}
    for name, value in options.items():
        if name == "columns":
            options[name] = {role: heading and printable(heading) for role, heading in value}
        elif isinstance(value, str) and name not in FILE_OPTION_NAMES:
            options[name] = printable(value)
    return options


def full_report(report: Report) -> str:
    """A reader's report, with a line for each fact."""
    return str(reworded(report, in_flags))


def short_report(report: Report) -> str:
    """A reader's report in fewer lines. It keeps every note and warning, and whatever was left out."""
    facts = facts_of(report)
    summary = (
        f"Read {counted(report.rows_read, 'row')} of {report.source} as {facts['Read as']}: "
        f"{counted(report.events, 'event')}, with a total rate of {figures(report.total_rate, 7)} "
        f"a year and an average annual loss of {figures(report.average_annual_loss, 7)}."
    )
    details = ("Columns used", "Columns not used", "Rows left out")
    lines = [summary, *(f"{name}: {facts[name]}" for name in details if facts[name] != "none")]
    lines += [f"Note: {in_flags(note)}" for note in report.notes]
    lines += [f"Warning: {in_flags(warning)}" for warning in report.warnings]
    return "\n".join(lines)


def read_table(
    source: Any,
    options: dict[str, Any],
    progress: Progress,
    describe: Callable[[Report], str] = full_report,
) -> tl.ELT:
    """Read the table, and print the reader's report."""
    progress.doing("Reading the table")
    elt = read_quietly(source, **options)
    tell(describe(elt.report))
    return elt


def with_assumptions(given: tl.ELT, arguments: Namespace) -> tl.ELT:
    """A table under --cv and --cap."""
    changes = part_changes(arguments)
    elt = with_changes_by_part(given, PartChange(cv_to_apply(arguments), arguments.cap), changes)
    if arguments.cap is not None or any(change.cap is not None for change in changes.values()):
        tell(f"With the cap, the average annual loss is {elt.mean():,.12g}.")
    return elt


def refuse_overwriting(flag: str, out: Path, arguments: Namespace) -> None:
    """Refuse an output that is one of the command's inputs."""
    inputs = [getattr(arguments, name, None) for name in INPUT_ARGUMENTS]
    for part in arguments.parts:
        inputs += [part.file, *(getattr(part.flags, name) for name in FILE_OPTION_NAMES)]
    for value in inputs:
        if not isinstance(value, str):
            continue
        path = os.path.expanduser(value)
        if os.path.exists(out) and os.path.exists(path) and out.samefile(path):
            template = "{flag} {out} would overwrite the input"
            raise InputError(Message("would-overwrite", template, flag=flag, out=out))
