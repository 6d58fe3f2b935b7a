"""Joining independent tables into one book, with a report that keeps the source of each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from itertools import combinations

import numpy as np

from ..model.messages import Message
from ..model.portfolio import Portfolio
from ..model.table import ELT, with_report
from ..model.years import FULL
from .messages import input_error, with_source
from .report import Recorder, Report


def portfolio(*mappings: Mapping[str, ELT], **parts: ELT) -> ELT:
    """Join the tables of independent perils or classes of business into one table.

    Each table becomes a named part of the portfolio, whose total loss is the sum of the parts'
    totals. A part keeps its own severities, exposures, caps and clustering. Event ids are never
    matched between parts. If the same events strike several tables, use `combine` instead.

    Parameters
    ----------
    *mappings : mapping of str to ELT, optional
        Parts in a dictionary, for names that cannot be keywords, as in {"US wind": wind}.
    **parts : ELT
        Each part's table under its name, all in the same currency units. A table that is itself a
        portfolio adds its own parts, with names such as "cat: quake".

    Returns
    -------
    ELT
        The portfolio, which can be used wherever a table can. Its `parts` maps each name to that
        part's table. Its `report` lists the source and the checksum of each part's file.

    Raises
    ------
    InputError
        If there is no part, a part has no name or is not an `ELT`, a name is used twice, or the
        parts' files state different currencies or scales.

    See Also
    --------
    contributions : Allocate the portfolio's tail value at risk among its parts.
    combine : Join tables that share their events.

    Notes
    -----
    A sum of independent compound Poisson totals is again compound Poisson, so the portfolio is the
    table that has the rows of all its parts. This is the model of section 2 of Gollini and Rougier
    (2015). Dependence between the parts is not modelled.

    References
    ----------
    Gollini, I. and Rougier, J. (2015). Rapidly bounding the exceedance probabilities of high
    aggregate losses. arXiv:1507.01853.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> quake = tl.ELT(rate=[0.01], loss=[40e6], cv=0.5, exposure=200e6)
    >>> motor = tl.ELT(rate=[300], loss=[10e3], cv=2, law="lognormal")
    >>> book = tl.portfolio(quake=quake, motor=motor)
    >>> list(book.parts)
    ['quake', 'motor']
    >>> print(f"The mean annual loss is {book.mean():,.0f}")
    The mean annual loss is 3,400,000
    """
    book = Portfolio(_named_tables([*mappings, parts]))
    return with_report(book, _joint_report(book))


def _named_tables(mappings: list[Mapping[str, ELT]]) -> dict[str, ELT]:
    """The parts, checked, with any portfolio among them replaced by its own parts."""
    named: list[tuple[str, ELT]] = []
    for mapping in mappings:
        if not isinstance(mapping, Mapping):
            raise input_error("parts-unnamed")
        for name, table in mapping.items():
            if not (isinstance(name, str) and name.strip()):
                raise input_error("bad-part-name", name=name)
            if not isinstance(table, ELT):
                raise input_error("part-not-a-table", name=name, kind=type(table).__name__)
            inner = [(f"{name}: {own_name}", own) for own_name, own in table.parts.items()]
            named += inner or [(name, table)]
    if not named:
        raise input_error("parts-unnamed")
    ((commonest, uses),) = Counter(name for name, _ in named).most_common(1)
    if uses > 1:
        raise input_error("part-named-twice", name=commonest)
    return dict(named)


def _joint_report(book: Portfolio) -> Report:
    """What was done to each part's file, under the part's name. The files' units must agree."""
    reports = {name: table.report for name, table in book.parts.items() if table.report}
    _refuse_mixed_units(reports)
    sources = [table.report.source if table.report else name for name, table in book.parts.items()]
    joint = Recorder(" + ".join(sources))
    joint.change("parts-independent", names=", ".join(book.parts))
    for name, table in book.parts.items():
        if table.report:
            _add_part(joint, name, table.report)
        else:
            joint.report.rows_read += len(table)
    _note_shared_events(joint, book)

    bases = {getattr(table.report, "basis", None) for table in book.parts.values()} - {None}
    joint.report.basis = FULL if FULL in bases else bases.pop() if len(bases) == 1 else None
    joint.report.events = len(book)
    joint.report.total_rate = float(book.rate.sum())
    joint.report.average_annual_loss = book.mean()
    return joint.report


def _refuse_mixed_units(reports: Mapping[str, Report]) -> None:
    if len(reports) < 2:
        return
    # This loads pandas, which the readers of those files have loaded already.
    from .columns.units import Unit, refuse_mixed_units

    # A table that `combine` made from arrays has a report, but no headings.
    headings = {name: report.columns.get("loss", "") for name, report in reports.items()}
    units = [(f"{heading} in {name}", Unit.of(heading)) for name, heading in headings.items()]
    refuse_mixed_units("the portfolio", units)


def _add_part(joint: Recorder, name: str, own: Report) -> None:
    whole = joint.report
    checksum = f" (SHA-256 {own.sha256})" if own.sha256 else ""
    joint.note("part-source", name=name, file=own.source, checksum=checksum)
    whole.rows_read += own.rows_read
    whole.columns = own.columns | whole.columns
    whole.unused_columns += [
        each for each in own.unused_columns if each not in whole.unused_columns
    ]
    whole.no_beta += own.no_beta
    for reason, count in own.rows_left_out.items():
        in_part = Message(Message.of(reason).code, "{reason} in {name}", reason=reason, name=name)
        joint.count_left_out(in_part, count)
    whole.notes += [with_source(name, note) for note in own.notes]
    whole.changes += [with_source(name, change) for change in own.changes]
    whole.warnings += [with_source(name, warning) for warning in own.warnings]


def _note_shared_events(joint: Recorder, book: Portfolio) -> None:
    """Point out parts that may be under one set of events, and so may not be independent.

    The sign is that most events of one have the id and the rate of an event of the other.
    """
    with_ids = {name: table for name, table in book.parts.items() if _has_ids_or_a_file(table)}
    for (first, one), (second, other) in combinations(with_ids.items(), 2):
        if not np.isin(one.rate, other.rate).any():
            continue
        shared = len(_ids_and_rates(one) & _ids_and_rates(other))
        if shared > min(len(one), len(other)) / 2:
            joint.change("parts-share-events", first=first, second=second, count=shared)


def _has_ids_or_a_file(table: ELT) -> bool:
    """A file without ids numbers its events by their rows, so a second copy of it is noticed too."""
    return table.__dict__["_ids"] is not None or table.report is not None


def _ids_and_rates(table: ELT) -> set[tuple[str, float]]:
    return set(zip(table.ids.astype(str).tolist(), table.rate.tolist(), strict=True))
