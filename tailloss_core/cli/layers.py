"""What `exceed` and `ep` say of their layers."""

from argparse import Namespace
from typing import Any

from ..model.messages import InputError
from ..risk.reinsurance.tower import Tower


def layer_facts(tower: Tower) -> dict[str, Any]:
    """For the JSON."""
    names = ("limit", "retention", "reinstatements")
    return {"layers": [{name: getattr(layer, name) for name in names} for layer in tower.layers]}


def refuse_needless_simulation(arguments: Namespace, tower: Tower) -> None:
    for flag in ("n", "seed"):
        if getattr(arguments, flag) is not None and not tower.annual:
            raise InputError(
                f"--{flag} does not apply: without reinstatements, nothing is simulated"
            )


def on_simulation(n: int | None, seed: int | None) -> list[str]:
    if n is None:
        return []
    return [
        f"Reinstatements can run out, so the rows marked monte_carlo come from {n:,} simulated years "
        f"(seed {seed}). Their intervals are of 95% confidence, not guarantees, but are cut "
        "down to the bounds that are guaranteed. Where the years are too few, an estimate is the "
        "middle of those bounds."
    ]
