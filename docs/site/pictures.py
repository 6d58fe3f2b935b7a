"""`make pictures`: draw the manual's pictures from the examples that they follow.

A picture that stands straight after a `pycon` block is the figure that the block leaves open. The
picture of a report is the first printed page of the one that the tutorial asks for.
"""

import argparse
import doctest
import io
import os
import re
import shlex
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path

import pypdfium2
from matplotlib import pyplot
from PIL import ImageOps
from playwright.sync_api import sync_playwright

from tailloss_core.cli import main
from tailloss_core.io import saving

DOCS = Path(__file__).resolve().parents[1]
TUTORIAL = DOCS / "tutorial.md"
# This matches an example in Python, and the address of any picture straight after it.
EXAMPLE = r"(?ms)^```pycon\n(?P<code>.*?)^```\n(?:\n!\[[^]]*\]\((?P<picture>[^)]+)\))?"
# A figure has so many dots to the inch.
FIGURE_DPI = 130
# A report's page is drawn with so many pixels to a point.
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


def draw_report() -> None:
    """Run the tutorial's `tailloss audit`, and save the first page of its report."""
    text = TUTORIAL.read_text("utf-8").replace("\\\n", " ")
    (line,) = re.findall(r"(?m)^(?:\$ )?tailloss (audit .*)", text)
    if status := main(shlex.split(line)):
        raise SystemExit(status)
    saving.write(DOCS / "pictures" / "report.png", first_page(Path("report.html").resolve()))


def draw_figures(page: Path) -> None:
    """Run a page's examples in order, and save the figure of each that a picture follows."""
    names: dict[str, object] = {}
    for block in re.finditer(EXAMPLE, page.read_text("utf-8")):
        for example in doctest.DocTestParser().get_examples(block["code"]):
            if example.exc_msg is None:
                exec(example.source, names)
        if block["picture"]:
            saved = io.BytesIO()
            pyplot.savefig(saved, format="png", dpi=FIGURE_DPI, metadata={"Software": None})
            saving.write(page.parent / block["picture"], saved.getvalue())
            pyplot.close("all")


@contextmanager
def beside_a_copy_of_the_data() -> Iterator[None]:
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(DOCS.parent / "data", "data")
        yield


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, help="by default, all that have pictures")
    illustrated = [page for page in DOCS.rglob("*.md") if "![" in page.read_text("utf-8")]
    pyplot.switch_backend("agg")
    for page in [page.resolve() for page in parser.parse_args().pages or illustrated]:
        with beside_a_copy_of_the_data():
            draw_figures(page)
            if page == TUTORIAL:
                draw_report()
