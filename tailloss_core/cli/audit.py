"""`tailloss audit`: check a capital, and write the report."""

import datetime
import os
import shlex
from argparse import Namespace
from pathlib import Path
from typing import NamedTuple

from ..io.formats.source import printable
from ..model.arguments import between
from ..model.formatting import figures
from ..model.messages import InputError, Message, collected_warnings
from ..model.table import ELT
from ..report.audit import SolvencyAudit
from ..report.page import check_target, write_page
from ..report.sections.comparison import Comparison, compare_with
from ..report.sections.contents import appendices, evidence, first_page
from ..report.sections.first_page import Particulars
from ..report.sections.verification import IndependentCheck, independent_check
from ..report.terms import Terms, checked_terms
from ..risk.backtesting.result import averages
from ..risk.comparison.findings import conclusion
from ..risk.verification.model_file import model_bytes, refuse_uncovered
from ..risk.verification.verify import CHECKER_SECONDS
from .common.book import TableFiles
from .common.checking import check_model_path, failing_on_contradiction
from .common.inputs import cv_to_apply, part_changes, refuse_overwriting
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
        part_changes=part_changes(arguments),
    )
    out = _checked_out(arguments)
    checking = _checking(arguments, terms, out)
    with Progress() as progress:
        progress.doing("Reading the table")
        other_file = None if arguments.other is None else open_other_file(arguments)
        table_files = TableFiles(arguments)
        options = options_for_both(arguments, table_files.files)
        given = table_files.read(options.table, progress)
        other = None
        if other_file:
            other = read_other_file(other_file, given, options, arguments.basis, progress)

        progress.doing("Checking the capital")
        audit = SolvencyAudit(given, terms, table_files.name, options.table.values, in_flags)
        _require_losses(audit.elt, terms, given.report.source)
        check = None
        if checking:
            progress.doing("")  # The checker shows its own.
            check = independent_check(audit, printable(checking.model_path.name), checking.seconds)

        with failing_on_contradiction(check.result if check else None):
            # The report lists its own calculations' warnings, so these can only be a library's.
            with collected_warnings() as warnings:
                progress.doing("Comparing")
                comparison = None if other is None else compare_with(audit, other, arguments.basis)
                _write_report(audit, comparison, check, arguments, out, progress)
            progress.doing("")
            tell_warnings(warnings)
            show(f"{_summary(audit, comparison, check)}\nThe report is in {printable(str(out))}.")
            if checking:
                show(f"The model that was checked is in {printable(str(checking.model_path))}.")


class _Checking(NamedTuple):
    """Where --verify is to save the model, and how long the checker may take."""

    model_path: Path
    seconds: float


def _checking(arguments: Namespace, terms: Terms, out: Path) -> _Checking | None:
    """The settings of --verify. What it cannot do is refused before any work is done."""
    if not arguments.verify:
        if arguments.seconds is not None:
            raise InputError(Message("needless-flag", "--seconds applies only with --verify"))
        return None
    refuse_uncovered(terms.tower)
    check_model_path("--verify", _model_path(out), arguments)
    seconds = CHECKER_SECONDS if arguments.seconds is None else arguments.seconds
    return _Checking(_model_path(out), between("seconds", seconds))


def _model_path(out: Path) -> Path:
    """The model of report.html is report.model.csv."""
    stem = out.stem if out.suffix.lower() in (".html", ".htm") else out.name
    return out.with_name(f"{stem}.model.csv")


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
    check: IndependentCheck | None,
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
    sections = list(first_page(audit, particulars, comparison, check))
    progress.doing("Writing the report: the evidence")
    sections += evidence(audit, comparison)
    progress.doing("Writing the report: the appendices")
    sections += appendices(audit, comparison, command, check)
    progress.doing("Writing the report: the figures")
    beside = {_model_path(out): model_bytes(check.model)} if check else {}
    write_page(sections, particulars.entity or audit.name, out, beside)


def _summary(
    audit: SolvencyAudit, comparison: Comparison | None, check: IndependentCheck | None
) -> str:
    """The verdict for the terminal, with every warning and change that the first page has."""
    terms = audit.terms
    verdict = audit.verdict
    headline = f"Verdict: {verdict.net}"
    details = []
    if terms.changes:
        headline += f", with {terms.changes}"
    if terms.tower:
        details.append(f"Gross: {verdict.gross}")
        details.append(f"Ceded: {figures(sum(verdict.recoveries), 4)} on average")
    if verdict.simulation_note:
        details.append(verdict.simulation_note)
    if check:
        lower, upper = check.bounds
        details.append(f"Independent check: between {lower} and {upper}. {check.result.outcome}")
        if not check.result.agrees:
            headline = f"No verdict, as the checker contradicts this. {headline}"
    if comparison:
        details += [f"Second opinion: {comparison.setting}", conclusion(comparison.frame)]
        if comparison.backtest:
            details.append(averages(comparison.backtest))
        details += comparison.caveats
    details += [f"Warning: {in_flags(warning)}" for warning in verdict.warnings]
    details += [f"Change: {in_flags(change)}" for change in verdict.changes]
    return "\n  ".join([headline, *details])
