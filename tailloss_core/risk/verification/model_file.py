"""A table, its period and its layers as the CSV file that `checker.py` reads.

docs/reference/checking.md describes the format. Numbers are written with the fewest digits that give
the same float back. The table's columns are copied as they stand, so the checker finds each
distribution's parameters for itself.
"""

import csv
import hashlib
import io
from collections.abc import Iterator
from decimal import MAX_PREC, Context, Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.amounts import exceeds
from ...model.layer import describe_layer
from ...model.messages import InputError, Message
from ...model.portfolio import in_part, row_laws
from ...model.severity.beta import admits_beta
from ...model.severity.named import GIVEN
from ...model.table import ELT
from ...numerics.arrays import Floats, quiet
from ...numerics.rounding import AMOUNT_RTOL
from ..reinsurance.tower import Tower


def refuse_uncovered(tower: Tower, elt: ELT | None = None) -> None:
    """Raise an error that names anything which the checker's proof does not cover."""
    if tower.annual:
        template = (
            "the checker does not cover annual terms (reinstatements, an aggregate retention or an "
            "aggregate limit), and the layer {layer} has some"
        )
        layer = describe_layer(tower.annual[0])
        raise InputError(Message("checker-annual-terms", template, layer=layer))
    if elt is None:
        return
    for name, table in elt.parts.items():
        try:
            _refuse_uncovered_severity(table.law)
        except InputError as error:
            raise InputError(in_part(name, error)) from None
    if not elt.parts:
        _refuse_uncovered_severity(elt.law)


def _refuse_uncovered_severity(law: str) -> None:
    if law == GIVEN:
        template = (
            "the checker does not cover distributions from SciPy (ELT.from_distributions). It covers "
            "fixed, Gamma, Beta, lognormal and Pareto losses"
        )
        raise InputError(Message("checker-scipy-distributions", template))
    from ...checker import DISTRIBUTIONS

    if law not in DISTRIBUTIONS:
        template = "the checker does not cover {law} losses"
        raise InputError(Message("checker-distribution", template, law=law))


def model_text(elt: ELT, years: float, tower: Tower) -> str:
    """The whole file."""
    from ...checker import FORMAT_LINE, MODEL_HEADER

    refuse_uncovered(tower, elt)
    text = io.StringIO()
    for line in (FORMAT_LINE, f"# years {decimal(years)}", *_layer_lines(tower), MODEL_HEADER):
        text.write(f"{line}\r\n")  # CSV's standard ends a line so, as the writer below does.
    columns = _columns(elt)
    in_order = [columns[name] for name in MODEL_HEADER.split(",")]
    csv.writer(text).writerows(zip(*in_order, strict=True))
    return text.getvalue()


def model_bytes(text: str) -> bytes:
    """The file as it is saved. A label that is not valid text is escaped."""
    return text.encode("utf-8", "backslashreplace")


def model_checksum(text: str) -> str:
    """The SHA-256 of the saved file."""
    return hashlib.sha256(model_bytes(text)).hexdigest()


def decimal(number: float) -> str:
    """The shortest decimal that gives this float back."""
    return repr(float(number) + 0.0).removesuffix(".0")


def _layer_lines(tower: Tower) -> Iterator[str]:
    """Layers that meet in floating point may miss each other by a rounding as decimals. They are joined."""
    exactly = Context(MAX_PREC)
    top = Decimal(0)
    for layer in tower.layers:
        retention = (
            Decimal(decimal(layer.retention)) if exceeds(layer.retention, float(top)) else top
        )
        limit = "unlimited" if layer.limit == np.inf else decimal(layer.limit)
        share = "" if layer.share == 1 else f" share {decimal(layer.share)}"
        yield f"# layer {limit} xs {retention}{share}"
        top = exactly.add(retention, Decimal(decimal(layer.limit)))


@quiet
def _columns(elt: ELT) -> dict[str, list[str]]:
    """The cells of each column. One that has its default value is empty.

    Two rules of docs/guarantee.md, section 1, are applied here. A cv or a rate_cv that floating point
    cannot tell from 0 is 0. A loss with the largest cv that its exposure allows is all or nothing,
    and so becomes two fixed losses.
    """
    is_random = (elt.cv > AMOUNT_RTOL) & (elt.loss > 0)
    has_exposure = is_random & (elt.exposure < np.inf)
    all_or_nothing = has_exposure & ~admits_beta(elt.loss, elt.cv, elt.exposure)
    is_random &= ~all_or_nothing
    distribution = np.where(is_random, np.where(has_exposure, "beta", row_laws(elt)), "fixed")

    row = np.repeat(np.arange(len(elt)), np.where(all_or_nothing, 2, 1))
    is_nothing = np.diff(row, prepend=-1) == 0
    is_all = all_or_nothing[row] & ~is_nothing
    loss, exposure = elt.loss[row], elt.exposure[row]
    share = np.select([is_all, is_nothing], [loss / exposure, (exposure - loss) / exposure], 1.0)
    return {
        "event": [str(label) for label in elt.ids[row].tolist()],
        "rate": _cells(elt.rate[row] * share),
        "distribution": distribution[row].tolist(),
        "mean": _cells(np.select([is_all, is_nothing], [exposure, 0.0], loss)),
        "cv": _cells(np.where(is_random, elt.cv, 0)[row], default=0),
        "exposure": _cells(np.where(is_random[row], exposure, np.inf), default=np.inf),
        "floor": _cells(elt.floor[row], default=0),
        "cap": _cells(elt.cap[row], default=np.inf),
        "group": _group_labels(elt)[row].tolist(),
        "rate_cv": _cells(np.where(elt.rate_cv > AMOUNT_RTOL, elt.rate_cv, 0)[row], default=0),
    }


def _group_labels(elt: ELT) -> NDArray[Any]:
    """In a portfolio each starts with its part's number, so that no two parts can share a label."""
    if elt.group is None:
        return np.full(len(elt), "")
    if not elt.parts:
        return elt.group.astype(str)
    numbers = np.repeat(np.arange(1, len(elt.parts) + 1), list(map(len, elt.parts.values())))
    return numbers.astype(str).astype(object) + ". " + elt.group


def _cells(values: Floats, default: float | None = None) -> list[str]:
    return ["" if value == default else decimal(value) for value in values.tolist()]
