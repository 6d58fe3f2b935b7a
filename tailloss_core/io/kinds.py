"""What kind of table a file is. Models write many that look like an event table and are not."""

import pandas as pd

from ..model.messages import InputError, Message
from ..model.options import Option, advice
from .columns.labels import read_labels
from .columns.numerals import unchecked_numbers
from .columns.roles import DATE_NAMES, RUN_ROLES, VIEW_ROLES
from .formats.header import quoted_names
from .formats.sheet import Sheet, text_of
from .options import EVENTS_NOT_CURVE, EVENTS_NOT_TOTALS, naming, option

# Only Oasis's and RMS's exceedance curves have columns with these names.
CURVE_CODE_NAMES = "eptype epcalc"
# Any exceedance curve may have columns with these names.
CURVE_VALUE_NAMES = (
    "aep oep ep tvar aeptvar oeptvar aeploss oeploss exceedanceprobability exceedanceprob"
    " probabilityofexceedance annualexceedanceprobability exceedancefrequency exceedancerate"
)
# A column with one of these names says which quantile of a loss each row is.
QUANTILE_NAMES = "quantile percentile"
# A column with one of these names holds a mean over all years.
AVERAGE_NAMES = "aal averageannualloss annualaverageloss purepremium"
# A column with one of these names holds a year's total.
TOTAL_NAMES = "annualloss totalloss aggregateloss aggloss yearloss annualtotal total"
# A column with one of these names shows that each row is an event.
EVENT_NAMES = "name eventname storm stormname"
# Years numbered from here up are calendar years.
FIRST_CALENDAR_YEAR = 1000
# A curve that was typed in, or simulated, may fall by this share of its loss and still be a curve.
CURVE_DIP_RTOL = 0.02
# Equal weights of all the years, once rounded for printing, add up to no more than this.
MAX_ROUNDED_WEIGHT_SUM = 1.01


def refuse_results(sheet: Sheet, kind: str | None) -> None:
    """Refuse a curve, quantiles or averages. `kind` overrules all but the plainest evidence."""
    by_run = sheet.has(*RUN_ROLES)
    oasis_curve = by_run and sheet.has("return_period") and not sheet.has("id")
    if sheet.named(CURVE_CODE_NAMES) or oasis_curve:
        raise _is_curve(sheet, overruled_by=None)
    if kind is not None:
        return
    has_rates = sheet.has("rate", "return_period")
    if not sheet.has("id", "rate") and _names_a_curve(sheet):
        raise _is_curve(sheet, overruled_by=EVENTS_NOT_CURVE if has_rates else None)
    if sheet.named(QUANTILE_NAMES) and _rows_are_quantiles(sheet, has_rates):
        what = "a quantile report: its rows are quantiles of a loss, not events"
        raise _not_events(sheet, "is-quantiles", what)
    if not sheet.has("id", "period") and not has_rates:
        one_row_a_run = by_run and not _has_repeats(sheet, *RUN_ROLES)
        if one_row_a_run or sheet.named(AVERAGE_NAMES):
            what = "an average-loss report: it has means over all years, not events"
            raise _not_events(sheet, "is-averages", what)


def refuse_totals(sheet: Sheet) -> None:
    """Refuse a table of annual totals."""
    if lists_totals(sheet):
        raise _is_totals(sheet, overruled_by=EVENTS_NOT_TOTALS)


def no_loss_error(sheet: Sheet) -> InputError:
    """The error for a table in which no column of losses was found. It says what the table is."""
    yearly = sheet.has("period") and not sheet.has("id") and not _has_repeats(sheet, "period")
    if yearly and sheet.named(TOTAL_NAMES):
        return _is_totals(sheet, overruled_by=None)
    only_dates_unused = set(sheet.unused()) <= set(sheet.named(f"{DATE_NAMES} year occyear"))
    if only_dates_unused:
        if sheet.has("period") and sheet.has("id"):
            return _is_second_file(sheet, "an occurrence file", option("occurrence"))
        if sheet.has("period") and sheet.has("weight"):
            return _is_second_file(sheet, "a file of period weights", option("periods"))
        if sheet.has("rate") and sheet.has("id"):
            return _is_second_file(sheet, "a file of rates", option("occurrence"))
    return sheet.error(
        "no-loss-column",
        "{source} has no loss column that we recognise among {names}. Name it with {option}; "
        "NAME may be a sum of columns, as in Motor+Marine.",
        names=quoted_names(sheet.header),
        option=naming("loss"),
    )


def one_row_a_year(sheet: Sheet) -> bool:
    """Whether no year has two rows, and there is nothing to show that a row is an event."""
    if not sheet.has("period") or sheet.has("id", "return_period") or describes_events(sheet):
        return False
    return not _has_repeats(sheet, "period", "summary", "sample")


def describes_events(sheet: Sheet) -> bool:
    """Whether a column gives each row a date or an event's name."""
    return bool(sheet.named(f"{DATE_NAMES} {EVENT_NAMES}"))


def lists_totals(sheet: Sheet) -> bool:
    """Whether each row is a year's total. A column of rates rules that out, unless they are weights."""
    return one_row_a_year(sheet) and (not sheet.has("rate") or _rates_are_weights(sheet))


def lists_weights(sheet: Sheet) -> bool:
    """Whether the file gives the weight of each period, and no events."""
    return sheet.has("period") and sheet.has("weight") and not sheet.has("id")


def holds_years(
    sheet: Sheet, *, periods_given: bool, occurrence_given: bool, rate_given: bool
) -> bool:
    """Whether each row is one occurrence in a simulated year, in view of the options given."""
    if not sheet.has("period") or rate_given:
        return False
    if not occurrence_given:
        return periods_given or not sheet.has("rate", "return_period")
    # With rates from elsewhere, a year may be no more than a remark on its event.
    return sheet.has("weight", "summary") or (sheet.has("id") and some_event_recurs(sheet))


def some_event_recurs(sheet: Sheet) -> bool:
    """Whether some event is in several periods."""
    pairs = pd.DataFrame({role: text_of(sheet.column(role)) for role in ("id", "period")})
    return bool(pairs.drop_duplicates()["id"].duplicated().any())


def _names_a_curve(sheet: Sheet) -> bool:
    """Whether a column's name, or its first cell, says AEP or the like."""
    first_row = text_of(sheet.cells.iloc[0]).str.upper() if len(sheet.cells) else []
    labelled = sheet.has("return_period") and bool({"AEP", "OEP"} & set(first_row))
    return labelled or bool(sheet.named(CURVE_VALUE_NAMES))


def _rows_are_quantiles(sheet: Sheet, has_rates: bool) -> bool:
    """Whether a column of quantiles tells the rows apart, and is no mere remark on each event."""
    if not sheet.has("id"):
        return not has_rates
    if has_rates:
        return _has_repeats(sheet, "id", *VIEW_ROLES, *RUN_ROLES)
    return _has_repeats(sheet, "id")


def _has_repeats(sheet: Sheet, *roles: str) -> bool:
    """Whether two rows agree in all of these roles that the sheet has."""
    positions = [sheet.roles[role] for role in roles if sheet.has(role)]
    return bool(sheet.cells[positions].duplicated().any())


def _rates_are_weights(sheet: Sheet) -> bool:
    """Whether the rate is the probability of one of so many numbered years. Calendar years fail this."""
    if sheet.roles["rate"] in sheet.named("periodweight yearweight"):
        return True
    rates = unchecked_numbers(sheet.column("rate"))
    periods = read_labels(sheet.column("period"))
    equal = len(rates) > 1 and (rates == rates[0]).all()
    numbered = periods.dtype.kind == "i" and periods.min() < FIRST_CALENDAR_YEAR
    return bool(equal and numbered and rates[0] * periods.max() <= MAX_ROUNDED_WEIGHT_SUM)


def _is_curve(sheet: Sheet, overruled_by: Option | None) -> InputError:
    what = "an exceedance curve: each row is the loss at a return period, not an event"
    return _not_events(sheet, "is-curve", what, "read_curve", overruled_by)


def _is_totals(sheet: Sheet, overruled_by: Option | None) -> InputError:
    what = (
        "a table of one total for each year, with no events: a total must not be compounded again"
    )
    return _not_events(sheet, "is-annual-totals", what, "read_years", overruled_by)


def _not_events(
    sheet: Sheet, code: str, what: str, reader: str = "", overruled_by: Option | None = None
) -> InputError:
    """The error for a table of a model's results. `reader` is the function that does read it."""
    template = (
        "{source} is {what}. Give the model's event loss table (ELT, MELT, SELT, eltcalc), or its "
        "losses by year and event (YELT, MPLT, SPLT, pltcalc)."
    )
    if reader:
        template += " To check a table against it, use tl.{reader} or tailloss compare."
    overrule: Message | str = ""
    if overruled_by:
        overrule = advice(" If each row really is one event, give {option}.", option=overruled_by)
    return sheet.error(code, template + "{advice}", what=what, reader=reader, advice=overrule)


def _is_second_file(sheet: Sheet, what: str, given_with: Option) -> InputError:
    return sheet.error(
        "is-second-file",
        "{source} is {what}, with no loss column. Give it with {option}, beside the table of losses.",
        what=what,
        option=given_with,
    )
