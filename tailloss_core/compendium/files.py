"""Where the compendium's own files are."""

from pathlib import Path

from ..io.saving import check_writable, write

# Released notebooks import the two functions that write from here.
__all__ = ["DATA", "NOTEBOOKS", "ROOT", "NotebookFailed", "check_writable", "notebooks", "write"]

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the notebooks and data inside the package; a checkout has them beside it.
ROOT = _PACKAGE if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent
NOTEBOOKS = ROOT / "notebooks"
DATA = ROOT / "data"
# What is made from the synthetic table goes to this folder within the output folder.
SYNTHETIC_FOLDER = "synthetic"


class NotebookFailed(RuntimeError):
    """A notebook did not run to its end. `bad_input` says that it stopped with an `InputError`."""

    def __init__(self, message: str, bad_input: bool = False) -> None:
        super().__init__(message)
        self.bad_input = bad_input


def notebooks() -> list[Path]:
    """All notebooks, in reading order."""
    return sorted(NOTEBOOKS.glob("*.ipynb")) + sorted(NOTEBOOKS.glob("beyond/*.ipynb"))
