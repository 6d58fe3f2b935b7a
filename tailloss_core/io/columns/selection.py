"""Choosing among a file's views of the same events, so that none is counted twice."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ...model.messages import InputError, Message
from ...model.options import advice
from ...model.years import ANALYTICAL, FULL, SAMPLE_MEANS
from ..formats.sheet import Sheet
from ..options import ignoring, option
from ..report import Report, first_few
from .labels import read_labels, required_labels
from .roles import VIEW_ROLES
from .rows import drop_empty_columns

# A message calls each role by these words.
ROLE_WORDS = {
    "perspective": "perspective",
    "analysis": "analysis",
    "loss_type": "loss type",
    "summary": "summary",
    "sample_type": "sample type",
}
# A message calls several views by these words.
VIEW_PLURALS = {"perspective": "perspectives", "analysis": "analyses", "loss_type": "loss types"}
# Each of Oasis's sample types holds these losses.
SAMPLE_TYPE_BASES = {1: ANALYTICAL, 2: SAMPLE_MEANS}
# Among Oasis's samples, this id marks the analytical mean. Other negative ids mark other statistics.
ANALYTICAL_SAMPLE_ID = -1


def select(sheet: Sheet, report: Report, choices: Mapping[str, Any], samples: int | None) -> None:
    """Keep one of each view, one sample type, and one summary if one is named.

    `choices` has the user's label, or None, for each of those roles.
    """
    for view in VIEW_ROLES:
        if labels := choose(sheet, report, view, choices[view]):
            raise sheet.error(
                "several-views",
                "{source} holds the {views} {labels}, which may be views of the same events: choose "
                "one with {option}. If they are parts of one portfolio, give {ignore} instead.",
                views=VIEW_PLURALS[view],
                labels=first_few(labels),
                option=option(view),
                ignore=ignoring(view),
            )
    if labels := choose(sheet, report, "summary", choices["summary"]):
        report._change(
            "summaries-added",
            "An event's losses were added over the summaries {labels}, and its standard deviations "
            "too, as if fully correlated{advice}.",
            labels=first_few(labels),
            advice=advice("; {option} takes one", option=option("summary")),
        )
    if sheet.has("sample"):
        _choose_samples(sheet, report, choices["sample_type"], samples)
        sheet.drop_roles("exposure")  # A sample is a loss that has been drawn already.
    elif samples is not None:
        raise _no_column_for(sheet, "sample", "samples")
    else:
        _choose_sample_type(sheet, report, choices["sample_type"])
    drop_empty_columns(sheet, report)


def choose(sheet: Sheet, report: Report, role: str, choice: Any) -> list[Any]:
    """Keep the rows whose label is `choice`, in any case.

    The result is the labels that remain to be chosen among, which is empty unless there are several.
    """
    words = ROLE_WORDS[role]
    if not sheet.has(role):
        if choice is not None:
            raise _no_column_for(sheet, words, role)
        return []
    labels = required_labels(sheet, role)
    if labels.dtype.kind != "i":
        labels = labels.str.upper()
    present = labels.unique().tolist()
    if choice is None:
        return present if len(present) > 1 else []
    chosen = [label for label in present if str(label) == str(choice).upper()]
    if not chosen:
        template = "{source} has no {role} {choice}, only {labels}"
        raise sheet.error(
            "no-such-label", template, role=words, choice=repr(choice), labels=first_few(present)
        )
    reason = Message("rows-not-chosen", "not of {role} {choice}", role=words, choice=str(choice))
    keep_rows(sheet, report, labels == chosen[0], reason)
    return []


def keep_rows(sheet: Sheet, report: Report, kept: pd.Series, reason: Message) -> None:
    """Keep the rows of a mask, and count the others in the report under a reason."""
    report._leave_out(reason, (~kept).sum())
    sheet.cells = sheet.cells[kept.to_numpy(bool)]


def _no_column_for(sheet: Sheet, role: str, name: str) -> InputError:
    template = "{source} has no {role} column for {option}"
    return sheet.error("no-column-for-option", template, role=role, option=option(name))


def _choose_sample_type(sheet: Sheet, report: Report, sample_type: int | None) -> None:
    """In a table of means, keep one of Oasis's sample types: by default, the sampled one."""
    if labels := choose(sheet, report, "sample_type", sample_type):
        if sorted(labels) != list(SAMPLE_TYPE_BASES):
            raise sheet.error(
                "several-sample-types",
                "{source} holds the sample types {labels}: choose one with {option}",
                labels=first_few(labels),
                option=option("sample_type"),
            )
        choose(sheet, report, "sample_type", 2)
        report._change(
            "sample-type-chosen",
            "Each event has an analytical row (type 1) and a sampled one (type 2). Type 2 was used, "
            "as it alone has a standard deviation{advice}.",
            advice=advice("; {option} chooses", option=option("sample_type")),
        )
    if sheet.has("sample_type"):
        kept = read_labels(sheet.column("sample_type").iloc[:1]).iloc[0]
        report.basis = SAMPLE_TYPE_BASES.get(kept)


def _choose_samples(
    sheet: Sheet, report: Report, sample_type: int | None, samples: int | None
) -> None:
    """In a table of sampled losses, keep the samples if their number is given, or else the means."""
    labels = required_labels(sheet, "sample")
    if labels.dtype.kind != "i":
        row = labels.str.fullmatch(r"-?\d+").idxmin()
        raise sheet.cell_error("sample", row, Message("not-whole", "not a whole number"))
    wants_means = str(sample_type) == "1"
    wants_samples = str(sample_type) == "2"
    if str(sample_type) not in ("None", "1", "2") or (wants_means and samples):
        message = Message(
            "bad-sample-type",
            "{sample_type} must be 1, or 2 with {samples}",
            sample_type=option("sample_type"),
            samples=option("samples"),
        )
        raise InputError(message)
    is_mean = labels == ANALYTICAL_SAMPLE_ID
    if samples is None and not wants_samples and is_mean.any():
        keep_rows(
            sheet, report, is_mean, Message("rows-of-samples", "of samples and other statistics")
        )
        report.basis = ANALYTICAL
        report._change(
            "analytical-means-used",
            "The analytical means (sample -1) were used, as fixed losses.{advice}",
            advice=advice(
                " To use the samples, give the run's number of them with {option}.",
                option=option("samples"),
            ),
        )
        return
    if samples is None or samples < labels.max():
        raise sheet.error(
            "sample-count-needed",
            "{source} may omit samples with no loss, so give the run's number of samples, at least "
            "{least}, with {option}",
            least=int(labels.max()),
            option=option("samples"),
        )
    keep_rows(
        sheet,
        report,
        labels > 0,
        Message("rows-of-statistics", "of statistics (sample ids below 1)"),
    )
    report.basis = FULL
    template = "Each sample is a fixed loss, with 1/{samples} of its event's weight."
    report._change("samples-used", template, samples=samples)
