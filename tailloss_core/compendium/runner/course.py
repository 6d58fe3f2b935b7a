"""A copy of the course to edit."""

from pathlib import Path

import nbformat

from ...io import saving
from ...model.messages import InputError
from .. import files


def copy_course(folder: Path, student: bool) -> int:
    """Copy the notebooks and the example table. A student's copy has no solutions."""
    contents: dict[Path, str | bytes] = {}
    for path in files.notebooks():
        notebook = nbformat.read(path, 4)
        if student:
            cells = notebook.cells
            notebook.cells = [c for c in cells if "solution" not in c.metadata.get("tags", [])]
        contents[folder / path.relative_to(files.NOTEBOOKS)] = nbformat.writes(notebook) + "\n"
    contents[folder / "glossary.md"] = (files.NOTEBOOKS / "glossary.md").read_bytes()
    contents[folder / "data" / "example.csv"] = (files.DATA / "example.csv").read_bytes()
    for target in contents:
        if target.exists():
            raise InputError(f"{target} exists, and may hold your work: choose another folder")
    try:
        for target, content in contents.items():
            saving.write(target, content)
    except BaseException:
        # Half a copy would make the next attempt refuse the folder.
        for target in contents:
            if target.is_file():
                target.unlink()
        raise
    return len(files.notebooks())
