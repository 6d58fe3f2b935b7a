"""Layers as brokers write them."""

import re
from collections.abc import Sequence
from typing import Any

from ..model.layer import Layer
from ..model.messages import InputError
from ..risk.reinsurance.tower import Tower
from .money import amount

TERMS = r"(?i)(\S+?) ?(?:xs|x/s) ?(\S+?)(?:,? (?:with )?(\d+|no|unlimited) reinstatements?)?"


def layer_from(text: str) -> Layer:
    """
    >>> layer = layer_from("10m xs 5m with 2 reinstatements")
    >>> layer.limit, layer.retention, layer.reinstatements
    (10000000.0, 5000000.0, 2)
    """
    if not (found := re.fullmatch(TERMS, " ".join(text.lower().split()))):
        raise InputError(f"a layer is its limit xs its retention, as in 10m xs 5m, not {text!r}")
    limit = amount(found[1].replace("unlimited", "inf"), "a layer's limit")
    if not limit > 0:
        raise InputError(f"a layer's limit must be above 0, not {found[1]}")
    count = None if found[3] in (None, "unlimited") else int(found[3].replace("no", "0"))
    return Layer(amount(found[2], "a layer's retention"), limit, reinstatements=count)


def tower_from(layers: Any) -> Tower:
    """From None, a layer or a list of them. Each may be a `Layer` or its words."""
    several: Sequence[Any] = layers if isinstance(layers, list | tuple) else [layers] * bool(layers)
    return Tower([layer_from(x) if isinstance(x, str) else x for x in several])
