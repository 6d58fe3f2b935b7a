"""Reading the table that the arguments name, and putting a question to it."""

import warnings
from argparse import Namespace
from collections.abc import Callable
from inspect import signature
from typing import Any

import tailloss_core as tl

from ..answers.sensitivity import assuming
from ..model.columns import FAT_LAWS
from ..tables.read import read_quietly
from ..tables.source import printable
from .terminal import Progress, tell

READING = [name for name in signature(tl.read_elt).parameters if name != "source"]
# The options that may name a file.
FILES = ("occurrence", "periods")


def assumed_cv(arguments: Namespace) -> float | None:
    """The cv to put on the table once it is read. A fat-tailed law needs it sooner, to be fitted."""
    return None if arguments.law in FAT_LAWS else arguments.cv


def reading_options(arguments: Namespace) -> dict[str, Any]:
    """The options of `read_elt` that were given. Names that are not of files become valid text."""
    given = {name: value for name in READING if (value := getattr(arguments, name)) is not None}
    if assumed_cv(arguments) is not None:
        del given["cv"]
    if arguments.columns:
        given["columns"] = {role: name and printable(name) for role, name in arguments.columns}
    return {
        name: printable(value) if isinstance(value, str) and name not in FILES else value
        for name, value in given.items()
    }


def read_table(source: Any, options: dict[str, Any], progress: Progress) -> tl.ELT:
    progress.doing("Reading the table")
    elt = read_quietly(source, **options)
    tell(elt.report)
    return elt


def answer(
    arguments: Namespace, stage: str, function: Callable[..., Any], *asked: Any, **options: Any
) -> tuple[Any, tl.Report, list[str]]:
    """A function's result on the user's table, the reader's report, and any loss of accuracy."""
    with Progress() as progress:
        given = read_table(arguments.file, reading_options(arguments), progress)
        progress.doing(stage)
        elt = assuming(given, assumed_cv(arguments), arguments.cap)
        if arguments.cap is not None:
            tell(f"With the cap, the average annual loss is {elt.mean():,.12g}.")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", tl.AccuracyWarning)
            result = function(elt, *asked, years=arguments.years, **options)
    return result, given.report, [str(warning.message) for warning in caught]
