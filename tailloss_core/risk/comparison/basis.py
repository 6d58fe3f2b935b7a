"""Comparing like with like: mean losses with mean losses, or both with their secondary uncertainty."""

from typing import Any, NamedTuple

from ...model.arguments import one_of
from ...model.messages import Message, warn
from ...model.options import Option, advice
from ...model.table import ELT
from ...model.years import ANALYTICAL, FULL, SAMPLE_MEANS, Years
from ..measures.sensitivity import assuming

MEANS, UNLIKE = "means", "unlike"


class ComparisonBasis(NamedTuple):
    """The two sides on one basis, as far as they can be put on one; that basis; and what was done."""

    elt: ELT
    other: Any
    basis: str
    notes: list[str]


def basis_of(losses: Any) -> str | None:
    """What the file of a table, of years or of a curve said that its losses are."""
    if isinstance(losses, ELT):
        return getattr(losses.report, "basis", None)
    return losses.basis if isinstance(losses, Years) else losses.attrs.get("basis")


def has_spread(elt: ELT) -> bool:
    """Whether a table has secondary uncertainty: as laws, or as a row for each sample."""
    return bool((elt.cv * elt.loss > 0).any() or basis_of(elt) == FULL)


def like_with_like(elt: ELT, other: Any, asked: str | None) -> ComparisonBasis:
    if asked is not None:
        one_of("basis", asked, (MEANS, "full"))
    if isinstance(other, ELT):
        return _two_tables(elt, other, asked)
    theirs = basis_of(other)
    if asked == MEANS or (asked is None and theirs in (ANALYTICAL, SAMPLE_MEANS)):
        return _on_means(elt, other)
    if has_spread(elt) and theirs in (ANALYTICAL, SAMPLE_MEANS):
        return _unlike(elt, other, f"the table has secondary uncertainty, and the other {theirs}")
    if has_spread(elt):
        hint = advice(" If the other holds means, give {option}.", option=Option("basis", MEANS))
        note = Message(
            "compared-with-uncertainty",
            "The table was compared with its secondary uncertainty.{advice}",
            advice="" if theirs or asked else hint,
        )
        return ComparisonBasis(elt, other, FULL, [note])
    if theirs == FULL:
        why = Message(
            "only-other-has-uncertainty",
            "the other has secondary uncertainty, and the table none{advice}",
            advice=advice(
                "; for the other's means, set {calculation} or {sample_type} to 1",
                calculation=Option("calculation", of_other=True),
                sample_type=Option("sample_type", of_other=True),
            ),
        )
        return _unlike(elt, other, why)
    return ComparisonBasis(
        elt, other, MEANS, ["The table has no secondary uncertainty: each loss is its mean."]
    )


def _on_means(elt: ELT, other: Any) -> ComparisonBasis:
    own, theirs = basis_of(elt), basis_of(other)
    if own == FULL:
        return _unlike(elt, other, "the table was read as samples, so it has no means")
    if theirs == FULL:
        return _unlike(assuming(elt, cv=0), other, "the other has secondary uncertainty")
    notes = [f"The other holds {theirs or MEANS}, so each loss of the table was fixed at its mean."]
    if {own, theirs} == {ANALYTICAL, SAMPLE_MEANS}:
        notes.append(
            Message(
                "not-like-with-like",
                "The table has {basis}, so this is not like with like: they differ by the noise of "
                "the samples.{advice}",
                basis=own,
                advice=advice(" Read both with the same {option}.", option=Option("sample_type")),
            )
        )
    return ComparisonBasis(assuming(elt, cv=0), other, theirs or MEANS, notes)


def _two_tables(elt: ELT, other: ELT, asked: str | None) -> ComparisonBasis:
    """Their spreads are among the things in which two tables may differ, so they are kept."""
    if asked == MEANS:
        if FULL in (basis_of(elt), basis_of(other)):
            return _unlike(elt, other, "a table was read as samples, so it has no means")
        fixed = assuming(elt, cv=0), assuming(other, cv=0)
        return ComparisonBasis(*fixed, MEANS, ["Each loss of both tables was fixed at its mean."])
    if has_spread(elt) != has_spread(other):
        which = "the table" if has_spread(elt) else "the other"
        note = Message(
            "only-one-has-uncertainty",
            "Only {which} has secondary uncertainty.{advice}",
            which=which,
            advice=advice(" For their means, give {option}.", option=Option("basis", MEANS)),
        )
        return ComparisonBasis(elt, other, UNLIKE, [note])
    if has_spread(elt):
        return ComparisonBasis(elt, other, FULL, ["Both tables have secondary uncertainty."])
    return ComparisonBasis(elt, other, MEANS, ["Neither table has secondary uncertainty."])


def _unlike(elt: ELT, other: Any, why: str) -> ComparisonBasis:
    note = Message("not-like-with-like", "This is not like with like: {why}.", why=why)
    warn(note, UserWarning)
    return ComparisonBasis(elt, other, UNLIKE, [note])
