"""The report on a user's table: the executed audit notebook, as one page that needs nothing else."""

import html
import tempfile
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt

from ..compendium import files
from ..model.checks import InputError

FORMAT_VERSION = 1
MARK = b'<meta name="tailloss-report-format"'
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
section {{ overflow-wrap: anywhere; }}
section h2 {{ margin-top: 1rem; border: 0; }}
div {{ overflow-x: auto; }}
table {{ border-collapse: collapse; width: 100%; font-size: .9rem; }}
th, td {{ padding: .3rem .6rem; border-bottom: 1px solid #e2e2e2; vertical-align: top; }}
td[style$="right"] {{ white-space: nowrap; }}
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


def check_target(out: Path) -> None:
    """Refuse a place for the report if it cannot be written, or if something would be lost."""
    if out.suffix[1:2].isalpha() and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"--out {out}: the report is HTML, so call it {out.with_suffix('.html')}. "
            "A browser can print it as PDF."
        )
    try:
        if out.exists() and not (out.is_file() and _replaceable(out)):
            raise InputError(
                f"--out {out} exists and is not an earlier report, so it was left as it is. "
                "Choose another name."
            )
        folder = next(parent for parent in out.absolute().parents if parent.exists())
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"--out {out} cannot be written: {error.strerror}") from None


def _replaceable(path: Path) -> bool:
    """Whether a file is a report of ours, or holds nothing."""
    with path.open("rb") as file:
        start = file.read(1000)
    return not start or (start.startswith(b"<!DOCTYPE html>") and MARK in start)


def write_page(notebook: Any, name: str, out: Path) -> None:
    """`name` is that of the table."""
    cells = [cell for cell in notebook.cells if "lesson" not in cell.metadata.get("tags", [])]
    body = "\n".join(part for cell in cells for part in _parts(cell))
    check_target(out)  # again, as the work may have been long
    files.write(out, PAGE.format(version=FORMAT_VERSION, name=html.escape(name), body=body))


def _parts(cell: Any) -> list[str]:
    """A cell's prose and results, without its code. Users' text arrives escaped."""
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
