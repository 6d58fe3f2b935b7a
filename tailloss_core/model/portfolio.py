"""A table of independent parts, such as the perils of one book.

A sum of independent compound Poisson totals is again one, whose table has the rows of them all. So the
methods need to know nothing of the parts. What a part keeps for itself is its family of severities, and
its factors on the rates: no group of events spans two parts.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..numerics.arrays import Ints, make_read_only
from .arguments import bad_length, numbers
from .columns.checks import labels
from .columns.pairing import ID_INDEX, paired_with_rows
from .columns.rows import RowsOfParts
from .display.events import describe_severities
from .display.frames import with_readable_html
from .display.numbers import format_in_full, format_number
from .display.summary import Facts, Paragraph, Summary, Table, escape_controls
from .formatting import counted
from .messages import InputError, Message
from .severity.base import Severity
from .severity.named import GIVEN, MIXED
from .table import ELT, OPTIONAL_COLUMNS

if TYPE_CHECKING:
    import pandas as pd

# `to_frame` names each row's part in this column.
PART_COLUMN = "part"
# It keeps each distribution from SciPy in this one.
DISTRIBUTION_COLUMN = "distribution"


class Portfolio(ELT):
    """The `ELT` that `portfolio` returns: the events of several independent tables, in order.

    Use it wherever an `ELT` is wanted. Its total loss is the sum of its parts' totals. `replace`
    and `compress` change every part, and the parts stay independent.

    Parameters
    ----------
    parts : mapping of str to ELT
        The tables, by name. Call `portfolio`, which also checks them.

    See Also
    --------
    portfolio : Join the tables of independent perils.
    contributions : Each part's share of the portfolio's tail value at risk.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> book = tl.portfolio(wind=tl.ELT([0.5], [1e6]), quake=tl.ELT([0.01], [20.4e6]))
    >>> list(book.parts)
    ['wind', 'quake']
    """

    def __init__(self, parts: Mapping[str, ELT]) -> None:
        tables = list(parts.values())
        for name in ("rate", "loss", *OPTIONAL_COLUMNS):
            self.__dict__[name] = _joined([getattr(table, name) for table in tables])
        laws = {table.law for table in tables}
        starts = np.cumsum([0, *map(len, tables)])[:-1]
        first_rows = [
            start + table._group_numbers for start, table in zip(starts, tables, strict=True)
        ]
        self.__dict__.update(
            law=laws.pop() if len(laws) == 1 else MIXED,
            _parts=dict(parts),
            _ids=_joined_ids([table.ids for table in tables]),
            _group_numbers=_joined(first_rows),
            _survivals=_joined([_survivals_or_none(table) for table in tables]),
            _row_labels=None,
        )

    @property
    def parts(self) -> Mapping[str, ELT]:
        """The tables that were joined, by name."""
        return MappingProxyType(self.__dict__["_parts"])

    @cached_property
    def group(self) -> NDArray[Any]:
        """The label of each event's group: its part's name, and then its own group if it has one."""
        by_part = []
        for name, table in self.parts.items():
            if table.group is None:
                by_part.append(np.full(len(table), name, object))
            else:
                by_part.append(f"{name}: " + table.group.astype(str).astype(object))
        return _joined(by_part)

    def replace(self, **changes: Any) -> ELT:
        """Return a new portfolio, with some arguments changed in every part.

        Parameters
        ----------
        **changes : dict
            New values for any arguments of `ELT`. Each is one value, or one for each event of the
            whole portfolio. None removes a cap, a floor or an exposure.

        Returns
        -------
        ELT
            The new portfolio, with the same parts. This one is not changed.

        Raises
        ------
        InputError
            If a part cannot be changed in this way. The message names the part.

        Examples
        --------
        >>> import tailloss_core as tl
        >>> book = tl.portfolio(wind=tl.ELT([0.5], [1e6]), quake=tl.ELT([0.01], [20.4e6]))
        >>> book.replace(cap=5e6).parts["quake"]
        <ELT: 1 event, 0.01 a year, cap 5,000,000, mean annual loss 50,000>
        """
        columns = {
            name: self._as_column(name, values)
            for name, values in paired_with_rows(changes, self._ids, None).items()
        }
        rows = {name: self._part_numbers == number for number, name in enumerate(self.parts)}

        def replaced(name: str, table: ELT) -> ELT:
            own = {key: v[rows[name]] if np.ndim(v) else v for key, v in columns.items()}
            return table.replace(**own)

        return self._with_each_part(replaced)

    def compress(self, d: int, rounding: str = "nearest") -> ELT:
        """Return a new portfolio, in which each part's losses are rounded and equal rows merged.

        Parameters
        ----------
        d : int
            The number of decimal places to round to. For example, -3 rounds to thousands.
        rounding : {"nearest", "up"}, default "nearest"
            With "up" no loss becomes smaller, so an upper bound for the new portfolio holds for
            this one too.

        Returns
        -------
        ELT
            The new portfolio. Rows of different parts are never merged.

        Raises
        ------
        InputError
            If an argument is not valid, or a part came from `ELT.from_distributions`.

        Examples
        --------
        >>> import tailloss_core as tl
        >>> book = tl.portfolio(wind=tl.ELT([0.5], [1e6]), quake=tl.ELT([0.01], [20.4e6]))
        >>> book.compress(-6).loss.tolist()
        [1000000.0, 20000000.0]
        """
        return self._with_each_part(lambda _, table: table.compress(d, rounding))

    def to_frame(self) -> pd.DataFrame:
        """Return the events of all the parts as one pandas DataFrame.

        `read_elt` makes the same portfolio again from this frame, or from a file of it.

        Returns
        -------
        pandas.DataFrame
            A row for each event, indexed by the ids. The columns are `part`, `rate`, `loss` and
            `law`, and any other arguments of `ELT` that a part uses. Distributions from SciPy are
            objects in a column `distribution`, which cannot be saved in a file.

        Examples
        --------
        >>> import tailloss_core as tl
        >>> book = tl.portfolio(wind=tl.ELT([0.5], [1e6]), quake=tl.ELT([0.01], [20.4e6]))
        >>> book.to_frame()["part"].tolist()
        ['wind', 'quake']
        """
        import pandas as pd

        columns: dict[str, Any] = {
            PART_COLUMN: row_parts(self),
            "rate": self.rate,
            "loss": self.loss,
        }
        columns |= {name: getattr(self, name) for name in self._columns_in_use()}
        tables = self.parts.values()
        if any(table.group is not None for table in tables):
            groups = [
                np.full(len(table), None) if table.group is None else table.group.astype(str)
                for table in tables
            ]
            columns |= {"rate_cv": self.rate_cv, "group": _joined(groups)}
        columns["law"] = row_laws(self)
        if GIVEN in laws_of(self):
            survivals = self.__dict__["_survivals"]
            columns[DISTRIBUTION_COLUMN] = [each and each.distribution.source for each in survivals]
        return with_readable_html(
            pd.DataFrame(columns, index=pd.Index(self.ids, name=ID_INDEX), copy=True)
        )

    def __repr__(self) -> str:
        return (
            f"<ELT: {counted(len(self.parts), 'part')} ({escape_controls(', '.join(self.parts))}), "
            f"{counted(len(self), 'event')}, {format_number(self.rate.sum(), digits=6)} a year, "
            f"mean annual loss {format_in_full(self.mean())}>"
        )

    def _summary(self) -> Summary:
        """The portfolio's main figures, and those of each part."""
        parts = list(self.parts.items())

        def row(index: int) -> list[str]:
            name, table = parts[index]
            return [
                name,
                f"{len(table):,}",
                format_number(table.rate.sum(), digits=6),
                format_in_full(table.mean()),
                describe_severities(table.law, table.loss, table.cv, table.exposure),
            ]

        title = f"Portfolio: {counted(len(parts), 'part')}, {counted(len(self), 'event')}"
        headings = ["part", "events", "events a year", "average annual loss", "severity"]
        table = Table.abridged(headings, row, len(parts), named_rows=True)
        return [Paragraph(title, strong=True), Facts(self._facts()), table]

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the parts. It names this class, which must therefore stay here."""
        return Portfolio, (dict(self.parts),), {"_report": self.report}

    @cached_property
    def _part_numbers(self) -> Ints:
        """The place of each row's part among the parts."""
        return np.repeat(np.arange(len(self.parts)), [len(table) for table in self.parts.values()])

    @cached_property
    def _severities(self) -> list[Severity]:
        """They are the parts' own, so work that is cached on them serves a part and the whole."""
        return [severity for table in self.parts.values() for severity in table._severities]

    def _severities_of(self, index: Ints) -> list[Severity]:
        """Groups that make up whole parts have those parts' own severities too."""
        tables = list(self.parts.values())
        touched = [tables[number] for number in np.unique(self._part_numbers[index])]
        if sum(map(len, touched)) > len(index):
            return super()._severities_of(index)
        return [severity for table in touched for severity in table._severities]

    def _rows(self) -> RowsOfParts:
        laws = tuple(table.law for table in self.parts.values())
        return RowsOfParts(**vars(super()._rows()), part_numbers=self._part_numbers, laws=laws)

    def _as_column(self, name: str, values: Any) -> Any:
        """An argument of `replace` as one value, or as an array with an entry for each row."""
        if values is None or name not in ("rate", "loss", "ids", "group", *OPTIONAL_COLUMNS):
            return values
        column = labels(name, values) if name in ("ids", "group") else numbers(name, values)
        if column.ndim and len(column) != len(self):
            raise bad_length(name, len(column), "the table", len(self))
        return column

    def _with_each_part(self, change: Callable[[str, ELT], ELT]) -> Portfolio:
        changed = {}
        for name, table in self.parts.items():
            try:
                changed[name] = change(name, table)
            except InputError as error:
                raise InputError(in_part(name, error)) from None
        return Portfolio(changed)


def for_each_part(elt: ELT, change: Callable[[str, ELT], ELT]) -> ELT:
    """A table after some change. A portfolio's parts are changed one by one, each given with its name."""
    return elt._with_each_part(change) if isinstance(elt, Portfolio) else change("", elt)


def in_part(name: str, problem: object) -> Message:
    """A message, or that of an error, after the name of the part that it is about. It keeps its code."""
    inner = Message.of(problem)
    return Message(inner.code, "in the part {part}: {message}", part=name, message=inner)


def laws_of(elt: ELT) -> set[str]:
    """The `law` of a table, or those of all its parts."""
    return {table.law for table in elt.parts.values()} or {elt.law}


def row_laws(elt: ELT) -> NDArray[Any]:
    """For each row, the `law` of its own table."""
    tables = list(elt.parts.values()) or [elt]
    return np.repeat(np.array([table.law for table in tables], object), list(map(len, tables)))


def row_parts(elt: ELT) -> NDArray[Any]:
    """For each row of a portfolio, the name of its part."""
    return np.repeat(np.array(list(elt.parts), object), list(map(len, elt.parts.values())))


def _survivals_or_none(table: ELT) -> NDArray[Any]:
    return np.full(len(table), None) if table._survivals is None else table._survivals


def _joined_ids(ids: list[NDArray[Any]]) -> NDArray[Any]:
    """If the parts' ids are of different types, all become text, which a file can hold in one column."""
    if len({each.dtype.kind for each in ids}) > 1:
        ids = [each.astype(str) for each in ids]
    return _joined(ids)


def _joined(columns: list[NDArray[Any]]) -> NDArray[Any]:
    """Some columns end to end, read-only. Columns of different types make one of objects."""
    same_type = len({column.dtype.kind for column in columns}) == 1
    joined = np.concatenate(columns, dtype=None if same_type else object)
    make_read_only(joined)
    return joined
