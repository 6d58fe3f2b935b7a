"""The report on a user's table: the executed audit notebook, as one page that needs nothing else."""

import html
import re
from collections import Counter
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt

from ..io import saving
from ..model.messages import InputError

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
{style}</style>
</head>
<body>
<h1>Solvency audit of {name}</h1>
{body}
</body>
</html>
"""
# What holds the results of a cell with each tag.
WRAPPERS = {"verdict": "<section>{}</section>"} | {
    tag: f'<div class="{tag}">{{}}</div>' for tag in ("particulars", "summary", "signatures")
}
LONGEST_NUMBER = 24  # characters. A longer word, such as a checksum, may be broken
# The width of a character and of a cell's padding, in ems, for the widest of the usual fonts.
CHARACTER, PADDING = 0.64, 1.3


def check_target(out: Path) -> None:
    """Refuse a place for the report if it cannot be written, or if something would be lost."""
    if out.suffix[1:2].isalpha() and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"--out {out}: the report is HTML, so call it {out.with_suffix('.html')}. "
            "A browser can print it as PDF."
        )
    try:
        if _exists(out) and not (out.is_file() and _replaceable(out)):
            raise InputError(
                f"--out {out} exists and is not an earlier report, so it was left as it is. "
                "Choose another name."
            )
    except OSError as error:
        raise saving.writing_error(f"--out {out} cannot be written", error) from None
    saving.check_writable("--out", out)


def _exists(path: Path) -> bool:
    """From Python 3.14 on, `Path.exists` hides the error of a name that is too long."""
    try:
        path.stat()
    except FileNotFoundError:
        return False
    return True


def _replaceable(path: Path) -> bool:
    """Whether a file is a report of ours, or holds nothing."""
    with path.open("rb") as file:
        start = file.read(1000)
    return not start or (start.startswith(b"<!DOCTYPE html>") and MARK in start)


def write_page(notebook: Any, name: str, out: Path) -> None:
    """`name` is that of the entity, or of the table."""
    numbers: Counter[str] = Counter()
    body = []
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", [])
        if "lesson" not in tags and (parts := _parts(cell, numbers)):
            wrapper = next((WRAPPERS[tag] for tag in tags if tag in WRAPPERS), "{}")
            body.append(wrapper.format("\n".join(parts)))
    style = Path(__file__).with_name("report.css").read_text("utf-8")
    check_target(out)  # again, as the work may have been long
    page = {"version": FORMAT_VERSION, "name": html.escape(name), "style": style}
    saving.write(out, PAGE.format(**page, body="\n".join(body)))


def _parts(cell: Any, numbers: Counter[str]) -> list[str]:
    """A cell's prose and results, without its code. Users' text arrives escaped."""

    def caption(kind: str, text: str) -> str:
        numbers[kind] += 1
        return f"<figcaption>{kind} {numbers[kind]}. {text}</figcaption>"

    prose = MarkdownIt("commonmark", {"html": False}).render
    parts = [prose(cell.source)] if cell.cell_type == "markdown" else []
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        if "image/png" in data:
            alt = html.escape(output.metadata["image/png"]["alt"])
            image = f'<img alt="{alt}" src="data:image/png;base64,{data["image/png"].strip()}">'
            parts.append(f"<figure>{image}{caption('Figure', f'{alt}.')}</figure>")
        elif "text/markdown" in data:
            parts.append(prose(data["text/markdown"]))
        elif "text/html" in data:
            words = html.escape(data["text/plain"])
            parts.append(f"<figure>{caption('Table', words)}{_fitted(data['text/html'])}</figure>")
    return parts


def _fitted(markup: str) -> str:
    """The table in the markup of `Study.table`, with the least width at which it can be printed."""
    rows, widths = [], Counter[int]()
    for row in re.findall("(?s)<tr>(.*?)</tr>", markup):
        cells = []
        for place, (tag, style, text) in enumerate(
            re.findall("(?s)<(t[hd])(.*?)>(.*?)</t[hd]>", row)
        ):
            longest = max(map(len, html.unescape(text).split()), default=0)
            widths[place] = max(widths[place], min(longest, LONGEST_NUMBER))
            style += ' class="long"' * (longest > LONGEST_NUMBER)
            cells.append(f"<{tag}{style}>{text}</{tag}>")
        rows.append(f"<tr>{''.join(cells)}</tr>\n")
    ems = CHARACTER * widths.total() + PADDING * len(widths)
    head, body = rows[0], "".join(rows[1:])
    return f'<table style="--ems: {ems:.0f}"><thead>{head}</thead><tbody>{body}</tbody></table>'
