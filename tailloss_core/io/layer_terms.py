"""Layers as brokers write them."""

import re
from decimal import Decimal
from typing import Any

from ..model.layer import Layer
from ..model.messages import InputError, Message
from .money import amount

# This matches the start of a layer's description, such as "10m xs 5m" or "90% of 10m xs 5m".
LAYER_START = r"(?:(?P<share>\S+) of )?(?P<limit>\S+?) ?(?:xs|x/s) ?(?P<retention>\S+?)(?=,? |$)"
# This matches one further term, such as "with 2 reinstatements" or ", aggregate limit 30m".
LAYER_TERM = (
    r",? (?:with |and )?(?:(?P<reinstatements>\d+|no|unlimited) reinstatements?"
    r"|share (?P<share>\S+?)"
    r"|aggregate retention (?P<aggregate_retention>\S+?)"
    r"|aggregate limit (?P<aggregate_limit>\S+?))(?=,? |$)"
)


def layer_from(text: str) -> Layer:
    """The layer that some words describe. Unless they say otherwise, reinstatements are unlimited.

    >>> layer = layer_from("10m xs 5m with 2 reinstatements, share 90%, aggregate retention 1m")
    >>> layer.limit, layer.retention, layer.reinstatements, layer.share, layer.aggregate_retention
    (10000000.0, 5000000.0, 2, 0.9, 1000000.0)
    """
    terms = _terms_in(text)
    limit = _amount_or_unlimited(terms["limit"], "a layer's limit")
    if not limit > 0:
        template = "a layer's limit must be above 0, not {limit}"
        raise InputError(Message("bad-layer-limit", template, limit=terms["limit"]))
    return Layer.xs(
        limit,
        amount(terms["retention"], "a layer's retention"),
        aggregate_retention=amount(terms.get("aggregate_retention", 0), "an aggregate retention"),
        aggregate_limit=_amount_or_unlimited(
            terms.get("aggregate_limit", "inf"), "an aggregate limit"
        ),
        reinstatements=_reinstatements(terms.get("reinstatements")),
        share=_share(terms.get("share", "1")),
    )


def _terms_in(text: str) -> dict[str, str]:
    """The words for each term that a layer's description has."""
    rest = " ".join(text.lower().split())
    terms: dict[str, str] = {}
    while rest or not terms:
        found = re.match(LAYER_TERM if terms else LAYER_START, rest)
        if not found:
            template = "a layer is its limit xs its retention, as in 10m xs 5m, not {text!r}"
            raise InputError(Message("bad-layer", template, text=text))
        new = {name: words for name, words in found.groupdict().items() if words}
        if repeated := new.keys() & terms.keys():
            template = "the layer {text!r} states its {term} twice"
            term = repeated.pop().replace("_", " ")
            raise InputError(Message("bad-layer", template, text=text, term=term))
        terms |= new
        rest = rest[found.end() :]
    return terms


def _amount_or_unlimited(word: str, name: str) -> float:
    return amount(word.replace("unlimited", "inf"), name)


def _share(word: str) -> float:
    """A share that is written as 90% or as 0.9."""
    is_percent = word.endswith("%")
    try:
        share = float(Decimal(word.removesuffix("%")).scaleb(-2 if is_percent else 0))
    except ArithmeticError:
        share = 0.0
    if not 0 < share <= 1:
        template = "a layer's share must be above 0 and at most 100%, as in 90% or 0.9, not {word}"
        raise InputError(Message("bad-layer-share", template, word=word))
    return share


def _reinstatements(word: str | None) -> int | None:
    if word is None or word == "unlimited":
        return None
    return 0 if word == "no" else int(word)


def layers_from(layers: Any) -> list[Layer]:
    """A list from None, one layer or several. Each may be a `Layer` or its words."""
    if not isinstance(layers, list | tuple):
        layers = [layers] if layers else []
    return [layer_from(layer) if isinstance(layer, str) else layer for layer in layers]
