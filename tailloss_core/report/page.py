"""The report as one HTML file, which has no scripts and fetches nothing."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from ..io import saving
from ..model.messages import InputError, Message
from .pictures.style import render
from .rendering import TEMPLATES, CaptionedTable, Section, parts_of

# In version 1 the verdict is the page's one <section>, and each table and picture is a <figure>
# with a numbered caption. The wording may change within a version.
REPORT_FORMAT_VERSION = 1
# Every report starts with this.
DOCTYPE = b"<!DOCTYPE html>"
# Every report, of any version, has this in its head.
FORMAT_MARKER = b'<meta name="tailloss-report-format"'
# The marker is within so many bytes of the start.
MARKER_SEARCH_BYTES = 1000
# The figures have so many dots to the inch.
REPORT_DPI = 110


def write_page(
    sections: Sequence[Section], subject: str, out: Path, beside: Mapping[Path, bytes] | None = None
) -> None:
    """Write the report on a `subject`, which is the name of the entity or of the table.

    The files `beside` it are written only once the page is made, so that a failure to make it leaves
    an earlier report with its own files.
    """
    parts = [part for section in sections for part in parts_of(section)]
    tables = [part.table for part in parts if isinstance(part, CaptionedTable)]
    page = TEMPLATES.get_template("page.html").render(
        format_version=REPORT_FORMAT_VERSION,
        subject=subject,
        parts=parts,
        width_classes=sorted({table.width_class for table in tables}),
        png_base64=_png_base64,
    )
    # The caller checked before the work, but a file may have appeared since.
    check_target(out)
    for path, content in (beside or {}).items():
        saving.write(path, content)
    saving.write(out, page)


def _png_base64(figure: Figure) -> str:
    return base64.b64encode(render(figure, "png", REPORT_DPI)).decode()


def check_target(out: Path) -> None:
    """Refuse a place for the report if it cannot be written, or if something would be lost."""
    # A name such as report.2026 has no extension to contradict its contents.
    has_extension = out.suffix[1:2].isalpha()
    if has_extension and out.suffix.lower() not in (".html", ".htm"):
        template = (
            "--out {out}: the report is HTML, so call it {better}. A browser can print it as PDF."
        )
        raise InputError(Message("not-html", template, out=out, better=out.with_suffix(".html")))
    try:
        start = saving.start_of(out, MARKER_SEARCH_BYTES)
    except OSError as error:
        raise saving.writing_error(f"--out {out} cannot be written", error) from None
    is_report = start and start.startswith(DOCTYPE) and FORMAT_MARKER in start
    if not (is_report or start == b""):
        template = (
            "--out {out} exists and is not an earlier report, so it was left as it is. "
            "Choose another name."
        )
        raise InputError(Message("would-overwrite", template, out=out))
    saving.check_writable("--out", out)
