"""Which notebooks a run has, and with which parameters."""

import difflib
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat
import yaml

from ...model.messages import InputError
from .. import files

# The seconds that one timed call may take.
BUDGETS = {"quick": 0.05, "default": 4.0, "full": 1800.0}


def chosen(only: list[str] | None) -> list[Path]:
    """The notebooks of some sections ("6.3", "6"), or with some names ("beyond", "explorer")."""
    found = set()
    every = files.notebooks()
    for word in only or []:
        prefix = re.sub(r"^(\d)\b", r"0\1", word).replace(".", "_") + "_"
        names = [(p, (p.stem, p.name, p.parent.name, p.stem.lstrip("0123456789_"))) for p in every]
        matches = {p for p, known in names if p.stem.startswith(prefix) or word in known}
        if not matches:
            raise InputError(f"--only {word} matches none of {', '.join(p.stem for p in every)}")
        found |= matches
    return [path for path in every if path in found or not only]


def plan(paths: list[Path], mode: str, given: dict[str, str]) -> dict[Path, dict[str, Any]]:
    """Each notebook's parameters. A given one goes to every notebook that declares it."""
    declared = {path: defaults(path) for path in paths}
    known = sorted({name for names in declared.values() for name in names} - {"out"})
    values: dict[str, Any] = {"budget": BUDGETS[mode]}
    for name, text in given.items():
        if name not in known:
            close = "".join(
                f" Did you mean {n}?" for n in difflib.get_close_matches(name, known, 1, 0.5)
            )
            raise InputError(
                f"no chosen notebook has a parameter {name!r}.{close} They have: {', '.join(known)}"
            )
        values[name] = text if name == "table" else _value(text)
    return {p: own | {n: v for n, v in values.items() if n in own} for p, own in declared.items()}


def defaults(source: Path) -> dict[str, Any]:
    """The parameters that a notebook declares."""
    cells = nbformat.read(source, 4).cells
    found: dict[str, Any] = {}
    for cell in cells:
        if "parameters" in cell.metadata.get("tags", []):
            exec(cell.source, {}, found)
    return found


def _value(text: str) -> Any:
    with suppress(ValueError):
        if abs(number := float(text)) < 1e15:
            return int(number) if number.is_integer() else number
    with suppress(yaml.YAMLError):
        if isinstance(value := yaml.safe_load(text), list | dict):
            return value
    return None if text == "None" else text
