"""The Event Loss Table of section 2."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..numerics.arrays import Floats, Ints, quiet
from ..numerics.rounding import AMOUNT_RTOL
from .amounts import in_steps, rounded
from .arguments import between, numbers, one_of, require, whole
from .columns import GIVEN, Rows, check_columns, group_numbers
from .losses import Losses
from .messages import InputError
from .pairing import ID_INDEX, paired, paired_with_rows
from .severity.base import Severity, common, one_or_each
from .severity.beta import admits_beta
from .severity.survival import survivals_of

if TYPE_CHECKING:
    import pandas as pd

_DEFAULTS = {"cv": 0.0, "cap": np.inf, "floor": 0.0, "exposure": np.inf, "rate_cv": 0.0}
_COLUMNS = ("rate", "loss", *_DEFAULTS)
_OF_THE_LAW = ("loss", "cv", "exposure", "law")  # what a table's own distributions settle


@dataclass(frozen=True, eq=False, init=False, repr=False)
class ELT:
    """An Event Loss Table: Poisson events, each with a rate and a law for its loss.

    Tables are immutable. All keywords but `law` take one value, or one for each event. A pandas
    Series is paired with the events by its labels, and a list or an array by position.

    Args:
        rate: Occurrences a year (λ).
        loss: The mean loss of one occurrence, before any cap or floor (x).
        cv: The loss's standard deviation over its mean (θ). 0 makes the loss fixed; otherwise it
            follows the `law`, or a Beta where there is an exposure.
        cap: A larger loss is replaced by this (u), which puts an atom there.
        floor: A smaller loss is replaced by this: the cap's mirror image.
        exposure: Makes the loss a Beta scaled to [0, exposure]. At the largest possible cv,
            sqrt(exposure / loss - 1), the loss is all or nothing: the Beta's limit.
        ids: A label for each event; 1, 2, ... by default.
        law: "gamma", or with a fat tail "lognormal" or "pareto". The last is a Lomax, which starts
            at zero, and needs a cv above 1.
        rate_cv: Makes events cluster. Each year, the rates of each group are multiplied by a Gamma
            factor with mean 1 and this cv. Groups and years are independent.
        group: The label of each event's group, within which `rate_cv` is constant. By default all
            events are one group.

    >>> elt = ELT([0.5, 0.1], [10, 50])
    >>> len(elt), round(elt.mean(), 9), round(elt.replace(cap=20).mean(years=10), 9)
    (2, 10.0, 70.0)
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
        given: dict[str, Any] = {"rate": rate, "loss": loss, "cv": cv, "cap": cap, "floor": floor}
        given |= {"exposure": exposure, "rate_cv": rate_cv, "ids": ids, "group": group}
        given, row_labels = paired(given)
        columns = {name: np.atleast_1d(numbers(name, given[name])) for name in ("rate", "loss")}
        for name, default in _DEFAULTS.items():
            columns[name] = numbers(name, default if given[name] is None else given[name])
        rows = len(columns["rate"])
        labels = None if ids is None else np.atleast_1d(_labels("ids", given["ids"]))
        groups = None if group is None else _labels("group", given["group"])
        for name, values in {**columns, "ids": labels, "group": groups}.items():
            if values is not None and values.shape not in ((), (rows,)):
                raise InputError(
                    f"{name} has length {len(values)} but rate has length {rows}: "
                    f"row {min(len(values), rows)} is missing from one of them"
                )
        check_columns(columns, law)
        for name, values in columns.items():
            self.__dict__[name] = np.broadcast_to(values, rows)  # which is read-only
        groups = None if groups is None else np.broadcast_to(groups, rows)
        self.__dict__.update(law=law, _ids=labels, _group=groups, _survivals=None)
        self.__dict__["_row_labels"] = row_labels
        self.__dict__["_group_numbers"] = group_numbers(groups, self.rate_cv)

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

        Each is a frozen one, such as `stats.gamma(2)`, or comes from `make_distribution`, `Mixture`,
        `truncate` or their like. None may be able to be negative. `loss` and `cv` are found from the
        distributions, and are infinite where a mean or a variance is. docs/guarantee.md says what is
        measured and what is assumed of them.

        >>> from scipy import stats
        >>> table = ELT.from_distributions([2, 1], [stats.expon(scale=10), stats.levy()])
        >>> table.loss.round(6).tolist(), table.mean()
        ([10.0, inf], inf)
        """
        given: dict[str, Any] = {"rate": rate, "distributions": distributions, "cap": cap}
        given |= {"floor": floor, "ids": ids, "rate_cv": rate_cv, "group": group}
        given, row_labels = paired(given)
        rows = len(np.atleast_1d(numbers("rate", given["rate"])))
        survivals = survivals_of(given.pop("distributions"), rows)
        elt = cls(loss=np.ones(rows), **given)
        loss, cv = np.array([law.mean_and_cv for law in survivals]).reshape(rows, 2).T
        loss.flags.writeable = cv.flags.writeable = False
        elt.__dict__.update(loss=loss, cv=cv, law=GIVEN, _survivals=survivals)
        elt.__dict__["_row_labels"] = row_labels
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
        """The extended table of section 5, for events whose loss is a mixture of Gammas.

        `weight` and `loss` hold one sequence for each event, with an entry for each component.
        So may `cv`. Each component becomes a row that takes its share of the event's rate.

        >>> ELT.from_mixtures([0.2], weight=[[0.75, 0.25]], loss=[[10, 90]], cv=0.1).rate
        array([0.15, 0.05])
        """
        given, _ = paired({"rate": rate, "weight": weight, "loss": loss, "cv": cv})
        rates = np.atleast_1d(numbers("rate", given["rate"]))
        require("rate", rates, np.isfinite(rates) & (rates >= 0), "finite and at least 0")
        given["cv"] = given["cv"] if np.iterable(cv) else [cv] * len(rates)
        weights, losses, cvs = (
            _by_event(n, given[n], len(rates)) for n in ("weight", "loss", "cv")
        )
        parts = []
        for row, event_rate in enumerate(rates):
            try:
                own, _ = paired({"weight": weights[row], "loss": losses[row], "cv": cvs[row]})
                shares = np.atleast_1d(numbers("weight", own["weight"]))
                require("weight", shares, shares >= 0, "at least 0")
                if abs(shares.sum() - 1) > 1e-9:
                    raise InputError(f"weight must sum to 1, not {shares.sum():g}")
                parts.append(cls(event_rate * shares, own["loss"], cv=own["cv"]))
            except InputError as error:
                raise InputError(f"in the mixture of row {row}: {error}") from None
        joined: dict[str, Any] = {
            n: np.concatenate([getattr(p, n) for p in parts]) for n in ("rate", "loss", "cv")
        }
        ids = np.repeat(np.arange(1, len(parts) + 1), [len(part) for part in parts])
        return cls(**joined, cap=cap, floor=floor, ids=ids)

    @property
    def ids(self) -> NDArray[Any]:
        """The events' labels."""
        labels = self.__dict__["_ids"]
        return np.broadcast_to(np.arange(1, len(self) + 1) if labels is None else labels, len(self))

    @property
    def group(self) -> NDArray[Any] | None:
        """The labels of the events' groups, or None if all events are one."""
        labels: NDArray[Any] | None = self.__dict__["_group"]
        return labels

    @property
    def report(self) -> Any:
        """The `Report` of `read_elt` or `combine`; None for a table made in any other way."""
        return self.__dict__.get("_report")

    def __len__(self) -> int:
        return len(self.rate)

    def __repr__(self) -> str:
        words = [f"{len(self):,} event{'s' * (len(self) != 1)}", f"{self.rate.sum():.6g} a year"]
        for name in self._used():
            values = getattr(self, name)
            words.append(f"{name} {values[0]:,.10g}" if common(values) else f"{name} by event")
        if self.group is not None:
            count = len(np.unique(self.__dict__["_group_numbers"]))
            words.append(f"{count:,} group{'s' * (count != 1)}")
        words += [f"{self.law} losses"] * (self.law != "gamma")
        return f"<ELT: {', '.join(words)}, mean annual loss {self.mean():,.7g}>"

    def __reduce__(self) -> tuple[Any, ...]:
        labels = self.__dict__["_row_labels"]
        return _rebuild, (self._arguments(),), None if labels is None else {"_row_labels": labels}

    def _used(self) -> list[str]:
        return [name for name, value in _DEFAULTS.items() if (getattr(self, name) != value).any()]

    def _arguments(self) -> dict[str, Any]:
        columns = {name: getattr(self, name) for name in _COLUMNS}
        shared = {name: one_or_each(columns[name]) for name in _DEFAULTS if len(self)}
        labels = {"ids": self.__dict__["_ids"], "group": self.group}
        arguments = {**columns, **shared, **labels, "law": self.law}
        if self.law == GIVEN:
            arguments = {name: v for name, v in arguments.items() if name not in _OF_THE_LAW}
            arguments["distributions"] = self.__dict__["_survivals"]
        return arguments

    def replace(self, **changes: Any) -> ELT:
        """A new table with some arguments changed. `cap=None` removes the cap.

        A pandas Series is paired with the rows by its labels, which may be the table's ids or those
        of the Series that made the table.
        """
        arguments = self._arguments()
        for name in changes:
            if name in _OF_THE_LAW:
                refuse_distributions(self, f"its {name} cannot be changed")
            one_of("the argument of replace", name, list(arguments))
        if not any(np.ndim(values) for name, values in arguments.items() if name not in changes):
            return _rebuild(arguments | changes)  # nothing of the old rows is left to pair with
        ids, row_labels = self.__dict__["_ids"], self.__dict__["_row_labels"]
        table = _rebuild(arguments | paired_with_rows(changes, ids, row_labels))
        table.__dict__["_row_labels"] = row_labels
        return table

    def mean(self, years: float = 1) -> float:
        """The expected total loss over `years`."""
        return between("years", years) * float(np.exp(losses_of(self).log_cumulants(1)[0]))

    def std(self, years: float = 1) -> float:
        """The standard deviation of the total loss over `years`."""
        annual = np.exp(losses_of(self).log_cumulants(2)[1] / 2)
        return float(np.sqrt(between("years", years)) * annual)

    def to_frame(self) -> pd.DataFrame:
        """The rows, indexed by event. Of the keywords, those in use appear."""
        import pandas as pd

        names = ["rate", "loss", *self._used()]
        names += ["rate_cv", "group"] * (self.group is not None) + ["law"] * (self.law != "gamma")
        columns = {name: getattr(self, name) for name in names}
        return pd.DataFrame(columns, index=pd.Index(self.ids, name=ID_INDEX), copy=True)

    @quiet
    def compress(self, d: int, rounding: str = "nearest") -> ELT:
        """Round the losses to `d` decimal places, and merge the rows that then agree (section 6.1).

        Losses stay in currency units, and a row whose loss becomes zero is dropped. Rows merge only
        if their cv, cap, floor, exposure and group agree too. `rounding="nearest"` is the paper's,
        with ties to even. With `"up"` no loss shrinks, so a bound on the new table holds for this
        one; a Beta is stretched, exposure and all, to make sure of that.

        >>> ELT([1, 2, 4], [3, 96, 104]).compress(-1).to_frame()
               rate   loss
        event...
        1       6.0  100.0
        """
        refuse_distributions(self, "it cannot be compressed")
        d = whole("d", d, least=-300)
        up = one_of("rounding", rounding, ("nearest", "up")) == "up"
        unit = 10.0 ** min(abs(d), 300)
        scaled = self.loss * unit if d > 0 else self.loss / unit
        count = np.ceil(in_steps(scaled, 1)) if up else rounded(scaled, 1)
        loss = np.where(scaled < 2**52, count / unit if d > 0 else count * unit, self.loss)
        stretch = np.isfinite(self.exposure) & (loss > 0)
        if not up:
            stretch &= ~admits_beta(loss, self.cv, self.exposure)
        stretched = np.maximum(self.exposure * loss / self.loss, loss)
        exposure = np.where(stretch, stretched, self.exposure)
        keys = np.array(
            [loss, self.cv, self.cap, self.floor, exposure, self.__dict__["_group_numbers"]]
        )
        order = np.lexsort(keys[::-1])
        order = order[((loss > 0) | (self.floor > 0))[order]]
        keys = keys[:, order]
        new = np.ones(len(order), bool)
        new[1:] = (keys[:, 1:] != keys[:, :-1]).any(axis=0)
        rate = np.add.reduceat(self.rate[order], np.flatnonzero(new))
        first = order[new]
        merged = dict(zip(_COLUMNS[1:-1], keys[:-1, new], strict=True))
        merged["group"] = None if self.group is None else self.group[first]
        law = self.law if merged["cv"].any() else "gamma"
        return ELT(rate, **merged, law=law, rate_cv=self.rate_cv[first])

    @cached_property
    def _laws(self) -> list[Severity]:
        return [law for _, law in rows_of(self).by_severity()]

    @cached_property
    def _groups(self) -> list[Group]:
        """The groups that can cost something. All events without a factor are one."""
        rows, rate_cv = rows_of(self), np.where(self.rate_cv > AMOUNT_RTOL, self.rate_cv, 0)
        number = np.where(rate_cv > 0, self.__dict__["_group_numbers"], -1)
        order = np.argsort(number, kind="stable")
        indices = np.split(order, np.flatnonzero(np.diff(number[order])) + 1)
        if len(indices) == 1:
            return [Group(order, float(rate_cv.max(initial=0)), self._laws)]
        severities = ([law for _, law in rows.take(index).by_severity()] for index in indices)
        groups = [
            Group(i, float(rate_cv[i[0]]), own) for i, own in zip(indices, severities, strict=True)
        ]
        return [group for group in groups if group.severities] or groups[:1]


class Group(NamedTuple):
    """Events whose rates share a factor: their places in the table, its cv, and their laws."""

    index_in_table: Ints
    rate_cv: float
    severities: list[Severity]


def losses_of(elt: ELT, years: float = 1) -> Losses:
    """The table's losses over a period. Both arguments are checked."""
    if not isinstance(elt, ELT):
        raise InputError(f"elt must be an ELT, not a {type(elt).__name__}")
    years = between("years", years)
    if not (len(elt) and np.any(one_or_each(elt.rate_cv) > AMOUNT_RTOL)):
        return Losses(elt._laws, years)
    groups = [Losses(group.severities, years, group.rate_cv**2 / years) for group in elt._groups]
    return groups[0] if len(groups) == 1 else Losses(elt._laws, years, parts=groups)


def rows_of(elt: ELT) -> Rows:
    columns = elt.rate, elt.loss, elt.cv, elt.cap, elt.floor, elt.exposure
    return Rows(*columns, elt.law, elt.__dict__["_survivals"])


def group_indices(elt: ELT) -> list[Ints]:
    """The rows of each of the `groups` of its losses."""
    return [group.index_in_table for group in elt._groups]


def refuse_distributions(elt: ELT, consequence: str) -> None:
    if elt.law == GIVEN:
        raise InputError(f"the table was made from distributions, so {consequence}")


def _labels(name: str, given: Any) -> NDArray[Any]:
    """One label, or a flat array of them."""
    # NumPy would turn a missing group among words into the word "nan".
    as_objects = name == "group" and isinstance(given, list | tuple)
    try:
        is_flat = np.ndim(given) <= 1
    except ValueError:  # sequences of different lengths
        is_flat = False
    if not is_flat:
        raise InputError(f"{name} must be a label or a flat sequence, not {given!r:.60}")
    return np.array(given, object if as_objects else None)


def _by_event(name: str, values: Any, events: int) -> list[Any]:
    """An argument of `from_mixtures` as a list, with an entry for each event."""
    if isinstance(values, Mapping) and set(values) == set(range(events)):
        return [values[row] for row in range(events)]
    ordered = isinstance(values, Sequence | np.ndarray)
    if not (ordered and np.iterable(values) and len(list(values)) == events):
        raise InputError(f"{name} must have an entry for each of the {events} rates")
    return list(values)


def _rebuild(arguments: dict[str, Any]) -> ELT:
    """Pickled tables name this function, so it must stay here."""
    return ELT.from_distributions(**arguments) if "distributions" in arguments else ELT(**arguments)
