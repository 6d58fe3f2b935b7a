"""The Event Loss Table of the paper's section 2."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..numerics.arrays import Floats, Ints, make_read_only, quiet
from ..numerics.rounding import AMOUNT_RTOL
from .arguments import bad_argument, between, numbers, one_of, whole
from .columns.checks import check_lengths, check_values, group_numbers, labels
from .columns.compression import LARGEST_DECIMAL_PLACES, compress_rows
from .columns.mixtures import tables_of_components
from .columns.pairing import ID_INDEX, paired, paired_with_rows
from .columns.rows import Rows
from .formatting import counted
from .losses import Losses
from .messages import InputError, Message
from .severity.base import Severity, common, one_or_each
from .severity.named import DEFAULT_SEVERITY, GIVEN

if TYPE_CHECKING:
    import pandas as pd

# The columns that may be left out, and the value that each then has.
OPTIONAL_COLUMNS = {"cv": 0.0, "cap": np.inf, "floor": 0.0, "exposure": np.inf, "rate_cv": 0.0}
# In a table of SciPy's distributions, those distributions settle these arguments.
SETTLED_BY_DISTRIBUTIONS = ("loss", "cv", "exposure", "law")


@dataclass(frozen=True, eq=False, init=False, repr=False)
class ELT:
    """An Event Loss Table: Poisson events, each with a rate and a severity for its loss.

    Tables are immutable. All keywords but `law` take one value, or one for each event. A pandas
    Series is paired with the events by its labels, and a list or an array by position. Each
    argument is also an attribute: a read-only array with an entry for each event, except for `law`.

    Parameters
    ----------
    rate : array_like
        Occurrences a year (the paper's λ).
    loss : array_like
        The mean loss of one occurrence, before any cap or floor (x).
    cv : array_like, default 0
        The loss's standard deviation over its mean (θ). 0 makes the loss fixed. Otherwise it has
        the severity that `law` names, or is a Beta where there is an exposure.
    cap : array_like, optional
        A larger loss is replaced by this (u), which puts an atom there.
    floor : array_like, optional
        A smaller loss is replaced by this. It is the cap's mirror image.
    exposure : array_like, optional
        Makes the loss a Beta on [0, exposure]. At the largest possible cv,
        sqrt(exposure / loss - 1), the loss is all of the exposure or nothing.
    ids : array_like, optional
        A label for each event. The default is 1, 2, ...
    law : str, default "gamma"
        The severity of every random loss: "gamma", or with a heavy tail "lognormal" or "pareto".
        The last is a Lomax, which starts at zero, and needs a cv above 1.
    rate_cv : array_like, default 0
        Makes events cluster. Each year, the rates of each group are multiplied by a Gamma factor
        with mean 1 and this cv. Groups and years are independent.
    group : array_like, optional
        The label of each event's group, within which `rate_cv` must be constant. By default all
        events are one group.

    Raises
    ------
    InputError
        If a value is impossible, or the columns cannot be paired. It names the first bad row.

    See Also
    --------
    ELT.from_distributions, ELT.from_mixtures, read_elt, portfolio

    Examples
    --------
    >>> elt = ELT(rate=[0.5, 0.1], loss=[10, 50], cv=0.5)
    >>> elt
    <ELT: 2 events, 0.6 a year, cv 0.5, mean annual loss 10>
    >>> elt.cv
    array([0.5, 0.5])
    """

    rate: Floats
    loss: Floats
    cv: Floats
    cap: Floats
    floor: Floats
    exposure: Floats
    rate_cv: Floats
    law: str

    @quiet
    def __init__(
        self,
        rate: ArrayLike,
        loss: ArrayLike,
        *,
        cv: ArrayLike | None = 0.0,
        cap: ArrayLike | None = None,
        floor: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
        ids: ArrayLike | None = None,
        law: str = "gamma",
        rate_cv: ArrayLike | None = 0.0,
        group: ArrayLike | None = None,
    ) -> None:
        given, row_labels = paired(
            {
                "rate": rate,
                "loss": loss,
                "cv": cv,
                "cap": cap,
                "floor": floor,
                "exposure": exposure,
                "rate_cv": rate_cv,
                "ids": ids,
                "group": group,
            }
        )
        columns = {name: np.atleast_1d(numbers(name, given[name])) for name in ("rate", "loss")}
        for name, default in OPTIONAL_COLUMNS.items():
            columns[name] = numbers(name, default if given[name] is None else given[name])
        rows = len(columns["rate"])
        id_labels = None if ids is None else np.atleast_1d(labels("ids", given["ids"]))
        group_labels = None if group is None else labels("group", given["group"])
        check_lengths({**columns, "ids": id_labels, "group": group_labels}, rows)
        check_values(columns, law)

        # Broadcasting makes a column read-only, and stores a shared value only once.
        self.__dict__.update({name: np.broadcast_to(v, rows) for name, v in columns.items()})
        if group_labels is not None:
            group_labels = np.broadcast_to(group_labels, rows)
        self.__dict__.update(
            law=law,
            _ids=id_labels,
            _group=group_labels,
            _group_numbers=group_numbers(group_labels, self.rate_cv),
            _survivals=None,
            _row_labels=row_labels,
        )

    @classmethod
    def from_distributions(
        cls,
        rate: ArrayLike,
        distributions: Sequence[Any],
        cap: ArrayLike | None = None,
        rate_cv: ArrayLike | None = 0,
        *,
        floor: ArrayLike | None = None,
        group: ArrayLike | None = None,
        ids: ArrayLike | None = None,
    ) -> ELT:
        """A table with a continuous distribution from `scipy.stats` for each event's loss.

        docs/guarantee.md says what is measured of such a distribution, and what is assumed.

        Parameters
        ----------
        rate : array_like
            Occurrences a year.
        distributions : sequence
            One for each event, or one for all. Each is frozen, such as `stats.gamma(2)`, or comes
            from `make_distribution`, `Mixture`, `truncate` or their like.
        cap, rate_cv, floor, group, ids : array_like, optional
            As for `ELT`.

        Returns
        -------
        ELT
            Its `loss` and `cv` are found from the distributions, and are infinite where a mean or
            a variance is. Its `law` is "given".

        Raises
        ------
        InputError
            If a distribution can be negative, or its tail cannot be read.

        Warns
        -----
        AccuracyWarning
            If its formulas disagree with each other, or leave its mean in doubt.

        Examples
        --------
        >>> from scipy import stats
        >>> table = ELT.from_distributions([2, 1], [stats.expon(scale=10), stats.levy()])
        >>> table.loss.round(6).tolist(), table.mean()
        ([10.0, inf], inf)
        """
        # Only such a table needs the code that measures a distribution.
        from .measured.survival import survivals_of

        given, row_labels = paired(
            {
                "rate": rate,
                "distributions": distributions,
                "cap": cap,
                "floor": floor,
                "ids": ids,
                "rate_cv": rate_cv,
                "group": group,
            }
        )
        rows = len(np.atleast_1d(numbers("rate", given["rate"])))
        survivals = survivals_of(given.pop("distributions"), rows)
        # The means are put in after the checks, as they may be infinite.
        elt = cls(loss=np.ones(rows), **given)
        loss, cv = np.array([survival.mean_and_cv for survival in survivals]).reshape(rows, 2).T
        make_read_only(loss, cv)
        elt.__dict__.update(
            loss=loss, cv=cv, law=GIVEN, _survivals=survivals, _row_labels=row_labels
        )
        return elt

    @classmethod
    def from_mixtures(
        cls,
        rate: ArrayLike,
        weight: Sequence[ArrayLike],
        loss: Sequence[ArrayLike],
        cv: Any = 0.0,
        *,
        cap: float | None = None,
        floor: float | None = None,
    ) -> ELT:
        """The extended table of the paper's section 5, for losses that are mixtures of Gammas.

        Parameters
        ----------
        rate : array_like
            Occurrences a year of each event.
        weight : sequence of array_like
            For each event, the probabilities of its components. They must add up to 1.
        loss : sequence of array_like
            For each event, the means of its components.
        cv : float or sequence, default 0
            The cv of all components, or an entry for each event: one cv, or one for each component.
        cap, floor : float, optional
            As for `ELT`.

        Returns
        -------
        ELT
            It has a row for each component, with its share of the event's rate. Its `ids` number
            the events.

        Raises
        ------
        InputError
            If an event's weights, losses or cvs are impossible. It names the event.

        Examples
        --------
        >>> ELT.from_mixtures([0.2], weight=[[0.75, 0.25]], loss=[[10, 90]], cv=0.1).rate
        array([0.15, 0.05])
        """
        events = tables_of_components(cls, rate, weight, loss, cv)
        return cls(
            np.concatenate([event.rate for event in events]),
            np.concatenate([event.loss for event in events]),
            cv=np.concatenate([event.cv for event in events]),
            cap=cap,
            floor=floor,
            ids=np.repeat(np.arange(1, len(events) + 1), [len(event) for event in events]),
        )

    @property
    def ids(self) -> NDArray[Any]:
        """The events' labels, which are 1, 2, ... unless others were given."""
        ids = np.arange(1, len(self) + 1) if self._ids is None else self._ids
        return np.broadcast_to(ids, len(self))

    @property
    def group(self) -> NDArray[Any] | None:
        """The labels of the events' groups, or None if all events are one group."""
        return self.__dict__["_group"]

    @property
    def report(self) -> Any:
        """The `Report` of `read_elt`, `combine` or `portfolio`. Any other table has None."""
        return self.__dict__.get("_report")

    @property
    def parts(self) -> Mapping[str, ELT]:
        """The independent tables that `portfolio` joined, by their names. Any other table has none."""
        return {}

    def replace(self, **changes: Any) -> ELT:
        """A new table with some arguments changed.

        Parameters
        ----------
        **changes
            Any arguments of `ELT`. None removes a cap, a floor or an exposure. A pandas Series is
            paired with the rows by its labels, which may be the table's ids or those of the Series
            that made the table.

        Returns
        -------
        ELT

        Raises
        ------
        InputError
            If the new table is impossible, or if this one was made from distributions and the
            change is to `loss`, `cv`, `exposure` or `law`.

        Examples
        --------
        >>> ELT([0.5, 0.1], [10, 50]).replace(cap=20)
        <ELT: 2 events, 0.6 a year, cap 20, mean annual loss 7>
        """
        arguments = self._arguments()
        for name in changes:
            if name in SETTLED_BY_DISTRIBUTIONS:
                refuse_distributions(self, f"its {name} cannot be changed")
            one_of("the argument of replace", name, list(arguments))
        if not any(np.ndim(values) for name, values in arguments.items() if name not in changes):
            return _rebuild(arguments | changes)  # Nothing of the old rows is left to pair with.
        table = _rebuild(arguments | paired_with_rows(changes, self._ids, self._row_labels))
        table.__dict__["_row_labels"] = self._row_labels
        if changes.keys() == {"rate_cv"}:  # No severity changes, so the work on them is shared.
            table.__dict__["_severities"] = self._severities
            table.__dict__["_severities_by_group"] = self._severities_by_group
        return table

    def mean(self, years: float = 1) -> float:
        """The expected total loss, years × Σ rate E[X], after any cap or floor.

        Parameters
        ----------
        years : float, default 1
            The length of the period, which must be positive.

        Returns
        -------
        float

        Examples
        --------
        >>> round(ELT([0.5, 0.1], [10, 50]).mean(years=10), 9)
        100.0
        """
        return between("years", years) * float(np.exp(losses_of(self).log_cumulants(1)[0]))

    def std(self, years: float = 1) -> float:
        """The standard deviation of the total loss.

        Its square is years × Σ rate E[X²]. Clustering adds years × (rate_cv × annual mean)² for
        each group.

        Parameters
        ----------
        years : float, default 1
            The length of the period, which must be positive.

        Returns
        -------
        float
            It is infinite if a loss has no variance.

        Examples
        --------
        >>> round(ELT([4], [10]).std(), 9)
        20.0
        """
        annual = np.exp(losses_of(self).log_cumulants(2)[1] / 2)
        return float(np.sqrt(between("years", years)) * annual)

    def to_frame(self) -> pd.DataFrame:
        """The table as a pandas DataFrame.

        Returns
        -------
        pandas.DataFrame
            It is indexed by the ids. Its columns are `rate`, `loss` and the keywords that are in use.

        Examples
        --------
        >>> ELT([0.5, 0.1], [10, 50], cap=20).to_frame()
               rate  loss   cap
        event...
        1       0.5  10.0  20.0
        2       0.1  50.0  20.0
        """
        import pandas as pd

        names = ["rate", "loss", *self._columns_in_use()]
        if self.group is not None:
            names += ["rate_cv", "group"]
        if self.law != DEFAULT_SEVERITY:
            names.append("law")
        columns = {name: getattr(self, name) for name in names}
        return pd.DataFrame(columns, index=pd.Index(self.ids, name=ID_INDEX), copy=True)

    @quiet
    def compress(self, d: int, rounding: str = "nearest") -> ELT:
        """Round the losses, and merge the rows that then agree: the paper's section 6.1.

        Losses stay in currency units, and a row whose loss becomes zero is dropped. Rows merge only
        if their cv, cap, floor, exposure and group agree too.

        Parameters
        ----------
        d : int
            The number of decimal places. -3 rounds to thousands.
        rounding : {"nearest", "up"}, default "nearest"
            The first is the paper's, with ties to even. With "up" no loss shrinks, so a bound on the
            new table holds for this one. A Beta is stretched, exposure and all, to make sure of that.

        Returns
        -------
        ELT
            Its rows are in order of their loss, and are numbered afresh.

        Raises
        ------
        InputError
            If the table was made from distributions.

        Examples
        --------
        >>> ELT([1, 2, 4], [3, 96, 104]).compress(-1).to_frame()
               rate   loss
        event...
        1       6.0  100.0
        """
        refuse_distributions(self, "it cannot be compressed")
        d = whole("d", d, least=-LARGEST_DECIMAL_PLACES)
        up = one_of("rounding", rounding, ("nearest", "up")) == "up"
        merged = compress_rows(rows_of(self), self._group_numbers, d, up)
        first = merged.first_rows
        return ELT(
            merged.rate,
            merged.loss,
            cv=self.cv[first],
            cap=self.cap[first],
            floor=self.floor[first],
            exposure=merged.exposure,
            law=self.law if self.cv[first].any() else DEFAULT_SEVERITY,
            rate_cv=self.rate_cv[first],
            group=None if self.group is None else self.group[first],
        )

    def __len__(self) -> int:
        return len(self.rate)

    def __repr__(self) -> str:
        words = [counted(len(self), "event"), f"{self.rate.sum():.6g} a year"]
        for name in self._columns_in_use():
            values = getattr(self, name)
            words.append(f"{name} {values[0]:,.10g}" if common(values) else f"{name} by event")
        if self.group is not None:
            words.append(counted(len(np.unique(self._group_numbers)), "group"))
        if self.law != DEFAULT_SEVERITY:
            words.append(f"{self.law} losses")
        return f"<ELT: {', '.join(words)}, mean annual loss {self.mean():,.7g}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the table's arguments and its report, but nothing derived from them."""
        state = {"_row_labels": self._row_labels, "_report": self.report}
        return _rebuild, (self._arguments(),), state

    # As the class is frozen, what it stores beside its fields is put straight into `__dict__`.

    @property
    def _ids(self) -> NDArray[Any] | None:
        """The ids, if any were given."""
        return self.__dict__["_ids"]

    @property
    def _row_labels(self) -> pd.Index | None:
        """The index of the Series that the table was made from, if there were any."""
        return self.__dict__["_row_labels"]

    @property
    def _group_numbers(self) -> Ints:
        """For each row, the first row of its group."""
        return self.__dict__["_group_numbers"]

    @property
    def _survivals(self) -> NDArray[Any] | None:
        """Each row's `Survival`, if the table was made from SciPy's distributions."""
        return self.__dict__["_survivals"]

    def _rows(self) -> Rows:
        columns = self.rate, self.loss, self.cv, self.cap, self.floor, self.exposure
        return Rows(*columns, self.law, self._survivals)

    def _columns_in_use(self) -> list[str]:
        defaults = OPTIONAL_COLUMNS.items()
        return [name for name, default in defaults if (getattr(self, name) != default).any()]

    def _arguments(self) -> dict[str, Any]:
        """What `_rebuild` needs to make this table again. A value that all rows share is one number."""
        arguments: dict[str, Any] = {"rate": self.rate, "loss": self.loss}
        for name in OPTIONAL_COLUMNS:
            values = getattr(self, name)
            arguments[name] = one_or_each(values) if len(self) else values
        arguments |= {"ids": self._ids, "group": self.group, "law": self.law}
        if self.law == GIVEN:
            for name in SETTLED_BY_DISTRIBUTIONS:
                del arguments[name]
            arguments["distributions"] = self._survivals
        return arguments

    @cached_property
    def _severities(self) -> list[Severity]:
        """They are kept, with all that is cached on them, so that a second question is quick."""
        return rows_of(self).severities()

    @cached_property
    def _rate_groups(self) -> list[RateGroup]:
        """The groups that can cost something. All the events without a factor are one group."""
        rate_cv = np.where(self.rate_cv > AMOUNT_RTOL, self.rate_cv, 0)
        number = np.where(rate_cv > 0, self._group_numbers, -1)
        order = np.argsort(number, kind="stable")
        indices = np.split(order, np.flatnonzero(np.diff(number[order])) + 1)
        if len(indices) == 1:
            return [RateGroup(order, float(rate_cv.max(initial=0)), self._severities)]
        groups = [
            RateGroup(index, float(rate_cv[index[0]]), self._severities_of(index))
            for index in indices
        ]
        return [group for group in groups if group.severities] or groups[:1]

    def _severities_of(self, index: Ints) -> list[Severity]:
        """The severities of the rows of some whole groups, which are in order."""
        first = int(index[0])
        if np.any(self._group_numbers[index] != first):  # Several groups have no factor.
            return rows_of(self).take(index).severities()
        if first not in self._severities_by_group:
            self._severities_by_group[first] = rows_of(self).take(index).severities()
        return self._severities_by_group[first]

    @cached_property
    def _severities_by_group(self) -> dict[int, list[Severity]]:
        """Those of each group that has been asked for, by its first row."""
        return {}


class RateGroup(NamedTuple):
    """Events whose rates share a factor: their places in the table, its cv, and their severities."""

    index_in_table: Ints
    rate_cv: float
    severities: list[Severity]


def losses_of(elt: ELT, years: float = 1) -> Losses:
    """The table's losses over a period. Both arguments are checked."""
    if not isinstance(elt, ELT):
        raise bad_argument("elt", "an ELT", f"a {type(elt).__name__}")
    years = between("years", years)
    if not (len(elt) and np.any(one_or_each(elt.rate_cv) > AMOUNT_RTOL)):
        return Losses(elt._severities, years)
    # The mean of independent yearly factors is a Gamma too, whose variance is rate_cv² / years.
    groups = [
        Losses(
            group.severities, years, group.rate_cv**2 / years, groups_in_table=len(elt._rate_groups)
        )
        for group in elt._rate_groups
    ]
    return groups[0] if len(groups) == 1 else Losses(elt._severities, years, parts=groups)


def rows_of(elt: ELT) -> Rows:
    """The columns that settle each row's severity."""
    return elt._rows()


def group_indices(elt: ELT) -> list[Ints]:
    """The table's rows in each of the `groups` of its losses."""
    return [group.index_in_table for group in elt._rate_groups]


def with_report(elt: ELT, report: Any) -> ELT:
    """Give a table that has just been made its `report`."""
    elt.__dict__["_report"] = report
    return elt


def refuse_distributions(elt: ELT, consequence: str) -> None:
    """Raise an error for a table that was made from SciPy's distributions."""
    if elt.law == GIVEN:
        template = "the table was made from distributions, so {consequence}"
        raise InputError(Message("made-from-distributions", template, consequence=consequence))


def _rebuild(arguments: dict[str, Any]) -> ELT:
    """Pickled tables name this function, so it must stay here."""
    return ELT.from_distributions(**arguments) if "distributions" in arguments else ELT(**arguments)
