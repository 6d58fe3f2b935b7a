"""The manual's commands run as they stand, and its links lead somewhere.

Its Python examples are doctests, which pytest collects from the pages themselves.
"""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# These commands install, open or test the project. `.ci/run` does each of those things elsewhere.
SET_UP = (
    "make ",
    "pip ",
    "conda ",
    "git ",
    "cd ",
    "source ",
    "jupyter ",
    "python -m venv ",
    "python -m pytest",
)
# A page's blocks of code, each with its language.
FENCED = r"(?ms)^ *```(\w*)\n(.*?)^ *```$"

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def commands_of(text):
    """Each command of a page, with the output that the page shows for it, if any."""
    for language, block in re.findall(FENCED, text):
        block = block.replace("\\\n", " ")
        if language == "sh":
            yield from ((line.strip(), None) for line in block.splitlines() if line.strip())
        elif language == "console":
            for session in re.split(r"(?m)^\$ ", block)[1:]:
                command, _, output = session.partition("\n")
                yield command, output


def test_the_commands_of_a_page_are_found():
    text = "```sh\na \\\nb\nc\n```\n\n```text\nd\n```\n\n```console\n$ e\nf\n$ g\n```\n"
    assert list(commands_of(text)) == [("a  b", None), ("c", None), ("e", "f\n"), ("g", "")]


@every_page
def test_a_pages_commands_run_and_print_what_it_shows(page, tmp_path):
    """They run in order, in a folder that has a copy of the checkout's data and notebooks."""
    for folder in ("data", "notebooks"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / "tailloss_core").mkdir()
    shutil.copy(ROOT / "tailloss_core" / "checker.py", tmp_path / "tailloss_core")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "PYTHONUTF8": "1"}
    for command, shown in commands_of(page.read_text("utf-8")):
        if command.startswith(SET_UP):
            continue
        done = subprocess.run(
            command,
            shell=True,
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == 0, f"{command}\n{done.stderr}"
        if shown is not None:
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            assert doctest.OutputChecker().check_output(shown, done.stdout, flags), done.stdout


@every_page
def test_no_example_escapes_the_tests(page):
    """A block is a doctest, commands, or text that is not code, such as a file's first lines."""
    for language, block in re.findall(FENCED, page.read_text("utf-8")):
        assert language in ("pycon", "sh", "console", "text"), block
        assert "+SKIP" not in block


def anchors_of(text):
    """The anchors that GitHub gives to a page's headings, and those that the page sets itself."""
    headings = re.findall(r"(?m)^#+ (.*)", re.sub(FENCED, "", text))
    slugs = {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}
    return slugs | set(re.findall(r'<a id="([\w-]+)"', text))


@pytest.mark.parametrize("page", [*PAGES, ROOT / "data" / "README.md"], ids=lambda page: page.stem)
def test_a_pages_links_lead_somewhere(page):
    prose = re.sub(FENCED, "", page.read_text("utf-8"))
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        is_found = target.exists()
        if is_found and anchor and target.suffix == ".md":
            is_found = anchor in anchors_of(target.read_text("utf-8"))
        if not is_found:
            broken.append(link)
    assert broken == []
