import re
import shutil
import subprocess
import sys

import nbformat
import numpy as np
import pytest

import tailloss_core as tl
from tailloss_core import textbook
from tailloss_core.compendium import files

NOTEBOOKS = {path.stem: nbformat.read(path, 4) for path in files.notebooks()}


def tagged(name, tag):
    return [cell for cell in NOTEBOOKS[name].cells if tag in cell.metadata.get("tags", [])]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_solutions_are_folded_and_their_assertions_hold(name):
    solutions = tagged(name, "solution")
    assert 2 <= len(solutions) <= 4
    for cell in solutions:
        assert cell.source.startswith("<details>")
        (code,) = re.findall(r"```python\n(.*?)```", cell.source, re.DOTALL)
        assert "assert" in code
        exec(code, {"np": np, "tl": tl, "textbook": textbook})


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_stored_outputs_are_complete_and_clean(name):
    code = [cell for cell in NOTEBOOKS[name].cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    (parameters,) = tagged(name, "parameters")
    assert all("#" in line for line in parameters.source.splitlines())
    assert all("timing" in cell.source for cell in tagged(name, "nbval-ignore-output"))
    outputs = [output for cell in code for output in cell.outputs]
    pictures = [o for o in outputs if "image/png" in o.get("data", {})]
    assert pictures
    assert all(o.metadata["image/png"]["alt"] for o in pictures)
    assert not re.search('"papermill"|SYNTHETIC|"stderr"', nbformat.writes(NOTEBOOKS[name]))


@pytest.mark.parametrize(
    "stored, wrong", [("variance 1.4", "variance 1.5"), ("6.31m", "6.32m"), ("λ₂", "λ₃")]
)
def test_nbval_fails_on_a_wrong_stored_number(hurricanes, tmp_path, stored, wrong):
    """In printed text, in generated prose, and in a table."""
    notebook = nbformat.reads(nbformat.writes(NOTEBOOKS["02_event_loss_table"]), 4)
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        for holder, key in [
            (output, "text"),
            *((output.get("data", {}), f"text/{k}") for k in ("html", "markdown")),
        ]:
            if key in holder:
                holder[key] = holder[key].replace(stored, wrong)
    nbformat.write(notebook, tmp_path / "wrong.ipynb")
    shutil.copy(files.ROOT / "conftest.py", tmp_path)
    command = [sys.executable, "-m", "pytest", "--nbval", "wrong.ipynb"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 1
    assert re.search(r"\b1 failed, \d+ passed", run.stdout)
