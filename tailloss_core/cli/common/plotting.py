"""The file that --plot names. Matplotlib is loaded only if there is one."""

import os
from argparse import Namespace
from pathlib import Path
from typing import Any

from ...io import saving
from ...io.formats.source import printable
from ...model.messages import InputError, Message
from .inputs import refuse_overwriting
from .terminal import tell

# A plot's file must have one of these extensions.
PLOT_SUFFIXES = (".png", ".svg", ".pdf")
# A plot has so many dots to the inch.
PLOT_DPI = 150


def checked_plot_path(arguments: Namespace) -> Path | None:
    """Where the plot is to go, if one is wanted. A bad place is refused before any work is done."""
    if arguments.plot is None:
        return None
    out = Path(arguments.plot).expanduser()
    if out.suffix.lower() not in PLOT_SUFFIXES or os.path.isdir(out):
        template = "--plot must name a file that ends in {suffixes}, not {out}"
        raise InputError(
            Message("not-a-plot", template, suffixes=", ".join(PLOT_SUFFIXES), out=out)
        )
    refuse_overwriting("--plot", out, arguments)
    saving.check_writable("--plot", out)
    return out


def save_plot(figure: Any, out: Path) -> None:
    from ...report.pictures.style import render

    saving.write(out, render(figure, out.suffix[1:].lower(), PLOT_DPI))
    tell(f"The picture is in {printable(str(out))}.")
