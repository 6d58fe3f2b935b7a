"""`tailloss audit`: run the audit notebook, and write it as one page that needs nothing else."""

from __future__ import annotations

import html
import tempfile
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt

from . import files
from .execute import Run

FORMAT_VERSION = 1
PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="tailloss-report-format" content="{version}">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>Solvency audit of {name}</title>
<style>
body {{ font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; max-width: 54rem; margin: 2rem auto;
       padding: 0 1rem; }}
h1 {{ overflow-wrap: anywhere; }}
h2 {{ margin-top: 2rem; border-bottom: 1px solid #ccc; }}
section {{ background: #f3f1fa; border-left: 6px solid #4b3b8f; padding: .1rem 1.2rem; }}
section h2 {{ margin-top: 1rem; border: 0; }}
div {{ overflow-x: auto; }}
table {{ border-collapse: collapse; width: 100%; font-size: .9rem; }}
th, td {{ padding: .3rem .6rem; border-bottom: 1px solid #e2e2e2; vertical-align: top; }}
td:nth-child(2):last-child {{ overflow-wrap: anywhere; }}
img {{ display: block; max-width: 100%; margin: 1rem auto; }}
img, tr {{ break-inside: avoid; }}
</style>
</head>
<body>
<h1>Solvency audit of {name}</h1>
{body}
</body>
</html>
"""


def write_report(parameters: dict[str, Any], out: Path) -> None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        scratch, source = Path(folder), files.NOTEBOOKS / "beyond" / "audit_your_table.ipynb"
        run = Run(source, scratch / source.name, parameters, scratch, limit=3600)
        try:
            notebook = run.result()
        finally:
            run.stop()
    cells = [cell for cell in notebook.cells if "lesson" not in cell.metadata.get("tags", [])]
    body = "\n".join(part for cell in cells for part in _parts(cell))
    name = html.escape(parameters["name"])
    files.write(out, PAGE.format(version=FORMAT_VERSION, name=name, body=body))


def _parts(cell: Any) -> list[str]:
    """A cell's prose and results, without its code. Users' text arrives in escaped tables only."""
    prose = MarkdownIt("commonmark", {"html": False}).render
    parts = [prose(cell.source)] if cell.cell_type == "markdown" else []
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        if "image/png" in data:
            alt = html.escape(output.metadata["image/png"]["alt"])
            parts.append(
                f'<img alt="{alt}" src="data:image/png;base64,{data["image/png"].strip()}">'
            )
        elif "text/markdown" in data:
            parts.append(f"<section>{prose(data['text/markdown'])}</section>")
        elif "text/html" in data:
            parts.append(data["text/html"])
    return parts
