"""Students hold copies of the released notebooks, which must run unchanged on today's package."""

from pathlib import Path

import nbformat
import pytest

from tailloss_core.compendium import files

COPIES = Path(__file__).parent / "notebooks"
NAMES = sorted(path.relative_to(COPIES).as_posix() for path in COPIES.rglob("*.ipynb"))


def code_of(path, tag=None):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    return [cell.source for cell in cells if tag is None or tag in cell.metadata.get("tags", [])]


def run(cells):
    names = {}
    for source in cells:
        exec(source, names)
    return names


def test_all_fifteen_are_kept():
    assert len(NAMES) == 15


@pytest.mark.parametrize("name", NAMES)
def test_a_released_notebook_runs_and_draws(name, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    run(code_of(COPIES / name))
    assert "image/png" in capsys.readouterr().out


@pytest.mark.parametrize("name", NAMES)
def test_todays_notebook_keeps_the_released_parameters(name):
    released, today = (run(code_of(f / name, "parameters")) for f in (COPIES, files.NOTEBOOKS))
    assert {parameter: today[parameter] for parameter in released} == released
