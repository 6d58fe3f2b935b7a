"""A return period beside a loss may be an event's own, or a point on an exceedance curve."""

import numpy as np
import pandas as pd

from ...model.options import advice
from ..columns.roles import COLUMN_NAMES
from ..formats.sheet import Sheet
from ..kinds import CURVE_DIP_RTOL, CURVE_VALUE_NAMES
from ..options import EVENTS_NOT_CURVE, option
from ..report import Report


def warn_of_curve(sheet: Sheet, rows: pd.DataFrame, report: Report) -> None:
    """Warn if nothing shows the rows to be events, and their losses rise as they get rarer."""
    names_a_curve = bool(sheet.named(CURVE_VALUE_NAMES))
    if "id" in rows:
        # A list of events, ranked, may carry the return period of each rank.
        doubtful = sheet.has("return_period") and names_a_curve
    else:
        doubtful = names_a_curve or bool(sheet.named(COLUMN_NAMES["return_period"]))
    if doubtful and any(_rise_like_curves(rows, groups) for groups in sheet.groupings(rows.index)):
        report._warn(
            "may-be-curve",
            "The losses rise with the return period, so this looks like an exceedance curve. Each "
            "row was read as an event of its own, which overstates a curve's risk many times.{advice}",
            advice=advice(
                " Settle it with {events} or {curve}.",
                events=EVENTS_NOT_CURVE,
                curve=option("kind", "curve"),
            ),
        )


def _rise_like_curves(rows: pd.DataFrame, groups: pd.Series) -> bool:
    """Whether each group makes one curve, or several on the same return periods."""
    points = rows.assign(group=groups).sort_values(["rate", "loss"], ascending=[False, True])
    curve_in_group = points.groupby(["group", "rate"]).cumcount()
    rises = points.groupby(["group", curve_in_group])["loss"].diff()
    # Groups of a row or two would rise by chance.
    long_enough = groups.name is None or rises.notna().sum() >= 2 * groups.nunique()
    falls = (rises < -CURVE_DIP_RTOL * points["loss"]).any()
    return bool(long_enough and (rises > 0).any() and not falls)


def events_of_curve(sheet: Sheet, rows: pd.DataFrame, report: Report) -> pd.DataFrame:
    """The events of a curve whose rates say how often one event exceeds each loss.

    Between each two points is an event with their mean loss and the difference of their rates. The
    last point is an event as it stands.
    """
    points = rows.sort_values(["rate", "loss"], ascending=[False, True]).drop_duplicates()
    rate = points["rate"].to_numpy()
    loss = points["loss"].to_numpy()
    if (out_of_order := (np.diff(loss) < 0) | (np.diff(rate) == 0)).any():
        first = out_of_order.argmax()
        raise sheet.error(
            "not-one-curve",
            "{source} is not one exceedance curve: rows {first_row} and {second_row} have the same "
            "return period, or the rarer has the smaller loss",
            first_row=int(points.index[first]),
            second_row=int(points.index[first + 1]),
        )
    report._change(
        "curve-became-events",
        "The rows were read as a curve of how often one event's loss is exceeded (an OEP). Between "
        "each two points stands an event with the middle loss, and beyond the last, one with its loss.",
    )
    report._warn(
        "curve-has-limited-range",
        "A curve is silent on losses more frequent than its first point, and on those larger than "
        "its last: both were left out. A curve of annual totals (an AEP) cannot be read this way.",
    )
    middle = (loss + np.append(loss[1:], loss[-1])) / 2
    return pd.DataFrame({"rate": -np.diff(rate, append=0), "loss": middle}, points.index)
