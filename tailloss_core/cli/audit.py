"""`tailloss audit`: check a capital, and write the report."""

import datetime
import os
import shlex
import tempfile
from argparse import Namespace
from pathlib import Path
from typing import Any

import tailloss_core as tl

from ..compendium import files
from ..compendium.runner.execute import Run
from ..io.formats.source import printable
from ..model.arguments import whole
from ..report.page import check_target, write_page
from ..report.verdict import Verdict, checked_level
from .against import options_for_both, other_input, read_beside
from .asking import assumed_cv, read_table, with_layers
from .handover import Input
from .picture import refuse_overwriting
from .terminal import Progress, show

PARTICULARS = ("entity", "currency", "preparer")


def run(arguments: Namespace) -> None:
    out, tower = Path(arguments.out).expanduser(), with_layers(arguments)
    arguments.level = checked_level(arguments.level)
    whole("seed", arguments.seed, 0)
    _check_out(arguments)
    model = {name: getattr(arguments, name) for name in ("capital", "level", "years", "cv", "cap")}
    model["cv"] = assumed_cv(arguments)
    about = {name: printable(text) for name in PARTICULARS if (text := getattr(arguments, name))}
    with Progress() as progress, tempfile.TemporaryDirectory() as temporary:
        progress.doing("Reading the table")
        other = None if arguments.other is None else other_input(arguments)
        table, folder = Input(arguments.file), Path(temporary).resolve()
        its, own = options_for_both(arguments, table)
        # Bad input is found here, at once, rather than inside the notebook.
        elt = read_table(table.source(), its.here(), progress)
        if other:
            progress.doing("Reading the other file")
            read_beside(other, own, elt, its, arguments.basis)
        progress.doing("Checking the capital")
        verdict = Verdict(elt, **model, tower=tower, currency=about.get("currency"))
        if not verdict.elt.mean():
            raise tl.InputError(
                f"{table.name} has no event with a rate and a loss{verdict.condition}"
            )
        name = table.place_in(folder)
        parameters = {
            "table": name,
            "name": name,
            "reading": its.in_folder(folder),
            "layers": arguments.layers or [],
            "against": other and other.place_in(folder),
            "other_reading": own.in_folder(folder),
            "basis": arguments.basis,
            "date": arguments.date or datetime.date.today().isoformat(),
            "seed": arguments.seed,
            "command": printable(shlex.join(["tailloss", *arguments.words])),
        }
        notebook = _executed(model | about | parameters, folder, progress)
        write_page(notebook, about.get("entity", name), out)
    show(f"{verdict}\nThe report is in {printable(str(out))}.")


def _check_out(arguments: Namespace) -> None:
    """Refuse a place for the report before any work is done."""
    typed, out = arguments.out, Path(arguments.out).expanduser()
    refuse_overwriting("--out", out, arguments)
    if typed == "-" or typed.endswith(("/", os.sep)):
        raise tl.InputError(f"--out must name a file, such as report.html, not {typed}")
    check_target(out)


def _executed(parameters: dict[str, Any], folder: Path, progress: Progress) -> Any:
    """The audit notebook, run in `folder`, where it finds the files that the parameters name."""
    source = files.NOTEBOOKS / "beyond" / "audit_your_table.ipynb"
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        scratch = Path(name).resolve()
        progress.doing("Starting the report")
        running = Run(source, scratch / source.name, parameters, scratch, limit=3600, folder=folder)
        try:
            running.start()
            progress.doing(lambda: f"Writing the report: {running.section() or 'Verdict'}")
            return running.result()
        finally:
            progress.doing("")
            running.stop()
