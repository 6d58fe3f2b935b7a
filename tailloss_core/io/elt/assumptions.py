"""A table's clustering and its law of a loss: from the file's columns, or as the user asks."""

import pandas as pd

from ...model.columns import FAT_LAWS, GIVEN
from ...model.messages import InputError
from ..formats.sheet import Sheet, text_of
from ..options import option
from ..report import Report, some

HEADINGS = "law dist distribution lossdistribution severitydistribution"
OTHER_LAW = (
    r"log[ _-]?n|pareto|lomax|weibull|burr|gpd"  # a column called law may be about contracts
)


def law_of(sheet: Sheet, law: str, report: Report) -> str:
    """The law to use. A column called law counts if it names a fat tail, as `to_frame` writes it."""
    for place in sheet.named(HEADINGS):
        names = text_of(sheet.cells[place]).str.lower()
        if place not in sheet.named("law") or not names.isin([*FAT_LAWS, GIVEN]).any():
            if law == "auto" and len(like := names[names.str.contains(OTHER_LAW).to_numpy(bool)]):
                report.warnings.append(
                    f"The column {sheet.header[place]} was not used, but {some(like[:1], 1)} looks like "
                    f"the law of a loss. Choose lognormal or pareto with {option('law')}."
                )
            continue
        sheet.roles["law"] = place
        if law != "auto":
            report._change(f"The column {sheet.header[place]} was overruled by the law {law!r}.")
            return law
        named = names[names.isin([*FAT_LAWS, GIVEN])].iloc[0]
        if (odd := (names != named) | (names == GIVEN)).any():
            row = odd.idxmax()
            problem = (
                f"a table has one law, but this row has {names[row]!r} and another has {named!r}"
            )
            if names[row] == GIVEN:
                problem = "the table was made from distributions, which a file does not hold"
            raise sheet.error("law", row, f"{problem}. Choose one with {option('law')}.")
        return str(named)
    return law


def as_asked(
    events: pd.DataFrame, cv: float | None, rate_cv: float | None, report: Report
) -> pd.DataFrame:
    """The events with one cv, or one `rate_cv`, in place of the file's."""
    if cv is not None:
        spread = cv * events["loss"]
        events = events.drop(columns="sd_independent", errors="ignore").assign(sd_correlated=spread)
        report._change(f"Every cv was set to {cv:g}.")
    if rate_cv is not None:
        overruled = ", in place of the file's" * ("rate_cv" in events)
        events = events.assign(rate_cv=rate_cv)
        report._change(f"Every rate_cv was set to {rate_cv:g}{overruled}.")
    return events


def refuse_conflicts(events: pd.DataFrame, keys: list[str], name: str) -> None:
    """Rows that are parts of one event occur together, so they cannot cluster in different ways."""
    for column in ("rate_cv", "group"):
        if column in events:
            first = events.groupby(keys, sort=False)[column].transform("first")
            if (differs := (events[column] != first).to_numpy()).any():
                row = events[differs].head(1)
                values = some([*first[differs].head(1).tolist(), *row[column].tolist()], 2)
                raise InputError(
                    f"{name}: the rows of event {some(row[keys[0]].tolist(), 1)} differ in their "
                    f"{column} ({values}), so they cannot be parts of one event"
                )
