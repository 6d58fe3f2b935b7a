"""In a real Chromium: the explorer in JupyterLab, the site from disk, and a report in print."""

import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from reader import NOTEBOOKS

from tailloss_core.cli import main
from tailloss_core.compendium import files

pytestmark = pytest.mark.browser
SITE = Path(__file__).parents[1] / "build" / "site"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
OVERFLOWING = """() => {
    const edge = document.querySelector('article').getBoundingClientRect().right + 1;
    const hidden = e => e.tagName == 'PRE' && e.scrollWidth > e.clientWidth;
    return [...document.querySelectorAll('article :is(pre, img, mjx-math, mjx-container > svg)')]
        .filter(e => !e.closest('table') && (hidden(e) || e.getBoundingClientRect().right > edge))
        .map(e => e.parentElement.textContent.slice(0, 80));
}"""


@pytest.fixture
def page():
    from playwright.sync_api import sync_playwright

    path = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert path, "install Chromium, or set CHROMIUM to its path"
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=path, args=QUIET).new_page()
        page.outside = []

        def refuse(route):
            page.outside.append(route.request.url)
            route.abort()

        page.route(lambda url: url.startswith("http") and "//127.0.0.1:" not in url, refuse)
        page.set_default_timeout(90_000)
        yield page


@pytest.fixture
def lab(tmp_path):
    shutil.copy(files.NOTEBOOKS / "beyond" / "explorer.ipynb", tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    token = secrets.token_hex()
    settings = {name: str(tmp_path / name) for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR")}
    settings["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = [
        sys.executable,
        "-m",
        "jupyterlab",
        "--no-browser",
        "--ip=127.0.0.1",
        f"--port={port}",
    ]
    command += [f"--IdentityProvider.token={token}", "--expose-app-in-browser"]
    command += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--allow-root")
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | settings) as server:
        try:
            for _ in range(300):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}/lab/tree/explorer.ipynb?token={token}"
        finally:
            server.terminate()


def test_moving_a_slider_changes_the_figure_and_the_verdict(lab, page, tmp_path):
    page.set_viewport_size({"width": 1400, "height": 1500})
    page.goto(lab)
    kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
    page.wait_for_function(f"{kernel}?.connectionStatus === 'connected'")
    page.evaluate("void window.jupyterapp.commands.execute('notebook:run-all-cells')")
    picture = page.locator("img.widget-image")
    page.locator(".widget-html", has_text="fails").wait_for()
    before = picture.screenshot()
    track = page.locator(".widget-slider", has_text="Cap").first.locator(".noUi-base")
    box = track.bounding_box()
    page.mouse.click(box["x"] + 0.25 * box["width"], box["y"] + box["height"] / 2)
    page.locator(".widget-html", has_text="passes").wait_for()
    assert picture.screenshot() != before
    page.screenshot(path=tmp_path / "explorer.png")


@pytest.mark.parametrize("width", [1280, 390])
def test_every_page_of_the_site_works_from_disk(page, width):
    page.set_viewport_size({"width": width, "height": 900})
    paths = sorted(path for path in SITE.rglob("*.html") if "_static" not in path.parts)
    assert len(paths) > len(files.notebooks())
    for path in paths:
        page.goto(path.as_uri())
        page.wait_for_function(
            "[...document.querySelectorAll('.math')].every(m => m.querySelector('mjx-container'))"
        )
        assert page.locator("mjx-merror").count() == 0, path
        assert page.evaluate(
            "[...document.images].every(i => i.naturalWidth && i.alt.includes(' '))"
        ), path
        page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
        assert page.evaluate("document.documentElement.scrollWidth") <= width, path
        assert page.evaluate(OVERFLOWING) == [], path
        if path.stem in NOTEBOOKS:
            stored = nbformat.writes(NOTEBOOKS[path.stem])
            assert page.locator("article img").count() == stored.count('"image/png": "'), path
            assert page.locator(".figure-caption").count() == stored.count("figure-caption"), path
            assert page.locator("table.dataframe").count() == stored.count("<thead>"), path
    page.goto((SITE / "search.html").as_uri() + "?q=Jeffreys")
    page.locator("#search-results a", has_text="Computing the probability").first.wait_for()
    assert page.outside == []


def test_no_figure_has_smaller_text_on_a_phone_than_one_of_a_single_panel(page):
    """The figures have one size of text, so what counts is how far each is shrunk."""
    page.set_viewport_size({"width": 390, "height": 900})
    scales = {}
    for path in files.notebooks():
        page.goto((SITE / path.relative_to(files.ROOT)).with_suffix(".html").as_uri())
        scales[path.stem] = page.locator("article img").evaluate_all(
            "images => images.map(image => image.width / image.naturalWidth)"
        )
    one_panel = scales["01_introduction"][0]
    assert [name for name, found in scales.items() if min(found, default=1) < one_panel] == []


def test_the_students_site_leads_through_the_course_and_has_no_solution(page):
    page.goto((SITE.with_name("student-site") / "index.html").as_uri())
    titles = []
    while page.locator("a.next-page").count():
        page.goto(page.locator("a.next-page").evaluate("link => link.href"))
        titles.append(page.locator("article h1").inner_text())
        assert page.locator("article details").count() == 0, page.url
    numbers = [title.split()[0].rstrip(".") for title in titles[: len(files.lectures())]]
    assert numbers == list(files.lectures())
    assert len(titles) == len(files.notebooks()) + 1  # The glossary is a page too.
    assert page.outside == []


FIGURES = """() => [...document.querySelectorAll('figure')].map(figure => ({
    caption: figure.querySelector('figcaption').textContent,
    cells: [...figure.querySelectorAll('td')].map(cell => cell.textContent),
    picture: !!figure.querySelector('img'),
}))"""


@pytest.mark.parametrize("yen", [1e3, 1e6], ids=["billions", "trillions"])
def test_a_report_in_yen_prints_whole(page, tmp_path, yen):
    import pypdfium2

    table = pd.read_csv(files.DATA / "example.csv")
    amounts = [name for name in table.select_dtypes("number") if table[name].max() > 1e4]
    table[amounts] *= yen
    table.to_csv(tmp_path / "now.csv", index=False)
    table[amounts] *= 0.9
    table[2:].to_csv(tmp_path / "before.csv", index=False)
    line = f"audit {tmp_path}/now.csv --capital {30 * yen}m --currency JPY --entity Example"
    line += f" --layer {10 * yen}m xs {5 * yen}m --against {tmp_path}/before.csv --out {tmp_path}/r.html"
    assert main(line.split()) == 0
    page.goto((tmp_path / "r.html").as_uri())
    figures = page.evaluate(FIGURES)
    assert len(figures) > 15
    for paper in ("A4", "Letter"):
        pages = list(pypdfium2.PdfDocument(page.pdf(format=paper)))
        texts = [" ".join(each.get_textpage().get_text_bounded().split()) for each in pages]
        for words in (f"JPY {30e6 * yen:,.0f}", "How fragile", "Second opinion", "Reviewed by"):
            assert words in texts[0]
        assert "The losses The table lists" in texts[1]
        for figure in figures:
            (number,) = (i for i, text in enumerate(texts) if figure["caption"][:40] in text)
            printed = texts[number].split()
            # Each table is on its caption's page, with every number whole and on one line.
            for amount in re.findall(r"(?<!\S)\S*\d,\d{3}\S*", " ".join(figure["cells"])):
                assert amount in printed, (paper, figure["caption"])
            images = pages[number].get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE])
            assert not figure["picture"] or list(images), figure["caption"]
    # Nor does the browser have to shrink the pages: all fits within the margins of A4.
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 672, "height": 900})
    assert page.evaluate("document.documentElement.scrollWidth") == 672
    page.emulate_media(media="screen")
    page.set_viewport_size({"width": 390, "height": 900})
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.outside == []


@pytest.mark.parametrize("width", [320, 390, 600, 800])
def test_no_table_of_a_report_is_cut_on_a_narrow_screen(page, book_report, width):
    page.set_viewport_size({"width": width, "height": 900})
    page.goto(book_report.as_uri())
    overflows = page.evaluate(
        "[...document.querySelectorAll('figure')].map(each => each.scrollWidth - each.clientWidth)"
    )
    assert len(overflows) > 20 and max(overflows) == 0
    assert page.evaluate("document.documentElement.scrollWidth") == width


@pytest.fixture(scope="module")
def book_report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    (folder / "fire.csv").write_text("id,rate,loss\n1,3,400000\n")
    (folder / "years.csv").write_text("year,total\n1,0\n2,9e6\n3,2e6\n")
    line = f"audit {files.DATA}/example.csv {folder}/fire.csv --capital 30m --layer 10m xs 5m"
    assert main(f"{line} --against {folder}/years.csv --out {folder}/r.html".split()) == 0
    return folder / "r.html"
