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
from .display.events import describe_severities, event_table, format_entry
from .display.frames import with_readable_html
from .display.numbers import format_in_full, format_number
from .display.plots import plot_by_return_period
from .display.summary import Facts, Paragraph, Summary, as_html
from .formatting import counted
from .layer import Layer
from .losses import Losses
from .messages import InputError, Message
from .severity.base import Severity, common, one_or_each
from .severity.named import DEFAULT_SEVERITY, GIVEN

if TYPE_CHECKING:
    import pandas as pd

    from .display.plots import Axes

# The columns that may be left out, and the value that each then has.
OPTIONAL_COLUMNS = {"cv": 0.0, "cap": np.inf, "floor": 0.0, "exposure": np.inf, "rate_cv": 0.0}
# In a table of SciPy's distributions, those distributions settle these arguments.
SETTLED_BY_DISTRIBUTIONS = ("loss", "cv", "exposure", "law")


@dataclass(frozen=True, eq=False, init=False, repr=False)
class ELT:
    """An event loss table (ELT): a list of possible events, each with a rate and a loss.

    Each event occurs as an independent Poisson process. The total loss S of a period is the sum
    of the losses of all its occurrences. Every method in the package starts from an ELT. Make
    one from arrays, as here, or from a file with `read_elt`.

    All amounts must be in one currency unit, and results are in that unit too. Every keyword but
    `law` takes one value for all the events, or one value for each. A pandas Series is matched
    to the events by its index, and a list or an array by position.

    A table cannot be changed: `replace` returns a new one. Each argument is also an attribute,
    which is a read-only array with an entry for each event (`law` is a string).

    Parameters
    ----------
    rate : array_like
        How often each event occurs, on average, in occurrences a year.
    loss : array_like
        The mean loss of one occurrence of each event, in currency units, before any cap or floor.
    cv : float or array_like, default 0
        The coefficient of variation of the loss: its standard deviation divided by its mean. This
        is also called secondary uncertainty. With a cv of 0 the loss is fixed. Otherwise the loss
        has the distribution that `law` names, or a Beta distribution if it has an `exposure`.
    cap : float or array_like, optional
        The most that one occurrence can cost, in currency units. A larger loss is replaced by
        the cap.
    floor : float or array_like, optional
        The least that one occurrence can cost, in currency units. A smaller loss is replaced by
        the floor. This is not a deductible: for that, see `Layer`.
    exposure : float or array_like, optional
        The value exposed to each event, in currency units. A loss with a cv then has a Beta
        distribution between 0 and the exposure. The cv can be at most sqrt(exposure / loss - 1),
        at which the loss is either all of the exposure or nothing.
    ids : array_like, optional
        A label for each event. The default is 1, 2, 3 and so on.
    law : {"gamma", "lognormal", "pareto"}, default "gamma"
        The distribution of every loss that has a cv. The lognormal and the Pareto have heavy
        tails. The Pareto starts at zero (it is a Lomax distribution), and needs a cv above 1.
    rate_cv : float or array_like, default 0
        Makes events cluster. Each year, the rates of a group of events are all multiplied by one
        random factor. The factor has a Gamma distribution with mean 1 and this cv, so the
        group's annual count is negative binomial. Groups and years are independent. If the counts
        have r times the variance of Poisson counts, use sqrt((r - 1) / the group's total rate).
    group : array_like, optional
        A label for each event's group. `rate_cv` must be the same throughout a group. By default
        all the events are one group.

    Raises
    ------
    InputError
        If a value is impossible, or the arguments cannot be matched event by event. The message
        names the argument and the first bad row, counted from 0.

    See Also
    --------
    read_elt : Read a table from a file or a DataFrame.
    ELT.from_distributions : Make a table whose losses have distributions from SciPy.
    portfolio : Join the tables of independent perils.
    return_periods : The table's losses by return period.
    bracket : Guaranteed bounds on the probability that the total reaches a threshold.

    Notes
    -----
    This is the compound Poisson model of Gollini and Rougier (2015), section 2. Their λ, x, θ
    and u are `rate`, `loss`, `cv` and `cap` here.

    Examples
    --------
    A storm costs 1m on average and comes every two years. A flood costs 5m and comes every ten.

    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[1e6, 5e6], cv=0.5, ids=["storm", "flood"])
    >>> elt
    <ELT: 2 events, 0.6 a year, cv 0.5, mean annual loss 1,000,000>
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
        """Make a table in which each event's loss has a distribution from `scipy.stats`.

        Each distribution is evaluated and checked over its whole range first, which takes time.
        For a large table of Gamma, lognormal or Pareto losses, `ELT` with `law` is much faster.

        Parameters
        ----------
        rate : array_like
            How often each event occurs, on average, in occurrences a year.
        distributions : distribution or list of distributions
            The distribution of the loss in currency units: one for each event, or one for all.
            It must be continuous, and never negative. It can be frozen, such as
            ``stats.gamma(2, scale=1e6)``, or come from `scipy.stats.make_distribution`,
            `scipy.stats.Mixture` or `scipy.stats.truncate`.
        cap : float or array_like, optional
            The most that one occurrence can cost, in currency units. A larger loss is replaced by
            the cap.
        rate_cv : float or array_like, default 0
            Makes events cluster. Each year, the rates of a group of events are all multiplied by one
            random factor. The factor has a Gamma distribution with mean 1 and this cv, so the
            group's annual count is negative binomial. Groups and years are independent.
        floor : float or array_like, optional
            The least that one occurrence can cost, in currency units. A smaller loss is replaced by
            the floor. This is not a deductible: for that, see `Layer`.
        group : array_like, optional
            A label for each event's group. `rate_cv` must be the same throughout a group. By default
            all the events are one group.
        ids : array_like, optional
            A label for each event. The default is 1, 2, 3 and so on.

        Returns
        -------
        ELT
            The table. Its `loss` and `cv` are computed from the distributions, and are infinite
            if the mean or the variance is. Its `law` is "given". It cannot be compressed, or
            given another `loss` or `cv`.

        Raises
        ------
        InputError
            If a distribution is discrete or can be negative, or if its tail probabilities cannot
            be evaluated.

        Warns
        -----
        AccuracyWarning
            If SciPy's formulas for a distribution disagree with each other, or leave its mean in
            doubt.

        Examples
        --------
        >>> import tailloss_core as tl
        >>> from scipy import stats
        >>> fire = stats.weibull_min(0.5, scale=1e6)
        >>> elt = tl.ELT.from_distributions(rate=[3], distributions=[fire])
        >>> round(elt.mean())
        6000000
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
        """Make a table in which each event's loss is a mixture of Gamma distributions.

        Parameters
        ----------
        rate : array_like
            How often each event occurs, on average, in occurrences a year.
        weight : list of array_like
            For each event, the probabilities of the components of its mixture. They must add up
            to 1.
        loss : list of array_like
            For each event, the means of the components, in currency units.
        cv : float or list, default 0
            The coefficient of variation of the components. Give one number for them all, or a
            list with an entry for each event. An entry is one cv, or a cv for each component.
        cap : float, optional
            The most that one occurrence can cost, in currency units.
        floor : float, optional
            The least that one occurrence can cost, in currency units.

        Returns
        -------
        ELT
            A table with a row for each component, whose rate is the event's rate times the
            component's weight. Its `ids` number the events from 1.

        Raises
        ------
        InputError
            If an event's weights, losses or cvs are impossible. The message names the event.

        Notes
        -----
        This is the extended table of Gollini and Rougier (2015), section 5.

        Examples
        --------
        One event, which usually costs about 1m but one time in four costs about 9m.

        >>> import tailloss_core as tl
        >>> elt = tl.ELT.from_mixtures([0.2], weight=[[0.75, 0.25]], loss=[[1e6, 9e6]], cv=0.1)
        >>> elt.rate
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
        """The events' labels, as an array. They are 1, 2, 3 and so on, unless others were given."""
        ids = np.arange(1, len(self) + 1) if self._ids is None else self._ids
        return np.broadcast_to(ids, len(self))

    @property
    def group(self) -> NDArray[Any] | None:
        """The label of each event's group, as an array, or None if all the events are one group."""
        return self.__dict__["_group"]

    @property
    def report(self) -> Any:
        """The `Report` of `read_elt`, `combine` or `portfolio`, or None for any other table."""
        return self.__dict__.get("_report")

    @property
    def parts(self) -> Mapping[str, ELT]:
        """The tables that `portfolio` joined, by name. For any other table this is empty."""
        return {}

    def replace(self, **changes: Any) -> ELT:
        """Return a new table with some arguments changed.

        Parameters
        ----------
        **changes : dict
            New values for any arguments of `ELT`, such as ``cv=0.5`` or ``rate=1.1 * elt.rate``.
            None removes a cap, a floor or an exposure: to make Beta losses lognormal, give
            ``law="lognormal", exposure=None``. A pandas Series is matched to the events
            by its index, which may hold the table's ids, or the index of the Series that the
            table was made from.

        Returns
        -------
        ELT
            The new table. This table is not changed.

        Raises
        ------
        InputError
            If the new table is impossible. Also if this table came from `from_distributions`,
            and the change is to `loss`, `cv`, `exposure` or `law`.

        Examples
        --------
        >>> import tailloss_core as tl
        >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[1e6, 5e6])
        >>> elt.replace(cap=2e6)
        <ELT: 2 events, 0.6 a year, cap 2,000,000, mean annual loss 700,000>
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
        """Return the expected total loss of a period. For one year, this is the average annual loss.

        Parameters
        ----------
        years : float, default 1
            The length of the period, in years.

        Returns
        -------
        float
            The mean in currency units, after any cap or floor. It is infinite if a loss has no
            mean.

        Raises
        ------
        InputError
            If `years` is not positive and finite.

        Notes
        -----
        The mean is years × Σ rate × E[X], where X is an event's loss.

        Examples
        --------
        >>> import tailloss_core as tl
        >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[1e6, 5e6])
        >>> round(elt.mean()), round(elt.mean(years=10))
        (1000000, 10000000)
        """
        return between("years", years) * float(np.exp(losses_of(self).log_cumulants(1)[0]))

    def std(self, years: float = 1) -> float:
        """Return the standard deviation of the total loss of a period.

        Parameters
        ----------
        years : float, default 1
            The length of the period, in years.

        Returns
        -------
        float
            The standard deviation in currency units, after any cap or floor. It is infinite if a
            loss has no variance.

        Raises
        ------
        InputError
            If `years` is not positive and finite.

        Notes
        -----
        The variance is years × Σ rate × E[X²], where X is an event's loss. Each group of
        clustered events adds years × (rate_cv × the group's average annual loss)².

        Examples
        --------
        >>> import tailloss_core as tl
        >>> round(tl.ELT(rate=[4], loss=[1e6]).std())
        2000000
        """
        annual = np.exp(losses_of(self).log_cumulants(2)[1] / 2)
        return float(np.sqrt(between("years", years)) * annual)

    def to_frame(self) -> pd.DataFrame:
        """Return the table as a pandas DataFrame.

        Returns
        -------
        pandas.DataFrame
            A row for each event, indexed by the ids. The columns are `rate` and `loss`, and any
            of `cv`, `cap`, `floor`, `exposure`, `rate_cv`, `group` and `law` that the table uses.

        Examples
        --------
        >>> import tailloss_core as tl
        >>> tl.ELT(rate=[0.5, 0.1], loss=[10, 50], cap=20).to_frame()
               rate  loss   cap
        event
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
        return with_readable_html(
            pd.DataFrame(columns, index=pd.Index(self.ids, name=ID_INDEX), copy=True)
        )

    @quiet
    def compress(self, d: int, rounding: str = "nearest") -> ELT:
        """Return a smaller table, by rounding the losses and merging the rows that are then equal.

        Merged rows have the sum of their rates. Rows are merged only if their cv, cap, floor,
        exposure and group are equal too. A row whose loss rounds to zero is dropped.

        Parameters
        ----------
        d : int
            The number of decimal places to round to. For example, -3 rounds to thousands.
        rounding : {"nearest", "up"}, default "nearest"
            The paper rounds to the nearest, with ties to even. With "up" no loss becomes smaller,
            so an upper bound for the new table holds for this table too. To make sure of that,
            the exposure of a Beta loss is raised in proportion to its mean.

        Returns
        -------
        ELT
            The new table, still in currency units. Its rows are sorted by loss, and numbered
            from 1.

        Raises
        ------
        InputError
            If an argument is not valid, or the table came from `from_distributions`.

        Notes
        -----
        This is the merging of Gollini and Rougier (2015), section 6.1.

        Examples
        --------
        >>> import tailloss_core as tl
        >>> elt = tl.ELT(rate=[1, 2, 4], loss=[3, 96, 104])
        >>> elt.compress(-1).to_frame()
               rate   loss
        event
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

    def plot(
        self,
        ax: Axes | None = None,
        *,
        periods: ArrayLike | None = None,
        years: float = 1,
        layers: Layer | Sequence[Layer] | None = None,
        measures: str | Sequence[str] = ("aep", "oep"),
        label: str | None = None,
        **line: Any,
    ) -> Axes:
        """Draw the table's exceedance probability (EP) curves: its losses by return period.

        The losses are those of `return_periods`, and its bounds on them are drawn as a band.
        Guaranteed bounds are 0.1% apart, so their band is usually narrower than the line.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new pyplot figure is made.
        periods : array_like, optional
            The return periods at which to compute the curves. By default they run from just over
            1 to 1,000, or further if the events are very rare.
        years : float, default 1
            The length of the period over which losses are added up, in years. A return period
            counts periods of this length.
        layers : Layer or list of Layer, optional
            Reinsurance. Each curve is then drawn both gross and net of these layers. If a layer
            has reinstatements or aggregate terms, the net curves are simulated, and their bands
            are 95% confidence intervals.
        measures : str or list of str, default ("aep", "oep")
            The curves to draw: "aep" for the total loss, "oep" for the largest event, and
            "aep_tvar" and "oep_tvar" for their tail values at risk.
        label : str, optional
            A name for this table's curves in the legend.
        **line : dict
            Options of `matplotlib.axes.Axes.plot`, such as ``color`` or ``linewidth``.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on. Amounts are plotted in currency units, although the
            ticks abbreviate them.

        Raises
        ------
        InputError
            If an argument is not valid.

        Warns
        -----
        AccuracyWarning
            If guaranteed bounds are more than 0.1% apart. They are still valid.

        Examples
        --------
        >>> import tailloss_core as tl
        >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[1e6, 5e6], cv=0.5)
        >>> ax = elt.plot()

        Compare two tables on the same axes.

        >>> ax = elt.plot(measures="aep", label="as given")
        >>> ax = elt.replace(cv=1).plot(ax=ax, measures="aep", label="cv of 1")
        """
        options = {"periods": periods, "years": years, "layers": layers, "measures": measures}
        return plot_by_return_period(self, ax, label=label, **options, **line)

    def __len__(self) -> int:
        return len(self.rate)

    def __repr__(self) -> str:
        words = [counted(len(self), "event"), f"{format_number(self.rate.sum(), digits=6)} a year"]
        for name in self._columns_in_use():
            values = getattr(self, name)
            words.append(
                f"{name} {format_entry(name, values[0]) if common(values) else 'by event'}"
            )
        if self.group is not None:
            words.append(counted(len(np.unique(self._group_numbers)), "group"))
        if self.law != DEFAULT_SEVERITY:
            words.append("losses from SciPy" if self.law == GIVEN else f"{self.law} losses")
        return f"<ELT: {', '.join(words)}, mean annual loss {format_in_full(self.mean())}>"

    def _repr_html_(self) -> str:
        return as_html(self._summary())

    def _summary(self) -> Summary:
        """The table's main figures, and its first and last events."""
        names = ["rate", "loss", *self._columns_in_use()]
        if self.group is not None:
            names.append("group")
        severities = describe_severities(self.law, self.loss, self.cv, self.exposure)
        return [
            Paragraph(f"Event loss table: {counted(len(self), 'event')}", strong=True),
            Facts({"Severity": severities} | self._facts()),
            event_table(self.ids, {name: getattr(self, name) for name in names}),
        ]

    def _facts(self) -> dict[str, str]:
        facts = {
            "Events a year": format_number(self.rate.sum(), digits=6),
            "Average annual loss": format_in_full(self.mean()),
            "Standard deviation": format_in_full(self.std()),
        }
        if self.report is not None:
            facts["Source"] = self.report.source
            if count := len(self.report.warnings):
                facts["Source"] += f" ({counted(count, 'warning')}: see the table's report)"
        return facts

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
