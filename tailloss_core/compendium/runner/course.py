"""A copy of the course to edit."""

from pathlib import Path

import nbformat

from ...io import saving
from ...model.messages import InputError, Message
from .. import files


def copy_course(folder: Path, student: bool) -> int:
    """Copy the notebooks, the glossary and the example table, and return the number of notebooks.

    A student's copy has no solutions. No existing file is replaced.
    """
    contents: dict[Path, str | bytes] = {}
    for path in files.notebooks():
        notebook = nbformat.read(path, 4)
        if student:
            notebook.cells = [
                cell for cell in notebook.cells if "solution" not in cell.metadata.get("tags", [])
            ]
        contents[folder / path.relative_to(files.NOTEBOOKS)] = nbformat.writes(notebook) + "\n"
    contents[folder / "glossary.md"] = (files.NOTEBOOKS / "glossary.md").read_bytes()
    contents[folder / "data" / "example.csv"] = (files.DATA / "example.csv").read_bytes()
    for target in contents:
        if target.exists():
            template = "{path} exists, and may hold your work: choose another folder"
            raise InputError(Message("file-exists", template, path=target))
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
