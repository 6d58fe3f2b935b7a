"""Reading the table that the arguments name, and putting a question to it."""

from argparse import Namespace
from collections.abc import Callable
from inspect import signature
from typing import Any

import tailloss_core as tl

from ..io.formats.source import printable
from ..io.layer_terms import tower_from
from ..io.read import read_quietly
from ..model.columns import FAT_LAWS
from ..model.messages import Message, collected_warnings
from ..risk.measures.sensitivity import assuming
from ..risk.reinsurance.tower import Tower
from .terminal import Progress, tell

READING = [name for name in signature(tl.read_elt).parameters if name != "source"]
# The options that may name a file.
FILES = ("occurrence", "periods")


def assumed_cv(arguments: Namespace) -> float | None:
    """The cv to put on the table once it is read. A fat-tailed law needs it sooner, to be fitted."""
    return None if arguments.law in FAT_LAWS else arguments.cv


def reading_options(arguments: Namespace) -> dict[str, Any]:
    """The options of `read_elt` that were given."""
    given = {name: value for name in READING if (value := getattr(arguments, name)) is not None}
    if assumed_cv(arguments) is not None:
        del given["cv"]
    return as_text(given)


def as_text(given: dict[str, Any]) -> dict[str, Any]:
    """A reader's options, in which names that are not of files have become valid text."""
    if "columns" in given:
        given["columns"] = {role: name and printable(name) for role, name in given["columns"]}
    return {
        name: printable(value) if isinstance(value, str) and name not in FILES else value
        for name, value in given.items()
    }


def read_table(source: Any, options: dict[str, Any], progress: Progress) -> tl.ELT:
    progress.doing("Reading the table")
    elt = read_quietly(source, **options)
    tell(elt.report)
    return elt


def with_layers(arguments: Namespace) -> Tower:
    """The tower that the arguments describe, which may be empty."""
    tower = tower_from(arguments.layers)
    tower.check_period(arguments.years)
    return tower


def as_assumed(given: tl.ELT, arguments: Namespace) -> tl.ELT:
    elt = assuming(given, assumed_cv(arguments), arguments.cap)
    if arguments.cap is not None:
        tell(f"With the cap, the average annual loss is {elt.mean():,.12g}.")
    return elt


def answer(
    arguments: Namespace, stage: str, question: Callable[[tl.ELT], Any]
) -> tuple[Any, tl.ELT, tl.Report, list[Message]]:
    """A question's answer, the table that it was put to, the reader's report, and any remarks."""
    with Progress() as progress:
        given = read_table(arguments.file, reading_options(arguments), progress)
        progress.doing(stage)
        elt = as_assumed(given, arguments)
        with collected_warnings() as found:
            result = question(elt)
    return result, elt, given.report, found
