"""A return period beside a loss may be an event's own, or a point on an exceedance curve."""

import numpy as np
import pandas as pd

from ...model.messages import InputError
from ..columns.roles import NAMES
from ..formats.sheet import Sheet
from ..kinds import CURVE_VALUES
from ..options import option
from ..report import Report

# A curve that was typed in, or simulated, may dip by this much of its loss.
DIP = 0.02


def warn_of_curve(sheet: Sheet, rows: pd.DataFrame, report: Report) -> None:
    """Warn if nothing shows the rows to be events, and their losses rise as they get rarer."""
    exceedances = sheet.named(CURVE_VALUES)
    if "id" in rows:
        # A list of events, ranked, may carry the return period of each rank.
        doubtful = "return_period" in sheet.roles and bool(exceedances)
    else:
        doubtful = bool(exceedances or sheet.named(NAMES["return_period"]))
    if doubtful and any(_rising(rows, groups) for groups in sheet.groupings(rows.index)):
        report.warnings.append(
            "The losses rise with the return period, so this looks like an exceedance curve. Each "
            "row was read as an event of its own, which overstates a curve's risk many times. "
            f"Settle it with {option('kind', 'events')} or {option('kind', 'curve')}."
        )


def _rising(rows: pd.DataFrame, groups: pd.Series) -> bool:
    """Whether each group makes one curve, or several on the same return periods."""
    points = rows.assign(group=groups).sort_values(["rate", "loss"], ascending=[False, True])
    curves = ["group", points.groupby(["group", "rate"]).cumcount()]
    rises = points.groupby(curves)["loss"].diff()
    telling = groups.name is None or rises.notna().sum() >= 2 * groups.nunique()
    return bool(telling and (rises > 0).any() and not (rises < -DIP * points["loss"]).any())


def events_of_curve(sheet: Sheet, rows: pd.DataFrame, report: Report) -> pd.DataFrame:
    """The events between each two points, whose rates say how often one event exceeds a loss."""
    points = rows.sort_values(["rate", "loss"], ascending=[False, True]).drop_duplicates()
    rate, loss = points["rate"].to_numpy(), points["loss"].to_numpy()
    if (wrong := (np.diff(loss) < 0) | (np.diff(rate) == 0)).any():
        first, second = points.index[wrong.argmax() :][:2]
        raise InputError(
            f"{sheet.name} is not one exceedance curve: rows {first} and {second} have the same "
            "return period, or the rarer has the smaller loss"
        )
    report._change(
        "The rows were read as a curve of how often one event's loss is exceeded (an OEP). Between "
        "each two points stands an event with the middle loss, and beyond the last, one with its loss."
    )
    report.warnings.append(
        "A curve is silent on losses more frequent than its first point, and on those larger than "
        "its last: both were left out. A curve of annual totals (an AEP) cannot be read this way."
    )
    middle = (loss + np.append(loss[1:], loss[-1])) / 2
    return pd.DataFrame({"rate": -np.diff(rate, append=0), "loss": middle}, points.index)
