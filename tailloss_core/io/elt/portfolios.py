"""One table for several portfolios: the work of `combine`."""

import numpy as np
import pandas as pd

from ...model.columns import FAT_LAWS
from ...model.messages import InputError
from ...model.table import ELT, refuse_distributions
from ..columns.units import Unit, refuse_mixed
from ..report import Report, some
from .events import MERGED, OTHER_LAWS, build, merge

# The notes that `build` makes afresh.
OF_THE_LAW = ("Laws", "Clustering", "The standard", "Capping", *OTHER_LAWS.values())
NEUTRAL = {"exposure": np.inf, "cap": np.inf, "floor": 0, "sd_independent": 0, "sd_correlated": 0}
UNGROUPED = "(ungrouped)"  # the group of a table that has no labels, beside one that has


def combine(tables: tuple[ELT, ...], law: str) -> ELT:
    """See `tailloss_core.combine`."""
    parts = [_events(number, elt) for number, elt in enumerate(tables, 1)]
    if len({part["id"].dtype.kind == "i" for part in parts}) > 1:
        parts = [part.assign(id=part["id"].astype(str)) for part in parts]
    for number, part in enumerate(parts, 1):
        if part["id"].duplicated().any():
            raise InputError(
                f"table {number} has several rows for one event, so it cannot be merged"
            )
    stacked = pd.concat(_grouped_alike(parts), ignore_index=True).fillna(NEUTRAL | {"rate_cv": 0})
    law = _joint_law(tables) if law == "auto" else law
    if "group" not in stacked and "rate_cv" in stacked and stacked["rate_cv"].nunique() > 1:
        raise InputError(
            "the tables differ in rate_cv, and without labels all their events are one group. Give "
            "each table its own with replace(group=...), or give all the same rate_cv."
        )
    report = _joint_report(tables)
    merged = merge(stacked, ["id"], report.source)
    _warn_of_zeros(merged["id"], report)
    report._change(f"The tables' {len(stacked):,} rows are {len(merged):,} events. {MERGED}")
    return build(merged, law, report)


def _grouped_alike(parts: list[pd.DataFrame]) -> list[pd.DataFrame]:
    if not any("group" in part for part in parts):
        return parts
    return [
        part.assign(group=part["group"].astype(str) if "group" in part else UNGROUPED)
        for part in parts
    ]


def _joint_law(tables: tuple[ELT, ...]) -> str:
    laws = sorted({elt.law for elt in tables if elt.cv.any()})
    if len(laws) > 1:
        raise InputError(f"the tables have {' and '.join(laws)} losses: choose one with law=")
    return laws[0] if laws and laws[0] in FAT_LAWS else "auto"


def _events(number: int, elt: ELT) -> pd.DataFrame:
    refuse_distributions(elt, "its losses cannot be added to another's")
    if elt.__dict__["_ids"] is None:
        raise InputError(f"table {number} has no event ids, so shared events cannot be found")
    events = elt.__dict__.get("_events")
    if events is None:
        events = elt.to_frame().reset_index(names="id")
        events = events.assign(sd_correlated=elt.cv * elt.loss)
    return events.drop(columns=["cv", "law", "summary", "sample"], errors="ignore")


def _joint_report(tables: tuple[ELT, ...]) -> Report:
    reports = [elt.report for elt in tables if elt.report]
    report = Report(" + ".join(r.source for r in reports) or "the tables")
    losses = [(r.columns["loss"], r.source) for r in reports if "loss" in r.columns]
    refuse_mixed("combine", [(f"{name} in {source}", Unit.of(name)) for name, source in losses])
    report.rows_read = sum(elt.report.rows_read if elt.report else len(elt) for elt in tables)
    for earlier in reports:
        report.columns |= earlier.columns
        report.unused_columns += [
            n for n in earlier.unused_columns if n not in report.unused_columns
        ]
        for reason, count in earlier.rows_left_out.items():
            report._leave_out(reason, count)
        for note in earlier.notes:
            if not note.startswith(OF_THE_LAW):
                record = report._change if note in earlier.changes else report.notes.append
                record(f"{earlier.source}: {note}")
    return report


def _warn_of_zeros(ids: pd.Series, report: Report) -> None:
    """A spreadsheet turns 007 into 7, and then the event is no longer shared."""
    if ids.dtype.kind == "i":
        return
    text = ids.astype(str)
    bare = text.str.replace(r"(^|\D)0+(\d)", r"\1\2", regex=True)
    alike = bare.duplicated(keep=False)
    if pairs := [" and ".join(same) for _, same in text[alike].groupby(bare[alike], sort=False)]:
        report.warnings.append(
            f"The ids {some(pairs, len(pairs), 5)} differ only by leading zeros. They were kept as "
            "different events; if they are the same, write them alike, or the tail is too thin."
        )
