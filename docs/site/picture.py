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
SCALE, FOOTER, MARGIN = 2, 0.94, 40  # pixels to a point; where the page number is; pixels


def first_page(report: Path) -> bytes:
    with sync_playwright() as playwright:
        path = os.environ.get("CHROMIUM") or shutil.which("chromium")
        page = playwright.chromium.launch(executable_path=path).new_page()
        page.goto(report.as_uri())
        picture = pypdfium2.PdfDocument(page.pdf(format="A4"))[0].render(SCALE).to_pil()
    picture = picture.convert("RGB").crop((0, 0, picture.width, FOOTER * picture.height))
    picture = ImageOps.expand(picture.crop(ImageOps.invert(picture).getbbox()), MARGIN, "white")
    ImageOps.expand(picture, 1, "grey").quantize(64).save(saved := io.BytesIO(), "png")
    return saved.getvalue()


if __name__ == "__main__":
    (line,) = re.findall(r"(?m)^tailloss (audit .*)", (DOCS / "commands.md").read_text("utf-8"))
    os.chdir(DOCS.parent)
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.html")
        if status := main([*shlex.split(line), "--out", str(report)]):
            raise SystemExit(status)
        saving.write(DOCS / "report.png", first_page(report))
