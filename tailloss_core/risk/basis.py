"""Comparing like with like: mean losses with mean losses, or both with their secondary uncertainty."""

from typing import Any, NamedTuple

from ..model.arguments import one_of
from ..model.messages import Message, warn
from ..model.options import Option, advice
from ..model.table import ELT
from ..model.years import ANALYTICAL, FULL, SAMPLE_MEANS, Years
from .measures.assumptions import under_assumptions

# On this basis each loss is fixed at its mean, and no file says how that mean was found.
MEANS = "means"
# This is the basis of a comparison whose two sides could not be put on one.
UNLIKE = "unlike"
# On each of these bases, a loss has no secondary uncertainty.
BASES_OF_MEANS = (MEANS, ANALYTICAL, SAMPLE_MEANS)


class ComparisonBasis(NamedTuple):
    """The two sides on one basis, as far as they can be put on one; that basis; and what was done."""

    elt: ELT
    other: Any
    basis: str
    notes: list[Message]


def stated_basis(losses: Any) -> str | None:
    """What the file of a table, of years or of a curve said that its losses are."""
    if isinstance(losses, ELT):
        return getattr(losses.report, "basis", None)
    return losses.basis if isinstance(losses, Years) else losses.attrs.get("basis")


def has_secondary_uncertainty(elt: ELT) -> bool:
    """Whether an event's loss varies: by its severity, or by having a row for each sample."""
    return bool((elt.cv * elt.loss > 0).any() or stated_basis(elt) == FULL)


def common_basis(elt: ELT, other: Any, asked: str | None) -> ComparisonBasis:
    """Put a table on the basis that was `asked` for, or else on that of the other."""
    if asked is not None:
        one_of("basis", asked, (MEANS, "full"))
    if isinstance(other, ELT):
        return _basis_of_two_tables(elt, other, asked)
    others_basis = stated_basis(other)
    other_has_means = others_basis in (ANALYTICAL, SAMPLE_MEANS)
    if asked == MEANS or (asked is None and other_has_means):
        return _basis_of_means(elt, other)

    if has_secondary_uncertainty(elt):
        if other_has_means:
            template = "the table has secondary uncertainty, and the other {basis}"
            reason = Message("only-table-has-uncertainty", template, basis=others_basis)
            return _unlike(elt, other, reason)
        hint = advice(
            " If the other losses are means, give {option}.", option=Option("basis", MEANS)
        )
        note = Message(
            "compared-with-uncertainty",
            "The table was compared with its secondary uncertainty.{advice}",
            advice="" if others_basis or asked else hint,
        )
        return ComparisonBasis(elt, other, FULL, [note])

    if others_basis == FULL:
        reason = Message(
            "only-other-has-uncertainty",
            "the other has secondary uncertainty, and the table none{advice}",
            advice=advice(
                "; for the other's means, set {calculation} or {sample_type} to 1",
                calculation=Option("calculation", of_other=True),
                sample_type=Option("sample_type", of_other=True),
            ),
        )
        return _unlike(elt, other, reason)
    template = "The table has no secondary uncertainty: each loss is its mean."
    return ComparisonBasis(elt, other, MEANS, [Message("no-uncertainty", template)])


def _basis_of_means(elt: ELT, other: Any) -> ComparisonBasis:
    """Fix each loss of the table at its mean, to compare it with years or with a curve."""
    own_basis = stated_basis(elt)
    others_basis = stated_basis(other) or MEANS
    if own_basis == FULL:
        reason = Message(
            "samples-have-no-means", "the table was read as samples, so it has no means"
        )
        return _unlike(elt, other, reason)
    at_means = under_assumptions(elt, cv=0)
    if others_basis == FULL:
        reason = Message("only-other-has-uncertainty", "the other has secondary uncertainty")
        return _unlike(at_means, other, reason)

    template = "The other losses are {basis}, so each loss of the table was fixed at its mean."
    notes = [Message("fixed-at-means", template, basis=others_basis)]
    if {own_basis, others_basis} == {ANALYTICAL, SAMPLE_MEANS}:
        notes.append(
            Message(
                "not-like-with-like",
                "The table has {basis}, so this is not like with like: they differ by the noise of "
                "the samples.{advice}",
                basis=own_basis,
                advice=advice(" Read both with the same {option}.", option=Option("sample_type")),
            )
        )
    return ComparisonBasis(at_means, other, others_basis, notes)


def _basis_of_two_tables(elt: ELT, other: ELT, asked: str | None) -> ComparisonBasis:
    """Secondary uncertainty is one of the ways in which two tables may differ, so it is kept."""
    if asked == MEANS:
        if FULL in (stated_basis(elt), stated_basis(other)):
            template = "a table was read as samples, so it has no means"
            return _unlike(elt, other, Message("samples-have-no-means", template))
        note = Message("fixed-at-means", "Each loss of both tables was fixed at its mean.")
        return ComparisonBasis(
            under_assumptions(elt, cv=0), under_assumptions(other, cv=0), MEANS, [note]
        )

    is_uncertain = has_secondary_uncertainty(elt)
    if is_uncertain != has_secondary_uncertainty(other):
        note = Message(
            "only-one-has-uncertainty",
            "Only {which} has secondary uncertainty.{advice}",
            which="the table" if is_uncertain else "the other",
            advice=advice(" For their means, give {option}.", option=Option("basis", MEANS)),
        )
        return ComparisonBasis(elt, other, UNLIKE, [note])
    if is_uncertain:
        note = Message("compared-with-uncertainty", "Both tables have secondary uncertainty.")
        return ComparisonBasis(elt, other, FULL, [note])
    note = Message("no-uncertainty", "Neither table has secondary uncertainty.")
    return ComparisonBasis(elt, other, MEANS, [note])


def _unlike(elt: ELT, other: Any, reason: Message) -> ComparisonBasis:
    """Warn that the two sides cannot be put on one basis, and compare them as they are."""
    note = Message("not-like-with-like", "This is not like with like: {reason}.", reason=reason)
    warn(note, UserWarning)
    return ComparisonBasis(elt, other, UNLIKE, [note])
