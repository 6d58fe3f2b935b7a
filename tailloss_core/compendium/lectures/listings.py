"""The algorithms that the lectures print. The package `paper` is their one source.

A cell tagged `textbook` holds a public function of `paper/textbook.py`, and one tagged `recipe` a
function of `paper/appendix.py`, as code that a student can run and change. The constants and the
kernels that the function uses are printed above it.
"""

import ast
import inspect
from pathlib import Path
from types import FunctionType

import nbformat

from ...io.saving import write
from ...paper import appendix, textbook

# The tag of a cell that lists a function of `textbook`.
TAG = "textbook"
# The tag of a cell that lists a function of `appendix`.
RECIPE_TAG = "recipe"


def listing(name: str) -> str:
    """A function of `textbook` or `appendix`, after the constants and the kernels that it uses."""
    module = textbook if name in textbook.__all__ else appendix
    function = getattr(module, name)
    parts = []
    for used in function.__code__.co_names:
        value = getattr(module, used, None)
        if isinstance(value, int | float):
            parts.append(f"{used} = {value!r}")
        elif isinstance(value, FunctionType) and used not in textbook.__all__:
            parts.append(_bare_source(value))
    return "\n\n\n".join([*parts, _bare_source(function)])


def _bare_source(function: FunctionType) -> str:
    """A function without its annotations, and with only the first line of its docstring."""
    _, docstring, body = inspect.getsource(function).split('"""')
    parameters = ", ".join(
        str(parameter.replace(annotation=parameter.empty))
        for parameter in inspect.signature(function).parameters.values()
    )
    summary = docstring.splitlines()[0]
    return f'def {function.__name__}({parameters}):\n    """{summary}"""{body.rstrip()}'


def _last_function(source: str) -> str:
    """The name of the last function that a cell defines, which is the one that it lists."""
    return [node.name for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)][-1]


def stale_listings(notebook: nbformat.NotebookNode) -> dict[int, str]:
    """The right source of each cell that differs from `paper`, by the cell's place."""
    wanted = {
        place: listing(_last_function(cell.source))
        for place, cell in enumerate(notebook.cells)
        if {TAG, RECIPE_TAG} & set(cell.metadata.get("tags", []))
    }
    return {place: code for place, code in wanted.items() if code != notebook.cells[place].source}


def refresh_listings(path: Path) -> None:
    """Copy the functions of `paper` into a notebook's listings, if any of them differs."""
    notebook = nbformat.read(path, 4)
    if stale := stale_listings(notebook):
        for place, code in stale.items():
            notebook.cells[place].source = code
        write(path, nbformat.writes(notebook) + "\n")
