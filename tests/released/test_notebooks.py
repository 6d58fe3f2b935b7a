"""Students hold copies of the released notebooks, which must run unchanged on today's package."""

from collections import Counter
from pathlib import Path

import nbformat
import pytest

from tailloss_core.compendium import files

HERE = Path(__file__).parent
NAMES = sorted(path.relative_to(HERE).as_posix() for path in HERE.glob("*/notebooks/**/*.ipynb"))


def code_of(path, tag=None):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    return [cell.source for cell in cells if tag is None or tag in cell.metadata.get("tags", [])]


def run(cells):
    names = {}
    for source in cells:
        exec(source, names)
    return names


def test_every_notebook_of_each_release_is_kept():
    assert Counter(Path(name).parts[0] for name in NAMES) == {"685c257": 15, "d43accf": 18}


@pytest.mark.parametrize("name", NAMES)
def test_a_released_notebook_runs_and_shows_its_results(name, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    run(code_of(HERE / name))
    has_no_figure = name.endswith("published_values.ipynb")
    assert ("text/html" if has_no_figure else "image/png") in capsys.readouterr().out


@pytest.mark.parametrize("name", NAMES)
def test_todays_notebook_keeps_the_released_parameters(name):
    released = run(code_of(HERE / name, "parameters"))
    today = run(code_of(files.NOTEBOOKS / name.partition("/notebooks/")[2], "parameters"))
    assert {parameter: today[parameter] for parameter in released} == released
