"""What kind of table a file is. Models write many that look like an event table and are not."""

import pandas as pd

from ..model.messages import InputError
from .columns.labels import read_labels
from .columns.numerals import glance
from .columns.roles import BY_RUN, DATES, VIEWS, listed
from .formats.sheet import Sheet, text_of
from .options import naming, option

# Columns that only Oasis's and RMS's exceedance curves have, and columns that any curve may have.
CURVE_CODES = "eptype epcalc"
CURVE_VALUES = (
    "aep oep ep tvar aeptvar oeptvar aeploss oeploss exceedanceprobability exceedanceprob"
    " probabilityofexceedance annualexceedanceprobability exceedancefrequency exceedancerate"
)
QUANTILES = "quantile percentile"
AVERAGES = "aal averageannualloss annualaverageloss purepremium"
TOTALS = "annualloss totalloss aggregateloss aggloss yearloss annualtotal total"
EVENT_NAMES = "name eventname storm stormname"
# Years numbered from here up are calendar years.
CALENDAR = 1000
CURVE = "an exceedance curve: each row is the loss at a return period, not an event"
TOTAL = "a table of one total for each year, with no events: a total must not be compounded again"
INSTEAD = (
    "Give the model's event loss table (ELT, MELT, SELT, eltcalc), or its losses by year and "
    "event (YELT, MPLT, SPLT, pltcalc)."
)
# The readers of the results that a table can be compared with.
READERS = {CURVE: "read_curve", TOTAL: "read_years"}
OVERRULE = f" If each row really is one event, give {option('kind', 'events')}."


def refuse_results(sheet: Sheet, kind: str | None) -> None:
    """Refuse a table of the model's results. `kind` overrules all but the plainest evidence."""
    roles, rated = sheet.roles, sheet.has("rate", "return_period")
    by_run = sheet.has(*BY_RUN)
    if sheet.named(CURVE_CODES) or (by_run and "return_period" in roles and "id" not in roles):
        raise _refusal(sheet, CURVE)
    if kind is not None:
        return
    if not sheet.has("id", "rate") and _names_a_curve(sheet):
        raise _refusal(sheet, CURVE, OVERRULE * rated)
    if sheet.named(QUANTILES) and (
        _repeats(sheet, "id", *(*VIEWS, *BY_RUN) * rated) if "id" in roles else not rated
    ):
        raise _refusal(sheet, "a quantile report: its rows are quantiles of a loss, not events")
    if not sheet.has("id", "period") and not rated:
        one_each = by_run and not _repeats(sheet, *BY_RUN)
        if one_each or sheet.named(AVERAGES):
            raise _refusal(sheet, "an average-loss report: it has means over all years, not events")


def _refusal(sheet: Sheet, what: str, more: str = "") -> InputError:
    if what in READERS:
        more = f" To check a table against it, use tl.{READERS[what]} or tailloss compare.{more}"
    return InputError(f"{sheet.name} is {what}. {INSTEAD}{more}")


def _names_a_curve(sheet: Sheet) -> bool:
    """Whether a column's name, or its first cell, says AEP or the like."""
    first = text_of(sheet.cells.iloc[0]).str.upper() if len(sheet.cells) else []
    labelled = "return_period" in sheet.roles and bool({"AEP", "OEP"} & set(first))
    return labelled or bool(sheet.named(CURVE_VALUES))


def _repeats(sheet: Sheet, *roles: str) -> bool:
    places = [sheet.roles[role] for role in roles if role in sheet.roles]
    return bool(sheet.cells[places].duplicated().any())


def without_losses(sheet: Sheet) -> InputError:
    """Why a table in which we find no loss cannot be read."""
    yearly = sheet.has("period") and not sheet.has("id") and not _repeats(sheet, "period")
    if yearly and sheet.named(TOTALS):
        return _refusal(sheet, TOTAL)
    if not set(sheet.unused()) - set(sheet.named(f"{DATES} year occyear")):
        for role, other, what, flag in (
            ("period", "id", "an occurrence file", "occurrence"),
            ("period", "weight", "a file of period weights", "periods"),
            ("rate", "id", "a file of rates", "occurrence"),
        ):
            if role in sheet.roles and other in sheet.roles:
                return InputError(
                    f"{sheet.name} is {what}, with no loss column. Give it with {option(flag)}, "
                    "beside the table of losses."
                )
    return InputError(
        f"{sheet.name} has no loss column that we recognise among {listed(sheet.header)}. "
        f"Name it with {naming('loss')}; NAME may be a sum of columns, as in Motor+Marine."
    )


def one_row_a_year(sheet: Sheet) -> bool:
    """Whether no year has two rows, and there is nothing to show that a row is an event."""
    if "period" not in sheet.roles or sheet.has("id", "return_period"):
        return False
    described = sheet.named(f"{DATES} {EVENT_NAMES}")
    return not (described or _repeats(sheet, "period", "summary", "sample"))


def lists_totals(sheet: Sheet) -> bool:
    return one_row_a_year(sheet) and ("rate" not in sheet.roles or _rates_are_weights(sheet))


def refuse_totals(sheet: Sheet) -> None:
    if lists_totals(sheet):
        raise _refusal(sheet, TOTAL, OVERRULE)


def _rates_are_weights(sheet: Sheet) -> bool:
    """Whether the rate is the chance of one of so many numbered years. Calendar years fail this."""
    rates, periods = glance(sheet.column("rate")), read_labels(sheet.column("period"))
    if sheet.roles["rate"] in sheet.named("periodweight yearweight"):
        return True
    equal = len(rates) > 1 and (rates == rates[0]).all()
    numbered = periods.dtype.kind == "i" and periods.min() < CALENDAR
    return bool(equal and numbered and rates[0] * periods.max() <= 1.01)


def holds_years(sheet: Sheet, periods: bool, occurrence: bool, rate: bool) -> bool:
    """Whether each row is one occurrence in a simulated year. The flags tell the options given."""
    if "period" not in sheet.roles or rate:
        return False
    if not occurrence:
        return periods or not sheet.has("rate", "return_period")
    # With rates from elsewhere, a year may be no more than a remark on its event.
    return sheet.has("weight", "summary") or ("id" in sheet.roles and recurs(sheet))


def recurs(sheet: Sheet) -> bool:
    """Whether some event is in several periods."""
    pairs = pd.DataFrame({role: text_of(sheet.column(role)) for role in ("id", "period")})
    return bool(pairs.drop_duplicates()["id"].duplicated().any())
