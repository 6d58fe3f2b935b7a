"""`make picture`: the first printed page of the report that docs/commands.md asks for."""

import io
import os
import re
import shlex
import shutil
import tempfile
from pathlib import Path

import pypdfium2
from PIL import ImageOps
from playwright.sync_api import sync_playwright

from tailloss_core.cli import main
from tailloss_core.io import saving

DOCS = Path(__file__).resolve().parents[1]
# The page is drawn with so many pixels to a point.
PIXELS_PER_POINT = 2
# The page number starts at this share of the page's height, and is cut off.
FOOTER_START = 0.94
# The picture has a white margin of so many pixels.
MARGIN_PIXELS = 40
# The picture keeps so many colours, to be small.
PALETTE_SIZE = 64


def first_page(report: Path) -> bytes:
    """A report's first page as Chromium prints it on A4, trimmed and framed, as a PNG."""
    with sync_playwright() as playwright:
        path = os.environ.get("CHROMIUM") or shutil.which("chromium")
        page = playwright.chromium.launch(executable_path=path).new_page()
        page.goto(report.as_uri())
        printed = pypdfium2.PdfDocument(page.pdf(format="A4"))
    picture = printed[0].render(PIXELS_PER_POINT).to_pil().convert("RGB")
    picture = picture.crop((0, 0, picture.width, FOOTER_START * picture.height))
    picture = picture.crop(ImageOps.invert(picture).getbbox())
    picture = ImageOps.expand(picture, MARGIN_PIXELS, "white")
    picture = ImageOps.expand(picture, 1, "grey")
    saved = io.BytesIO()
    picture.quantize(PALETTE_SIZE).save(saved, "png")
    return saved.getvalue()


if __name__ == "__main__":
    (line,) = re.findall(r"(?m)^tailloss (audit .*)", (DOCS / "commands.md").read_text("utf-8"))
    os.chdir(DOCS.parent)
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.html")
        if status := main([*shlex.split(line), "--out", str(report)]):
            raise SystemExit(status)
        saving.write(DOCS / "report.png", first_page(report))
