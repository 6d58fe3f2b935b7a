"""The record of a run: what went in, on what, and what came out."""

import json
from pathlib import Path
from typing import Any

from ...model.messages import InputError
from ..machine import environment

FORMAT_VERSION = 1
NAME = "manifest.json"


def read(path: Path) -> dict[str, Any]:
    try:
        manifest = json.loads(path.read_text("utf-8"))
        known = manifest["format_version"] == FORMAT_VERSION
    except (ValueError, KeyError, TypeError):
        known = False
    if not known:
        raise InputError(
            f"{path} is not a manifest of format version {FORMAT_VERSION}: move it away"
        )
    return dict(manifest)


def read_any(folder: Path) -> dict[str, Any] | None:
    """A folder's manifest, or None if it has none."""
    return read(folder / NAME) if (folder / NAME).exists() else None


def make(data: dict[str, Any], runs: dict[str, Any], earlier: dict[str, Any] | None) -> str:
    """The manifest's text. Notebooks that were not run again keep their earlier record."""
    setting = {"data": data, **environment()}
    notebooks = dict(runs)
    for name, record in (earlier["notebooks"] if earlier else {}).items():
        if earlier and name not in runs:
            changed = {key: earlier[key] for key in setting if earlier[key] != setting[key]}
            notebooks[name] = changed | record
    manifest = {
        "format_version": FORMAT_VERSION,
        **setting,
        "notebooks": dict(sorted(notebooks.items())),
    }
    return json.dumps(manifest, indent=1, ensure_ascii=False) + "\n"
