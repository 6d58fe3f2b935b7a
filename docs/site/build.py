"""The notebooks with their stored outputs, as static pages.

`make site` builds them with their solutions, the manual and the API. `make student-site` builds the
pages of a student's folder alone.
"""

from __future__ import annotations

import argparse
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import nbformat
from api_pages import stage_api_pages, with_names_linked
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell
from sphinx.cmd.build import build_main

from tailloss_core.compendium import files
from tailloss_core.compendium.course import student

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
# In contents.txt, this line stands for the side bar's lists of notebooks.
NOTEBOOKS_MARK = "% build.py lists the notebooks here."
# On the full site, this page opens the course.
TEACHING_PAGE = Path("docs", "teaching.md")
# This notebook prints the ledger of the paper's claims.
LEDGER_PAGE = Path("notebooks", "beyond", "audit_of_the_paper.ipynb")
# The site shows these files of the checkout as other pages.
SHOWN_ELSEWHERE = {
    Path("README.md"): Path("index.md"),
    Path("figures", "ledger.md"): LEDGER_PAGE,
    Path("figures", "ledger_timing.md"): LEDGER_PAGE,
}
# A Markdown link to a file or a folder, as far as any anchor.
LOCAL_LINK = r"\]\((?P<path>[\w./-]+)(?=[#)])"


def with_targets(text: str) -> str:
    """A notebook's anchors, and the links to them, in the form that Sphinx can check."""
    text = re.sub(r'<a id="([\w-]+)"></a>\n', r"(\1)=", text)
    return re.sub(r"\(\S*audit_of_the_paper\.ipynb#", "(#", text)


def as_page(cell: NotebookNode) -> Iterator[NotebookNode]:
    """A cell as it should be read: generated prose is prose, and each picture has its alt text."""
    if cell.cell_type == "markdown":
        yield new_markdown_cell(with_targets(cell.source))
        return
    tags = cell.metadata.get("tags", [])
    if student.INSTALL_TAG in tags:
        return
    printed = [output for output in cell.outputs if output.output_type == "stream"]
    displayed = [output for output in cell.outputs if output.output_type != "stream"]
    if "remove-input" not in tags:
        # An exercise's starter prints only that it is unanswered.
        yield new_code_cell(cell.source, outputs=[] if "starter" in tags else printed)
    for output in displayed:
        if "text/markdown" in output.data:
            yield new_markdown_cell(with_targets(output.data["text/markdown"]))
            continue
        metadata: dict[str, object] = {"tags": ["remove-input", "exhibit"]}
        if alt := output.metadata.get("image/png", {}).get("alt"):
            metadata["mystnb"] = {"image": {"alt": alt}}  # myst-nb looks for it in the cell
        yield new_code_cell("# myst-nb drops an empty cell", outputs=[output], metadata=metadata)


def stage_notebook(text: str, target: Path) -> None:
    """Write a notebook, with each cell as a page should show it."""
    notebook = nbformat.reads(text, 4)
    notebook.cells = [part for cell in notebook.cells for part in as_page(cell)]
    target.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, target)


def toctree(caption: str, pages: Iterable[Path]) -> str:
    """A section of the side bar, which also sets the order of "next" and "previous"."""
    names = "\n".join(page.with_suffix("").as_posix() for page in pages)
    return f"\n```{{toctree}}\n:caption: {caption}\n:hidden:\n\n{names}\n```\n"


def course_contents(place: dict[Path, Path], opening: Iterable[Path] = ()) -> str:
    """The side bar's lists of the notebooks in reading order, given where each file's page is."""
    lectures = list(files.lectures().values())
    others = [path for path in files.notebooks() if path not in lectures]
    pages = [*opening, *(place[path] for path in [*lectures, files.GLOSSARY])]
    course = toctree("The course", pages)
    return course + toctree("For projects and audits", [place[path] for path in others])


def stage_for_students(stage: Path) -> None:
    """Gather the pages of a student's folder, with its index as the first page."""
    stage.mkdir()
    pages = student.pages()
    (index,) = nbformat.reads(pages.pop(student.INDEX_NAME), 4).cells
    (stage / files.GLOSSARY.name).write_text(pages.pop(files.GLOSSARY.name), "utf-8")
    for name, text in pages.items():
        stage_notebook(text, stage / name)
    contents = course_contents({path: Path(name) for path, name in student.file_names().items()})
    (stage / "index.md").write_text(f"{index.source}\n{contents}", "utf-8")


def stage_everything(stage: Path) -> None:
    """Gather all that Sphinx reads into one folder, with the README as its first page."""
    shutil.copytree(ROOT / "docs", stage / "docs", ignore=shutil.ignore_patterns("site"))
    unused = shutil.ignore_patterns("notebooks", "synthetic", ".*", "*.svg", "*.md")
    shutil.copytree(ROOT / "figures", stage / "figures", ignore=unused)
    place = {path: path.relative_to(files.ROOT) for path in [*files.notebooks(), files.GLOSSARY]}
    for path in files.notebooks():
        stage_notebook(path.read_text("utf-8"), stage / place[path])
    shutil.copy(files.GLOSSARY, stage / place[files.GLOSSARY])
    contents = (HERE / "contents.txt").read_text("utf-8")
    contents = contents.replace(NOTEBOOKS_MARK, course_contents(place, [TEACHING_PAGE]))
    readme = (ROOT / "README.md").read_text("utf-8")
    (stage / "index.md").write_text(f"{readme}\n{contents}", "utf-8")

    pages = [path.relative_to(stage) for path in sorted(stage.rglob("*.md"))]
    for page in pages:
        stage_links(stage, page)
    entries = stage_api_pages(stage)
    for page in pages:
        text = with_names_linked((stage / page).read_text("utf-8"), page, entries)
        # A doctest needs a blank line before its closing fence, but a reader does not.
        (stage / page).write_text(re.sub(r"(?m)\n(\n *```)$", r"\1", text), "utf-8")


def stage_links(stage: Path, page: Path) -> None:
    """Bring onto the site whatever a staged Markdown page links to in the checkout."""

    def staged(link: re.Match[str]) -> str:
        target = Path(os.path.normpath(page.parent / link["path"]))
        # Sphinx reports a link to nothing, or to a place outside the checkout.
        if target.parts[:1] == ("..",) or not (ROOT / target).exists():
            return link[0]
        return "](" + Path(os.path.relpath(stage_target(stage, target), page.parent)).as_posix()

    text = re.sub(LOCAL_LINK, staged, (stage / page).read_text("utf-8"))
    (stage / page).write_text(with_targets(text), "utf-8")


def stage_target(stage: Path, target: Path) -> Path:
    """Stage a file or a folder of the checkout, unless that is done, and return its place.

    Markdown becomes a page, and a folder becomes a page that lists its files. Sphinx offers any
    other file as a download.
    """
    source = ROOT / target
    place = target / "files.md" if source.is_dir() else SHOWN_ELSEWHERE.get(target, target)
    if (stage / place).exists():
        return place
    (stage / place).parent.mkdir(parents=True, exist_ok=True)
    if place.suffix != ".md":
        shutil.copy(source, stage / place)
        return place
    if source.is_dir():
        names = sorted(path.name for path in source.glob("[!.]*") if path.is_file())
        items = "".join(f"- [`{name}`]({name})\n" for name in names)
        text = f"# The files in `{target.as_posix()}`\n\n{items}"
    else:
        text = source.read_text("utf-8")
    # An orphan is a page that the side bar does not list.
    (stage / place).write_text(f"---\norphan: true\n---\n{text}", "utf-8")
    stage_links(stage, place)
    return place


def main(out: Path, stage_sources: Callable[[Path], None]) -> int:
    """Build a site, and return Sphinx's status. `out` is replaced only if there is no warning."""
    with tempfile.TemporaryDirectory() as folder:
        stage = Path(folder, "source")
        cache = Path(folder, "cache")
        built = Path(folder, "html")
        stage_sources(stage)
        options = ["-q", "-W", "--keep-going", "-c", str(HERE), "-d", str(cache)]
        status = build_main([*options, str(stage), str(built)])
        if status == 0:
            shutil.rmtree(out, ignore_errors=True)
            shutil.copytree(built, out)
            print(f"Open {out / 'index.html'}")
    return status


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument(
        "--student", action="store_true", help="the course alone, without solutions"
    )
    arguments = parser.parse_args()
    sys.exit(main(arguments.out, stage_for_students if arguments.student else stage_everything))
