"""From rows to events, and from events to a table with a law for each.

Events are a DataFrame with the columns rate and loss, and any of id, sd_independent,
sd_correlated, exposure, cap and floor.
"""

from __future__ import annotations

import warnings

import numpy as np
import pandas as pd

from ..model.beta import admits_beta
from ..model.checks import InputError
from ..model.table import ELT
from .report import Report, TableWarning, some

LAWS = ("auto", "gamma", "capped_gamma", "fixed")
MERGED = (
    "Rows of one event were merged: they keep their common rate, their losses, exposures and "
    "correlated standard deviations add, and their independent ones add in quadrature."
)


def merge(events: pd.DataFrame, keys: list[str], name: str) -> pd.DataFrame:
    """One row for each event, from rows that are parts of its loss."""
    shared = events.duplicated(keys, keep=False)
    if not shared.any():
        return events
    for column, neutral in (("cap", np.inf), ("floor", 0)):
        if column in events and (limited := shared & (events[column] != neutral)).any():
            label = some(events["id"][limited].tolist()[:1], 1)
            raise InputError(f"{name}: event {label} has a {column}, so its parts cannot be added")
    if "sd_independent" in events:
        events = events.assign(sd_independent=events["sd_independent"] ** 2)
    groups = events.groupby(keys, sort=False)
    low, high = groups["rate"].min(), groups["rate"].max()
    if (differs := high - low > 1e-6 * high).any():
        event = differs.idxmax()
        raise InputError(
            f"{name}: event {event} has the rates {low[event]:g} and {high[event]:g}, "
            "so its rows cannot be parts of one event"
        )
    amounts = [column for column in events if column not in (*keys, "rate", "summary")]
    merged = groups[amounts].sum().assign(rate=high).reset_index()
    if "sd_independent" in merged:
        merged["sd_independent"] **= 0.5
    return merged


def build(events: pd.DataFrame, law: str, report: Report, depth: int = 3) -> ELT:
    """The table. Every law but the capped Gamma keeps each event's mean."""

    def column(name: str, default: float) -> np.ndarray:
        return events[name].to_numpy(float) if name in events else np.full(len(events), default)

    rate, loss, exposure = column("rate", 0), column("loss", 0), column("exposure", np.inf)
    ids = np.asarray(events["id"]) if "id" in events else np.arange(1, len(events) + 1)
    sd = column("sd_independent", 0) + column("sd_correlated", 0)
    cv = np.divide(sd, loss, out=np.zeros(len(loss)), where=(loss > 0) & (law != "fixed"))
    cap, floor = column("cap", np.inf), column("floor", 0)
    if "sd_independent" in events:
        report.notes.append("The standard deviation is the independent part plus the correlated.")
    if law == "capped_gamma":
        if "exposure" not in events:
            raise InputError(f"{report.source} has no exposure column to cap a Gamma at")
        cap = np.minimum(cap, exposure)
    if law != "auto":
        exposure = np.full(len(loss), np.inf)
    with np.errstate(all="ignore"):
        misfit = np.isfinite(exposure) & ~admits_beta(loss, cv, exposure)
    if misfit.any():
        report.no_beta, above = ids[misfit].tolist(), ids[loss > exposure].tolist()
        report.warnings.append(
            f"No Beta fits event {some(report.no_beta, len(report.no_beta))}"
            + f" (the mean is above the exposure for {some(above, len(above))})" * bool(above)
            + ". Each is given a Gamma with its own mean and standard deviation, which keeps the "
            "average annual loss but can exceed the exposure."
        )
        exposure = np.where(misfit, np.inf, exposure)
    try:
        labels = ids if "id" in events else None
        elt = ELT(rate, loss, cv=cv, cap=cap, floor=floor, exposure=exposure, ids=labels)
    except InputError as error:
        raise InputError(f"{report.source}, counting its events from 0: {error}") from None
    report.notes.append(f"Laws: {describe_laws(elt)}.")
    report.events, report.total_rate = len(elt), float(rate.sum())
    report.average_annual_loss = stated = float(np.sum(rate * loss))
    if (np.isfinite(cap).any() or floor.any()) and stated:
        report.average_annual_loss = elt.mean()
        report.notes.append(
            f"Capping moves the average annual loss from {stated:,.10g} to {elt.mean():,.10g} "
            f"({elt.mean() / stated - 1:+.2%})."
        )
    elt.__dict__.update(_report=report, _events=events)
    for warning in report.warnings:
        warnings.warn(f"{report.source}: {warning}", TableWarning, stacklevel=depth)
    return elt


def describe_laws(elt: ELT) -> str:
    random, limited = (elt.cv > 0) & (elt.loss > 0), np.isfinite(elt.exposure)
    kinds = {"Beta": random & limited, "Gamma": random & ~limited, "fixed": ~random}
    return ", ".join(f"{rows.sum():,} {name}" for name, rows in kinds.items() if rows.any())


def combine(tables: tuple[ELT, ...], law: str) -> ELT:
    """See `tailloss_core.combine`."""
    parts = []
    for number, elt in enumerate(tables, 1):
        if elt.__dict__["_ids"] is None:
            raise InputError(f"table {number} has no event ids, so shared events cannot be found")
        events = elt.__dict__.get("_events")
        if events is None:
            events = elt.to_frame().reset_index(names="id")
            events = events.assign(sd_correlated=elt.cv * elt.loss).drop(
                columns="cv", errors="ignore"
            )
        parts.append(events.drop(columns=["summary", "sample"], errors="ignore"))
    if len({part["id"].dtype.kind == "i" for part in parts}) > 1:
        parts = [part.assign(id=part["id"].astype(str)) for part in parts]
    for number, part in enumerate(parts, 1):
        if part["id"].duplicated().any():
            raise InputError(
                f"table {number} has several rows for one event, so it cannot be merged"
            )
    neutral = {
        "exposure": np.inf,
        "cap": np.inf,
        "floor": 0,
        "sd_independent": 0,
        "sd_correlated": 0,
    }
    stacked = pd.concat(parts, ignore_index=True).fillna(neutral)
    reports = [elt.report for elt in tables if elt.report]
    report = Report(" + ".join(r.source for r in reports) or "the tables")
    report.rows_read = sum(elt.report.rows_read if elt.report else len(elt) for elt in tables)
    for earlier in reports:
        report.columns |= earlier.columns
        for reason, count in earlier.rows_left_out.items():
            report._leave_out(reason, count)
        choices = [
            n for n in earlier.notes if not n.startswith(("Laws", "The standard", "Capping"))
        ]
        report.notes += [f"{earlier.source}: {note}" for note in choices]
    merged = merge(stacked, ["id"], report.source)
    report.notes.append(f"The tables' {len(stacked):,} rows are {len(merged):,} events. {MERGED}")
    return build(merged, law, report, depth=4)
