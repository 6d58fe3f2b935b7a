"""Layers as brokers write them."""

import re
from typing import Any

from ..model.layer import Layer
from ..model.messages import InputError, Message
from .money import amount

# This matches a layer's terms, such as "10m xs 5m with 2 reinstatements".
LAYER_TERMS = (
    r"(?i)(?P<limit>\S+?) ?(?:xs|x/s) ?(?P<retention>\S+?)"
    r"(?:,? (?:with )?(?P<reinstatements>\d+|no|unlimited) reinstatements?)?"
)


def layer_from(text: str) -> Layer:
    """The layer that some words describe. Unless they say otherwise, reinstatements are unlimited.

    >>> layer = layer_from("10m xs 5m with 2 reinstatements")
    >>> layer.limit, layer.retention, layer.reinstatements
    (10000000.0, 5000000.0, 2)
    """
    terms = re.fullmatch(LAYER_TERMS, " ".join(text.lower().split()))
    if not terms:
        template = "a layer is its limit xs its retention, as in 10m xs 5m, not {text!r}"
        raise InputError(Message("bad-layer", template, text=text))
    limit = amount(terms["limit"].replace("unlimited", "inf"), "a layer's limit")
    if not limit > 0:
        template = "a layer's limit must be above 0, not {limit}"
        raise InputError(Message("bad-layer-limit", template, limit=terms["limit"]))
    retention = amount(terms["retention"], "a layer's retention")
    return Layer(retention, limit, reinstatements=_reinstatements(terms["reinstatements"]))


def _reinstatements(word: str | None) -> int | None:
    if word is None or word == "unlimited":
        return None
    return 0 if word == "no" else int(word)


def layers_from(layers: Any) -> list[Layer]:
    """A list from None, one layer or several. Each may be a `Layer` or its words."""
    if not isinstance(layers, list | tuple):
        layers = [layers] if layers else []
    return [layer_from(layer) if isinstance(layer, str) else layer for layer in layers]
