"""The record of a run: what went in, on what, and what came out."""

import json
from pathlib import Path
from typing import Any

from ...model.messages import InputError, Message
from ..machine import environment

# This is the version of the layout of a manifest.
MANIFEST_FORMAT_VERSION = 1
MANIFEST_NAME = "manifest.json"


def read(path: Path) -> dict[str, Any]:
    """The manifest in a file. Any other file is refused, so that a run does not replace it."""
    try:
        manifest = json.loads(path.read_text("utf-8"))
        known = manifest["format_version"] == MANIFEST_FORMAT_VERSION
    except (ValueError, KeyError, TypeError):
        known = False
    if not known:
        template = "{path} is not a manifest of format version {version}: move it away"
        raise InputError(
            Message("not-a-manifest", template, path=path, version=MANIFEST_FORMAT_VERSION)
        )
    return dict(manifest)


def read_any(folder: Path) -> dict[str, Any] | None:
    """A folder's manifest, or None if it has none."""
    return read(folder / MANIFEST_NAME) if (folder / MANIFEST_NAME).exists() else None


def make(data: dict[str, Any], runs: dict[str, Any], earlier: dict[str, Any] | None) -> str:
    """The manifest's text. Notebooks that were not run again keep their `earlier` record.

    `data` describes the table, and `runs` has the record of each notebook that was run, by name.
    """
    setting = {"data": data, **environment()}
    notebooks = dict(runs)
    if earlier:
        # An earlier notebook's record takes with it whatever differed in the setting of its run.
        changed = {key: earlier[key] for key in setting if earlier[key] != setting[key]}
        for name, record in earlier["notebooks"].items():
            notebooks.setdefault(name, changed | record)
    manifest = {
        "format_version": MANIFEST_FORMAT_VERSION,
        **setting,
        "notebooks": dict(sorted(notebooks.items())),
    }
    return json.dumps(manifest, indent=1, ensure_ascii=False) + "\n"
