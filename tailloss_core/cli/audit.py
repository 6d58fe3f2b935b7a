"""`tailloss audit`: check a capital, and write the report."""

import datetime
import os
import shlex
from argparse import Namespace
from pathlib import Path

from ..io.formats.source import printable
from ..model.formatting import figures
from ..model.messages import InputError, Message, collected_warnings
from ..model.table import ELT
from ..report.audit import SolvencyAudit
from ..report.page import check_target, write_page
from ..report.sections.comparison import Comparison, compare_with
from ..report.sections.contents import appendices, evidence, first_page
from ..report.sections.first_page import Particulars
from ..report.terms import Terms, checked_terms
from .common.inputs import InputFile, cv_to_apply, read_table, refuse_overwriting
from .common.other_file import open_other_file, options_for_both, read_other_file
from .common.terminal import Progress, show, tell_warnings
from .common.wording import in_flags


def run(arguments: Namespace) -> None:
    terms = checked_terms(
        capital=arguments.capital,
        level=arguments.level,
        years=arguments.years,
        cv=cv_to_apply(arguments),
        cap=arguments.cap,
        seed=arguments.seed,
        layers=arguments.layers,
        currency=_as_text(arguments.currency),
    )
    out = _checked_out(arguments)
    with Progress() as progress:
        progress.doing("Reading the table")
        other_file = None if arguments.other is None else open_other_file(arguments)
        table_file = InputFile(arguments.file)
        options = options_for_both(arguments, table_file)
        given = read_table(table_file.source(), options.table.for_reader(), progress)
        other = None
        if other_file:
            other = read_other_file(other_file, given, options, arguments.basis, progress)

        progress.doing("Checking the capital")
        name = Path(table_file.name).name
        audit = SolvencyAudit(given, terms, name, options.table.values, in_flags)
        _require_losses(audit.elt, terms, table_file.name)
        # The report lists its own calculations' warnings, so these can only be a library's.
        with collected_warnings() as warnings:
            progress.doing("Comparing")
            comparison = None if other is None else compare_with(audit, other, arguments.basis)
            _write_report(audit, comparison, arguments, out, progress)
    tell_warnings(warnings)
    show(f"{_summary(audit)}\nThe report is in {printable(str(out))}.")


def _as_text(argument: str | None) -> str | None:
    """An argument may hold bytes that are not valid text, which could not be written as UTF-8."""
    return printable(argument) if argument else None


def _checked_out(arguments: Namespace) -> Path:
    """Where the report is to go. A bad place is refused before any work is done."""
    out = Path(arguments.out).expanduser()
    refuse_overwriting("--out", out, arguments)
    if arguments.out == "-" or arguments.out.endswith(("/", os.sep)):
        template = "--out must name a file, such as report.html, not {out}"
        raise InputError(Message("not-a-file", template, out=arguments.out))
    check_target(out)
    return out


def _require_losses(elt: ELT, terms: Terms, name: str) -> None:
    if not elt.mean():
        template = "{name} has no event with a rate and a loss{changes}"
        changes = f", with {terms.changes}" if terms.changes else ""
        raise InputError(Message("no-losses", template, name=name, changes=changes))


def _write_report(
    audit: SolvencyAudit,
    comparison: Comparison | None,
    arguments: Namespace,
    out: Path,
    progress: Progress,
) -> None:
    particulars = Particulars(
        table_name=audit.name,
        entity=_as_text(arguments.entity),
        currency=audit.terms.currency,
        preparer=_as_text(arguments.preparer),
        date=arguments.date or datetime.date.today().isoformat(),
    )
    command = printable(shlex.join(["tailloss", *arguments.words]))
    progress.doing("Writing the report: the first page")
    sections = list(first_page(audit, particulars, comparison))
    progress.doing("Writing the report: the evidence")
    sections += evidence(audit, comparison)
    progress.doing("Writing the report: the appendices")
    sections += appendices(audit, comparison, command)
    progress.doing("Writing the report: the figures")
    write_page(sections, particulars.entity or audit.name, out)


def _summary(audit: SolvencyAudit) -> str:
    """The verdict for the terminal, with every warning and change that the first page has."""
    terms = audit.terms
    verdict = audit.verdict
    headline = f"Verdict: {verdict.net}"
    details = []
    if terms.changes:
        headline += f", with {terms.changes}"
    if terms.tower:
        headline += f", net of {terms.tower}"
        details.append(f"Gross: {verdict.gross}")
        details.append(f"Ceded: {figures(sum(verdict.recoveries), 4)} on average")
    if verdict.simulation_note:
        details.append(verdict.simulation_note)
    details += [f"Warning: {in_flags(warning)}" for warning in verdict.warnings]
    details += [f"Change: {in_flags(change)}" for change in verdict.changes]
    return "\n  ".join([headline, *details])
