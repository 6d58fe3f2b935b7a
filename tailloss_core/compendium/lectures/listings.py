"""The algorithms that the lectures print. `paper/textbook.py` is their one source.

A cell tagged `textbook` holds one of its public functions, as code that a student can run and
change. Any kernel that the function shares with the rest of `paper` is printed above it.
"""

import ast
import inspect
from pathlib import Path

import nbformat

from ...io.saving import write
from ...paper import textbook

# The tag of a cell that holds a listing.
TAG = "textbook"


def listing(name: str) -> str:
    """A public function of `textbook`, after the kernels that it calls."""
    names_used = getattr(textbook, name).__code__.co_names
    kernels = [
        used
        for used in names_used
        if inspect.isfunction(getattr(textbook, used, None)) and used not in textbook.__all__
    ]
    return "\n\n\n".join(_bare_source(function) for function in [*kernels, name])


def _bare_source(name: str) -> str:
    """A function of `textbook`, without its annotations and its doctests."""
    function = getattr(textbook, name)
    _, docstring, body = inspect.getsource(function).split('"""')
    parameters = ", ".join(inspect.signature(function).parameters)
    return f'def {name}({parameters}):\n    """{docstring.splitlines()[0]}"""{body.rstrip()}'


def _last_function(source: str) -> str:
    """The name of the last function that a cell defines, which is the one that it lists."""
    return [node.name for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)][-1]


def stale_listings(notebook: nbformat.NotebookNode) -> dict[int, str]:
    """The right source of each cell that differs from `textbook`, by the cell's place."""
    wanted = {
        place: listing(_last_function(cell.source))
        for place, cell in enumerate(notebook.cells)
        if TAG in cell.metadata.get("tags", [])
    }
    return {place: code for place, code in wanted.items() if code != notebook.cells[place].source}


def refresh_listings(path: Path) -> None:
    """Copy the functions of `textbook` into a notebook's listings, if any of them differs."""
    notebook = nbformat.read(path, 4)
    if stale := stale_listings(notebook):
        for place, code in stale.items():
            notebook.cells[place].source = code
        write(path, nbformat.writes(notebook) + "\n")
