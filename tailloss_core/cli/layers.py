"""What `exceed` and `ep` say of their layers."""

from typing import Any

from ..answers.reinsurance import Tower


def layer_facts(tower: Tower) -> dict[str, Any]:
    """For the JSON."""
    names = ("limit", "retention", "reinstatements")
    return {"layers": [{name: getattr(layer, name) for name in names} for layer in tower.layers]}


def on_simulation(n: int | None, seed: int | None) -> list[str]:
    if n is None:
        return []
    return [
        f"Reinstatements can run out, so the rows marked monte_carlo come from {n:,} simulated years "
        f"(seed {seed}). Their limits are 95% intervals, not guarantees."
    ]
