"""Choosing among a file's views of the same events, so that none is counted twice."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ...model.messages import InputError
from ...model.years import ANALYTICAL, FULL, SAMPLE_MEANS
from ..formats.sheet import Sheet
from ..options import ignoring, option
from ..report import Report, some
from .labels import full_labels, read_labels
from .roles import VIEWS
from .rows import drop_empty_columns

PLURALS = {"perspective": "perspectives", "analysis": "analyses", "loss_type": "loss types"}


def select(sheet: Sheet, report: Report, choices: Mapping[str, Any], samples: int | None) -> None:
    """Keep one of each view, one sample type, and one summary if one is named."""
    for view in VIEWS:
        if labels := choose(sheet, report, view, choices[view]):
            raise InputError(
                f"{sheet.name} holds the {PLURALS[view]} {some(labels, len(labels))}, which may be "
                f"views of the same events: choose one with {option(view)}. If they are parts of "
                f"one portfolio, give {ignoring(view)} instead."
            )
    if labels := choose(sheet, report, "summary", choices["summary"]):
        report._change(
            f"An event's losses were added over the summaries {some(labels, len(labels))}, and its "
            f"standard deviations too, as if fully correlated; {option('summary')} takes one."
        )
    if "sample" in sheet.roles:
        _choose_samples(sheet, report, choices["sample_type"], samples)
        sheet.drop("exposure")  # a sample is a loss that has been drawn already
    elif samples is not None:
        raise InputError(f"{sheet.name} has no sample column for {option('samples')}")
    else:
        _choose_sample_type(sheet, report, choices["sample_type"])
    drop_empty_columns(sheet, report)


def _choose_sample_type(sheet: Sheet, report: Report, sample_type: int | None) -> None:
    if labels := choose(sheet, report, "sample_type", sample_type):
        if sorted(labels) != [1, 2]:
            raise InputError(
                f"{sheet.name} holds the sample types {some(labels, len(labels))}: "
                f"choose one with {option('sample_type')}"
            )
        choose(sheet, report, "sample_type", 2)
        report._change(
            "Each event has an analytical row (type 1) and a sampled one (type 2). Type 2 was used, "
            f"as it alone has a standard deviation; {option('sample_type')} chooses."
        )
    if sheet.has("sample_type"):
        kept = read_labels(sheet.column("sample_type").iloc[:1]).iloc[0]
        report.basis = {1: ANALYTICAL, 2: SAMPLE_MEANS}.get(kept)


def keep_rows(sheet: Sheet, report: Report, rows: pd.Series, reason: str) -> None:
    report._leave_out(reason, (~rows).sum())
    sheet.cells = sheet.cells[rows.to_numpy(bool)]


def choose(sheet: Sheet, report: Report, role: str, choice: Any) -> list[Any]:
    """Keep the chosen rows. With no choice, give the labels if there are several."""
    word = role.replace("_", " ")
    if role not in sheet.roles:
        if choice is not None:
            raise InputError(f"{sheet.name} has no {word} column for {option(role)}")
        return []
    labels = full_labels(sheet, role)
    labels = labels if labels.dtype.kind == "i" else labels.str.upper()
    present = labels.unique().tolist()
    if choice is None:
        return present if len(present) > 1 else []
    chosen = [label for label in present if str(label) == str(choice).upper()]
    if not chosen:
        raise InputError(
            f"{sheet.name} has no {word} {choice!r}, only {some(present, len(present))}"
        )
    keep_rows(sheet, report, labels == chosen[0], f"not of {word} {choice}")
    return []


def _choose_samples(
    sheet: Sheet, report: Report, sample_type: int | None, samples: int | None
) -> None:
    """In a table of sampled losses, positive ids are samples and negative ones are statistics."""
    labels = full_labels(sheet, "sample")
    if labels.dtype.kind != "i":
        raise sheet.error("sample", labels.str.fullmatch(r"-?\d+").idxmin(), "not a whole number")
    if str(sample_type) not in ("None", "1", "2") or (str(sample_type) == "1" and samples):
        raise InputError(f"{option('sample_type')} must be 1, or 2 with {option('samples')}")
    if samples is None and str(sample_type) != "2" and (labels == -1).any():
        keep_rows(sheet, report, labels == -1, "of samples and other statistics")
        report.basis = ANALYTICAL
        report._change(
            "The analytical means (sample -1) were used, as fixed losses. To use the samples, "
            f"give the run's number of them with {option('samples')}."
        )
        return
    if samples is None or samples < labels.max():
        raise InputError(
            f"{sheet.name} may omit samples with no loss, so give the run's number of samples, "
            f"at least {labels.max()}, with {option('samples')}"
        )
    keep_rows(sheet, report, labels > 0, "of statistics (sample ids below 1)")
    report.basis = FULL
    report._change(f"Each sample is a fixed loss, with 1/{samples} of its event's weight.")
