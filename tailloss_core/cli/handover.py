"""The user's files, for two readers: the command, and then the notebook in another process."""

import io
import os
import shutil
import sys
from pathlib import Path
from typing import Any

from ..io.formats.source import drain, printable
from ..model.messages import InputError
from .asking import FILES


class Input:
    """A file named on the command line. A pipe can be read only once, so its bytes are kept."""

    def __init__(self, given: str) -> None:
        self.path = Path(os.path.expanduser(given))
        self.name = "standard input" if given == "-" else printable(given)
        self.piped: bytes | None = None
        if given == "-":
            self.piped = drain(self.name, sys.stdin.buffer)
        elif self.path.exists() and not self.path.is_file():
            try:
                with self.path.open("rb") as pipe:
                    self.piped = drain(self.name, pipe)
            except OSError as error:
                raise InputError(f"cannot read {self.name}: {error.strerror}") from None

    def source(self) -> Path | io.BytesIO:
        """What to give to `read_elt`."""
        if self.piped is None:
            return self.path
        file = io.BytesIO(self.piped)
        file.name = self.name
        return file

    def place_in(self, folder: Path) -> str:
        """Make the file available in a folder, under a name that is valid text. Gives that name."""
        name = Path(self.name).name.encode()[-200:].decode(errors="ignore")
        while (place := folder / os.fsdecode(name.encode())).exists():
            name = f"another {name}"
        if self.piped is not None:
            place.write_bytes(self.piped)
            return name
        try:
            place.symlink_to(self.path.resolve())
        except OSError:  # as on Windows
            shutil.copyfile(self.path, place)
        return name


class Options:
    """A reader's options, of which some may name files."""

    def __init__(self, given: dict[str, Any]) -> None:
        self.given = given
        self.files = {name: Input(v) for name in FILES if isinstance(v := given.get(name), str)}

    def here(self) -> dict[str, Any]:
        return self.given | {name: file.source() for name, file in self.files.items()}

    def in_folder(self, folder: Path) -> dict[str, Any]:
        return self.given | {name: file.place_in(folder) for name, file in self.files.items()}
