"""The reinsurance of `exceed` and `ep`: checking its flags, and describing it in the answer."""

from argparse import Namespace
from typing import Any

from ...io.layer_terms import layers_from
from ...model.messages import InputError, Message
from ...risk.reinsurance.tower import Tower


def checked_tower(arguments: Namespace) -> Tower:
    """The tower that the arguments describe, which may be empty."""
    tower = Tower(layers_from(arguments.layers))
    tower.check_period(arguments.years)
    return tower


def refuse_needless_simulation(arguments: Namespace, tower: Tower) -> None:
    for flag in ("n", "seed"):
        if getattr(arguments, flag) is not None and not tower.annual:
            template = (
                "--{flag} does not apply: without reinstatements or aggregate terms, "
                "nothing is simulated"
            )
            raise InputError(Message("needless-flag", template, flag=flag))


def layer_facts(tower: Tower) -> dict[str, Any]:
    """The layers' terms, as the JSON has them."""
    names = (
        "limit",
        "retention",
        "reinstatements",
        "share",
        "aggregate_retention",
        "aggregate_limit",
    )
    return {"layers": [{name: getattr(layer, name) for name in names} for layer in tower.layers]}


def simulation_note(tower: Tower, n: int, seed: int | None) -> Message:
    return Message(
        "rows-simulated",
        "{reason}, so the rows marked monte_carlo come from {n:,} simulated years "
        "(seed {seed}). Their intervals are of 95% confidence, not guarantees, but are cut down to "
        "the bounds that are guaranteed. Where the years are too few, an estimate is the middle of "
        "those bounds.",
        reason=tower.why_simulated,
        n=n,
        seed=seed,
    )
