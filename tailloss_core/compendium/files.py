"""Where the compendium's own files are, and how it writes others."""

import os
import tempfile
from pathlib import Path

from ..model.checks import InputError

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the notebooks and data inside the package; a checkout has them beside it.
ROOT = _PACKAGE if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent
NOTEBOOKS, DATA = ROOT / "notebooks", ROOT / "data"


class NotebookFailed(RuntimeError):
    """A notebook did not run to its end."""


def notebooks() -> list[Path]:
    """All notebooks, in reading order."""
    return sorted(NOTEBOOKS.glob("*.ipynb")) + sorted(NOTEBOOKS.glob("beyond/*.ipynb"))


def check_writable(flag: str, path: Path) -> None:
    """Refuse a place for an output, if it will not be possible to write there."""
    try:
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{flag} {path} cannot be written: {error.strerror}") from None


def write(path: Path, content: str | bytes) -> None:
    """Write under a temporary name, then rename, so that a failure leaves the old file whole."""
    temporary = path.parent / f".{path.name[:50]}.{os.getpid()}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            temporary.write_bytes(content.encode() if isinstance(content, str) else content)
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
