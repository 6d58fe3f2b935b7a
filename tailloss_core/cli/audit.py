"""`tailloss audit`: check a capital, and write the report."""

import os
import shlex
import tempfile
from argparse import Namespace
from pathlib import Path
from typing import Any

import tailloss_core as tl

from ..audit.page import check_target, write_page
from ..audit.verdict import Verdict, checked_level
from ..compendium import files
from ..model.checks import whole
from ..runner.execute import Run
from ..tables.source import printable
from .asking import FILES, assumed_cv, read_table, reading_options
from .handover import Input
from .terminal import Progress, show


def run(arguments: Namespace) -> None:
    out, options = Path(arguments.out).expanduser(), reading_options(arguments)
    named = {name: options[name] for name in FILES if isinstance(options.get(name), str)}
    arguments.level = checked_level(arguments.level)
    whole("seed", arguments.seed, 0)
    _check_out(arguments.out, [arguments.file, *named.values()])
    model = {name: getattr(arguments, name) for name in ("capital", "level", "years", "cv", "cap")}
    model["cv"] = assumed_cv(arguments)
    with Progress() as progress, tempfile.TemporaryDirectory() as temporary:
        progress.doing("Reading the table")
        table, others = Input(arguments.file), {name: Input(path) for name, path in named.items()}
        # Bad input is found here, at once, rather than inside the notebook.
        elt = read_table(
            table.source(), options | {n: f.source() for n, f in others.items()}, progress
        )
        progress.doing("Checking the capital")
        verdict = Verdict(elt, **model)
        if not verdict.elt.mean():
            raise tl.InputError(
                f"{table.name} has no event with a rate and a loss{verdict.condition}"
            )
        folder = Path(temporary).resolve()
        name = table.place_in(folder)
        parameters = {
            "table": name,
            "name": name,
            "reading": options | {n: file.place_in(folder) for n, file in others.items()},
            "seed": arguments.seed,
            "command": printable(shlex.join(["tailloss", *arguments.words])),
        }
        write_page(_executed(model | parameters, folder, progress), name, out)
    show(f"{verdict}\nThe report is in {printable(str(out))}.")


def _check_out(typed: str, inputs: list[str]) -> None:
    """Refuse a place for the report before any work is done."""
    out = Path(typed).expanduser()
    for given in inputs:
        if os.path.exists(out) and os.path.exists(given) and out.samefile(given):
            raise tl.InputError(f"--out {out} would overwrite the input")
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
            progress.doing(lambda: f"Writing the report: {running.section() or 'Verdict'}")
            return running.result()
        finally:
            progress.doing("")
            running.stop()
