"""--plot: the file that a picture goes to. matplotlib is loaded only if there is one."""

import os
from argparse import Namespace
from pathlib import Path
from typing import Any

from ..io import saving
from ..io.formats.source import printable
from ..model.messages import InputError
from .terminal import tell

FORMS = (".png", ".svg", ".pdf")
DPI = 150


def refuse_overwriting(flag: str, out: Path, arguments: Namespace) -> None:
    """An output must not be any of the files that the arguments read."""
    for name in ("file", "other", "occurrence", "periods", "other_occurrence", "other_periods"):
        given = getattr(arguments, name, None)
        path = os.path.expanduser(given) if isinstance(given, str) else ""
        if os.path.exists(out) and os.path.exists(path) and out.samefile(path):
            raise InputError(f"{flag} {out} would overwrite the input")


def place_for_plot(arguments: Namespace) -> Path | None:
    """Where the picture is to go, if one is wanted. A bad place is refused before any work."""
    if arguments.plot is None:
        return None
    out = Path(arguments.plot).expanduser()
    if out.suffix.lower() not in FORMS or os.path.isdir(out):
        raise InputError(f"--plot must name a file that ends in {', '.join(FORMS)}, not {out}")
    refuse_overwriting("--plot", out, arguments)
    saving.check_writable("--plot", out)
    return out


def save(figure: Any, out: Path) -> None:
    from ..report.pictures.style import render

    saving.write(out, render(figure, out.suffix[1:].lower(), DPI))
    tell(f"The picture is in {printable(str(out))}.")
