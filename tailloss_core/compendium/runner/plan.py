"""Which notebooks a run has, and with which parameters."""

import difflib
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat
import yaml

from ...model.messages import InputError, Message
from .. import files

# In each mode, one timed call may take this many CPU seconds.
BUDGET_SECONDS = {"quick": 0.05, "default": 4.0, "full": 1800.0}
# Text for a larger number is passed on as text, as a float may not hold all its digits.
LARGEST_NUMBER_PARAMETER = 1e15


def _is_named_by(word: str, path: Path) -> bool:
    """Whether a word is a notebook's section, its folder, or its name with or without the number."""
    # The section "6.3" is the prefix "06_3_".
    prefix = re.sub(r"^(\d)\b", r"0\1", word).replace(".", "_") + "_"
    names = (path.stem, path.name, path.parent.name, path.stem.lstrip("0123456789_"))
    return path.stem.startswith(prefix) or word in names


def chosen(only: list[str] | None) -> list[Path]:
    """The notebooks of some sections ("6.3", "6") or names ("beyond", "explorer"), or else all."""
    every = files.notebooks()
    if not only:
        return every
    for word in only:
        if not any(_is_named_by(word, path) for path in every):
            names = ", ".join(path.stem for path in every)
            template = "--only {word} matches none of {names}"
            raise InputError(Message("unknown-notebook", template, word=word, names=names))
    return [path for path in every if any(_is_named_by(word, path) for word in only)]


def plan(paths: list[Path], mode: str, given: dict[str, str]) -> dict[Path, dict[str, Any]]:
    """Each notebook's parameters. A given one goes to every notebook that declares it."""
    declared = {path: defaults(path) for path in paths}
    known = sorted({name for names in declared.values() for name in names} - {"out"})
    values: dict[str, Any] = {"budget": BUDGET_SECONDS[mode]}
    for name, text in given.items():
        if name not in known:
            raise _unknown_parameter(name, known)
        values[name] = text if name == "table" else _parse_value(text)
    return {
        path: {name: values.get(name, default) for name, default in own.items()}
        for path, own in declared.items()
    }


def _unknown_parameter(name: str, known: list[str]) -> InputError:
    """The error for a misspelt parameter, of which papermill itself would only warn."""
    nearest = difflib.get_close_matches(name, known, n=1, cutoff=0.5)
    suggestion = f" Did you mean {nearest[0]}?" if nearest else ""
    template = "no chosen notebook has a parameter {name!r}.{suggestion} They have: {known}"
    return InputError(
        Message(
            "unknown-parameter", template, name=name, suggestion=suggestion, known=", ".join(known)
        )
    )


def defaults(source: Path) -> dict[str, Any]:
    """The parameters that a notebook declares, with their default values."""
    cells = nbformat.read(source, 4).cells
    found: dict[str, Any] = {}
    for cell in cells:
        if "parameters" in cell.metadata.get("tags", []):
            exec(cell.source, {}, found)
    return found


def _parse_value(text: str) -> Any:
    """A parameter from the command line as a number, a list, a dict or None, or else as its text.

    Numbers are read first, as YAML takes one such as 5e6 for a string.
    """
    with suppress(ValueError):
        if abs(number := float(text)) < LARGEST_NUMBER_PARAMETER:
            return int(number) if number.is_integer() else number
    with suppress(yaml.YAMLError):
        if isinstance(value := yaml.safe_load(text), list | dict):
            return value
    return None if text == "None" else text
