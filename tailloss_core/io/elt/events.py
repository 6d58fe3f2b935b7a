"""From rows to events, and from events to a table with a law for each.

Events are a DataFrame with the columns rate and loss, and any of id, sd_independent,
sd_correlated, exposure, cap, floor, rate_cv and group.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from ...model.columns import FAT_LAWS
from ...model.messages import InputError
from ...model.result import figures
from ...model.severity.beta import admits_beta, possible_cv
from ...model.table import ELT
from ...numerics.arrays import Floats, quiet
from ..options import option
from ..report import Report, give_warnings, some
from .assumptions import refuse_conflicts

LAWS = ("auto", "gamma", "capped_gamma", "fixed", *FAT_LAWS)
# Oasis adds up losses in single precision, which can leave a mean this far above its exposure.
ROUNDING = 5e-4
OTHER_LAWS = {
    "gamma": "Each loss with a standard deviation is a Gamma, and any exposure was ignored.",
    "capped_gamma": "Each loss with a standard deviation is a Gamma, capped at its exposure.",
    "fixed": "Each loss is fixed at its mean, and any standard deviation was ignored.",
    "lognormal": "Each loss with a standard deviation is lognormal, and any exposure was ignored.",
    "pareto": "Each loss with a standard deviation is a Pareto, and any exposure was ignored.",
}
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
    refuse_conflicts(events, keys, name)
    if "sd_independent" in events:
        events = events.assign(sd_independent=events["sd_independent"] ** 2)
    groups = events.groupby(keys, sort=False)
    low, high = groups["rate"].min(), groups["rate"].max()
    if (differs := high - low > 1e-6 * high).any():
        key = differs.idxmax()
        event = key[0] if isinstance(key, tuple) else key
        raise InputError(
            f"{name}: event {event} has the rates {low[key]:g} and {high[key]:g}, "
            "so its rows cannot be parts of one event"
        )
    kept = {column: groups[column].first() for column in ("rate_cv", "group") if column in events}
    amounts = [column for column in events if column not in (*keys, *kept, "rate", "summary")]
    merged = groups[amounts].sum().assign(rate=high, **kept).reset_index()
    merged.index = events.index[~events.duplicated(keys)]  # each keeps its first row's number
    if "sd_independent" in merged:
        merged["sd_independent"] **= 0.5
    return merged


def build(events: pd.DataFrame, law: str, report: Report) -> ELT:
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
    if law in ("auto", "capped_gamma"):
        exposure = _allow_for_rounding(loss, exposure, report)
    if law == "capped_gamma":
        if "exposure" not in events:
            raise InputError(f"{report.source} has no exposure column to cap a Gamma at")
        cap = np.minimum(cap, exposure)
    if law == "auto":
        cv, exposure = _within_exposure(ids, loss, cv, exposure, report)
    else:
        exposure = np.full(len(loss), np.inf)
        report._change(OTHER_LAWS[law])
    if law in FAT_LAWS and not cv.any():
        raise InputError(
            f"{report.source} gives no loss a spread, so none can be {law}. Give one with {option('cv')}."
        )
    keywords: dict[str, Any] = {"cv": cv, "cap": cap, "floor": floor, "exposure": exposure}
    keywords |= {"ids": ids if "id" in events else None, "law": law if law in FAT_LAWS else "gamma"}
    keywords |= {name: np.asarray(events[name]) for name in ("rate_cv", "group") if name in events}
    try:
        elt = ELT(rate, loss, **keywords)
    except InputError as error:
        located = re.sub(r"row (\d+)", lambda row: f"row {events.index[int(row[1])]}", str(error))
        raise InputError(f"{report.source}: {located}") from None
    report.notes.append(f"Laws: {describe_laws(elt)}.")
    if elt.rate_cv.any():
        report.notes.append(f"Clustering: {describe_clustering(elt)}.")
    report.events, report.total_rate = len(elt), float(rate.sum())
    report.average_annual_loss = stated = float(np.sum(rate * loss))
    if (np.isfinite(cap).any() or floor.any()) and stated:
        report.average_annual_loss = elt.mean()
        report._change(
            f"Capping moves the average annual loss from {figures(stated, 10)} to "
            f"{figures(elt.mean(), 10)} ({elt.mean() / stated - 1:+.2%})."
        )
    elt.__dict__.update(_report=report, _events=events)
    give_warnings(report)
    return elt


def _allow_for_rounding(loss: Floats, exposure: Floats, report: Report) -> Floats:
    rounded = (loss > exposure) & (loss <= exposure * (1 + ROUNDING))
    if rounded.any():
        report.notes.append(
            f"For {rounded.sum():,} events the mean is above the exposure by rounding alone (at most "
            f"{(loss[rounded] / exposure[rounded]).max() - 1:.2g} of it), so it is their exposure."
        )
    return np.where(rounded, loss, exposure)


@quiet
def _within_exposure(
    ids: np.ndarray, loss: Floats, cv: Floats, exposure: Floats, report: Report
) -> tuple[Floats, Floats]:
    """The cv and exposure of each loss, for a file in which no Beta may fit some."""
    above = loss > exposure
    # A loss that is always its exposure is left with a standard deviation of rounding alone.
    certain = ~above & (loss >= exposure * (1 - ROUNDING)) & (cv <= ROUNDING)
    misfit = np.isfinite(exposure) & ~admits_beta(loss, cv, exposure) & ~certain
    report.no_beta = ids[misfit].tolist()
    if spread := ids[misfit & ~above].tolist():
        report.warnings.append(
            f"No Beta fits event {some(spread, len(spread))}: the standard deviation is too large for "
            "the exposure. Each such loss is all of its exposure or nothing, which keeps its mean "
            "and is as spread as it can be."
        )
    if above.any():
        report.warnings.append(
            f"No Beta fits event {some(ids[above].tolist(), int(above.sum()))}: the mean is above the "
            "exposure. The exposure was ignored, and the mean and standard deviation were kept."
        )
    exposure = np.where(above, np.inf, exposure)
    return possible_cv(loss, cv, exposure), exposure


@quiet
def describe_laws(elt: ELT) -> str:
    random, limited = (elt.cv > 0) & (elt.loss > 0), np.isfinite(elt.exposure)
    beta = admits_beta(elt.loss, elt.cv, elt.exposure)
    kinds = {
        "Beta": random & limited & beta,
        "all or nothing": random & limited & ~beta,
        {"gamma": "Gamma", "pareto": "Pareto"}.get(elt.law, elt.law): random & ~limited,
        "fixed": ~random,
    }
    return ", ".join(f"{rows.sum():,} {name}" for name, rows in kinds.items() if rows.any())


def describe_clustering(elt: ELT) -> str:
    """
    >>> describe_clustering(ELT([1, 1], [5, 9], rate_cv=[0.2, 0.6], group=["hail", "wind"]))
    'each year, the rates of each of 2 groups are multiplied by a Gamma factor of cv 0.2 to 0.6'
    """
    groups = 1 if elt.group is None else len(pd.unique(elt.group))
    whose = "all rates" if groups == 1 else f"the rates of each of {groups:,} groups"
    ends = dict.fromkeys(f"{cv:g}" for cv in (elt.rate_cv.min(), elt.rate_cv.max()))
    return f"each year, {whose} are multiplied by a Gamma factor of cv {' to '.join(ends)}"
