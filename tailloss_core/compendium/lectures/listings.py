"""The algorithms that the lectures print. `textbook.py` is their one source.

A cell tagged `textbook` holds one of its functions, as code that a student can run and change.
"""

import inspect
import re
from pathlib import Path

import nbformat

from ... import textbook
from ...io.saving import write

TAG = "textbook"


def listing(name: str) -> str:
    """A function of `textbook`, without its annotations and its doctests."""
    function = getattr(textbook, name)
    _, docstring, body = inspect.getsource(function).split('"""')
    parameters = ", ".join(inspect.signature(function).parameters)
    return f'def {name}({parameters}):\n    """{docstring.splitlines()[0]}"""{body.rstrip()}'


def stale_listings(notebook: nbformat.NotebookNode) -> dict[int, str]:
    """The right source of each cell that differs from `textbook`, by the cell's place."""
    wanted = {
        place: listing(re.findall(r"def (\w+)", cell.source)[0])
        for place, cell in enumerate(notebook.cells)
        if TAG in cell.metadata.get("tags", [])
    }
    return {place: code for place, code in wanted.items() if code != notebook.cells[place].source}


def refresh_listings(path: Path) -> None:
    notebook = nbformat.read(path, 4)
    if stale := stale_listings(notebook):
        for place, code in stale.items():
            notebook.cells[place].source = code
        write(path, nbformat.writes(notebook) + "\n")
