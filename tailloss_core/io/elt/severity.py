"""The severity distribution of a file's losses: choosing it, and fitting it to each row."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...model.messages import InputError, Message
from ...model.options import advice
from ...model.severity.beta import admits_beta, possible_cv
from ...model.severity.named import ALTERNATIVE_SEVERITIES, GIVEN, SEVERITY_NAMES, severity_title
from ...model.table import ELT
from ...numerics.arrays import Floats, quiet
from ..formats.sheet import Sheet, text_of
from ..options import option
from ..report import Report, first_few

# The readers' argument `law` takes one of these.
SEVERITY_CHOICES = ("auto", "gamma", "capped_gamma", "fixed", *ALTERNATIVE_SEVERITIES)
# The report says this of each choice but "auto".
SEVERITY_NOTES = {
    **{
        name: f"Each loss with a standard deviation is a {severity_title(name)}, and any exposure "
        "was ignored."
        for name in SEVERITY_NAMES
    },
    "capped_gamma": "Each loss with a standard deviation is a Gamma, capped at its exposure.",
    "fixed": "Each loss is fixed at its mean, and any standard deviation was ignored.",
}
# A column with one of these names may say which distribution each loss has.
SEVERITY_COLUMN_NAMES = "law dist distribution lossdistribution severitydistribution"
# This matches the name of a heavy-tailed distribution. A column called law may be about contracts.
HEAVY_TAIL_NAME = r"log[ _-]?n|pareto|lomax|weibull|burr|gpd"
# Oasis adds up losses in single precision, which can leave a mean this share above its exposure.
SINGLE_PRECISION_RTOL = 5e-4


class SeverityColumns(NamedTuple):
    """The arguments of `ELT` that, with the mean, give each loss its distribution."""

    cv: Floats
    exposure: Floats
    cap: Floats
    floor: Floats


def choose_severity(sheet: Sheet, asked: str, report: Report) -> str:
    """The distribution to use: the one `asked` for, unless that is "auto" and the file names one.

    A column counts only as `ELT.to_frame` writes it: it is called law, and names a heavy tail.
    """
    for position in sheet.named(SEVERITY_COLUMN_NAMES):
        names = text_of(sheet.cells[position]).str.lower()
        recognised = names[names.isin([*ALTERNATIVE_SEVERITIES, GIVEN])]
        if position not in sheet.named("law") or not len(recognised):
            if asked == "auto":
                _warn_of_unused_distribution(sheet.header[position], names, report)
            continue
        sheet.roles["law"] = position
        if asked != "auto":
            template = "The column {column} was overruled by the severity {severity!r}."
            report._change(
                "column-overruled", template, column=sheet.header[position], severity=asked
            )
            return asked
        _require_one_distribution(sheet, names, recognised.iloc[0])
        return str(recognised.iloc[0])
    return asked


def _warn_of_unused_distribution(column: str, names: pd.Series, report: Report) -> None:
    heavy_tailed = names[names.str.contains(HEAVY_TAIL_NAME).to_numpy(bool)]
    if len(heavy_tailed):
        report._warn(
            "unused-severity",
            "The column {column} was not used, but {name} looks like a severity distribution.{advice}",
            column=column,
            name=first_few([heavy_tailed.iloc[0]]),
            advice=advice(
                " Choose {names} with {option}.",
                names=" or ".join(ALTERNATIVE_SEVERITIES),
                option=option("law"),
            ),
        )


def _require_one_distribution(sheet: Sheet, names: pd.Series, expected: str) -> None:
    bad = (names != expected) | (names == GIVEN)
    if not bad.any():
        return
    row = bad.idxmax()
    if names[row] == GIVEN:
        problem = Message(
            "distributions-not-in-file",
            "the table was made from distributions, which a file does not hold. Choose one with {option}.",
            option=option("law"),
        )
    else:
        problem = Message(
            "severities-differ",
            "a table has one severity distribution, but this row has {name!r} and another has "
            "{expected!r}. Choose one with {option}.",
            name=names[row],
            expected=expected,
            option=option("law"),
        )
    raise sheet.cell_error("law", row, problem)


def fit_severity(events: pd.DataFrame, severity: str, report: Report) -> SeverityColumns:
    """The parameters of each event's loss. Every choice but the capped Gamma keeps its mean."""

    def column(name: str, default: float) -> Floats:
        return events[name].to_numpy(float) if name in events else np.full(len(events), default)

    loss = column("loss", 0)
    exposure = column("exposure", np.inf)
    cap = column("cap", np.inf)
    sd = column("sd_independent", 0) + column("sd_correlated", 0)
    cv = np.divide(sd, loss, out=np.zeros(len(loss)), where=(loss > 0) & (severity != "fixed"))
    if "sd_independent" in events:
        report._note(
            "sd-parts-added", "The standard deviation is the independent part plus the correlated."
        )
    if severity in ("auto", "capped_gamma"):
        exposure = _exposure_allowing_for_rounding(loss, exposure, report)
    if severity == "capped_gamma":
        if "exposure" not in events:
            template = "{source} has no exposure column to cap a Gamma at"
            raise InputError(Message("no-exposure-column", template, source=report.source))
        cap = np.minimum(cap, exposure)
    if severity == "auto":
        ids = np.asarray(events["id"]) if "id" in events else np.arange(1, len(events) + 1)
        _warn_where_no_beta_fits(ids, loss, cv, exposure, report)
        exposure = np.where(loss > exposure, np.inf, exposure)
        cv = quiet(possible_cv)(loss, cv, exposure)
    else:
        exposure = np.full(len(loss), np.inf)
        report._change("severity-chosen", SEVERITY_NOTES[severity])
    if severity in ALTERNATIVE_SEVERITIES and not cv.any():
        message = Message(
            "no-spread",
            "{source} gives no loss a spread, so none can be {severity}. Give one with {option}.",
            source=report.source,
            severity=severity,
            option=option("cv"),
        )
        raise InputError(message)
    return SeverityColumns(cv=cv, exposure=exposure, cap=cap, floor=column("floor", 0))


def _exposure_allowing_for_rounding(loss: Floats, exposure: Floats, report: Report) -> Floats:
    """The exposures, raised to the mean where rounding alone has left them below it."""
    rounded = (loss > exposure) & (loss <= exposure * (1 + SINGLE_PRECISION_RTOL))
    if rounded.any():
        report._note(
            "exposure-raised-to-mean",
            "For {count:,} events the mean is above the exposure by rounding alone (at most "
            "{excess:.2g} of it), so it is their exposure.",
            count=int(rounded.sum()),
            excess=float((loss[rounded] / exposure[rounded]).max() - 1),
        )
    return np.where(rounded, loss, exposure)


@quiet
def _warn_where_no_beta_fits(
    ids: np.ndarray, loss: Floats, cv: Floats, exposure: Floats, report: Report
) -> None:
    """Report the events whose mean, or whose standard deviation, is too large for their exposure."""
    mean_too_large = loss > exposure
    # A loss that is always its exposure is left with a standard deviation of rounding alone.
    at_exposure = ~mean_too_large & (loss >= exposure * (1 - SINGLE_PRECISION_RTOL))
    certain = at_exposure & (cv <= SINGLE_PRECISION_RTOL)
    no_beta = np.isfinite(exposure) & ~admits_beta(loss, cv, exposure) & ~certain
    report.no_beta = ids[no_beta].tolist()
    if (sd_too_large := no_beta & ~mean_too_large).any():
        report._warn(
            "sd-too-large-for-beta",
            "No Beta fits event {ids}: the standard deviation is too large for the exposure. Each "
            "such loss is all of its exposure or nothing, which keeps its mean and is as spread as "
            "it can be.",
            ids=first_few(ids[sd_too_large].tolist()),
        )
    if mean_too_large.any():
        report._warn(
            "mean-above-exposure",
            "No Beta fits event {ids}: the mean is above the exposure. The exposure was ignored, "
            "and the mean and standard deviation were kept.",
            ids=first_few(ids[mean_too_large].tolist()),
        )


@quiet
def describe_severities(elt: ELT) -> str:
    """How many of a table's events have each distribution.

    >>> describe_severities(ELT([1, 1, 1], [5, 9, 9], cv=[0, 0.5, 0.5]))
    '2 Gamma, 1 fixed'
    """
    random = (elt.cv > 0) & (elt.loss > 0)
    bounded = np.isfinite(elt.exposure)
    beta = admits_beta(elt.loss, elt.cv, elt.exposure)
    rows_by_name = {
        "Beta": random & bounded & beta,
        "all or nothing": random & bounded & ~beta,
        severity_title(elt.law): random & ~bounded,
        "fixed": ~random,
    }
    return ", ".join(f"{rows.sum():,} {name}" for name, rows in rows_by_name.items() if rows.any())
