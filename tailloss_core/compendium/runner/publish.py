"""Run the notebooks, and publish their outputs only if all succeed."""

import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import nbformat

from ...io import saving
from ...io.read import read_quietly
from ...model.messages import InputError
from .. import files
from ..datasets import hurricanes, synthetic
from ..files import NotebookFailed
from ..lectures.listings import refresh_listings
from . import comparison, manifest
from .execute import Run, without_traces
from .interrupts import uninterrupted
from .plan import chosen, plan


def _data(table: str | None) -> tuple[dict[str, Any], dict[str, str]]:
    """The manifest's record of the table, and the settings that make every notebook use it."""
    offline = {"TAILLOSS_OFFLINE": "1"}
    if table:
        report = read_quietly(table).report
        for warning in report.warnings:
            print(f"A note on {Path(table).name}: {warning}", flush=True)
        return {"kind": "own", "name": Path(table).name, "sha256": report.sha256}, offline
    try:
        path = hurricanes.locate()
    except hurricanes.TableUnavailable as reason:
        print(f"{reason}\nRunning on the synthetic stand-in.", flush=True)
        return {
            "kind": "synthetic",
            "seed": synthetic.SEED,
            "sha256": synthetic.checksum(),
        }, offline
    record = {"kind": "real", "name": path.name, "sha256": hurricanes.checksum(path)}
    return record, {"TAILLOSS_DATA": str(path)}


def reproduce(
    out: Path, mode: str, only: list[str] | None, given: dict[str, str], store: bool = False
) -> None:
    """With `store`, the new outputs go into the source notebooks and the record too."""
    start = time.monotonic()
    parameters = plan(chosen(only), mode, given)
    data, environment = _data(given.get("table"))
    if store and (given or data["kind"] != "real"):
        raise InputError("--store needs the real table and the notebooks' own parameters")
    for path in parameters if store else []:
        refresh_listings(path)
    within = "synthetic" * (data["kind"] == "synthetic")
    folder = out / within
    if only:
        manifest.read_any(folder)  # which refuses one that is not ours, before any work is done
    with _staging_folder(folder) as scratch:
        executed = _run_all(parameters, scratch, mode, environment)
        runs: dict[str, Any] = {}
        moves: dict[Path, Path] = {}
        for path, values in parameters.items():
            made = sorted((scratch / "out" / path.stem / within).glob("*.*"))
            runs[path.stem] = {
                "mode": mode,
                "parameters": {name: value for name, value in values.items() if name != "out"},
                "outputs": {file.name: hurricanes.checksum(file) for file in made},
            }
            moves |= {file: folder / file.name for file in made}
            moves[scratch / path.name] = folder / "notebooks" / path.relative_to(files.NOTEBOOKS)
        results = comparison.entries(moves)
        # Another run may have published here since this one began, so the manifest is read only now.
        with _taking_turns(folder), uninterrupted():
            record = manifest.make(data, runs, manifest.read_any(folder) if only else None)
            saving.write(scratch / manifest.NAME, record)
            _move_all(moves | {scratch / manifest.NAME: folder / manifest.NAME})
    if data["kind"] == "real":
        print(comparison.summary(results, as_recorded=not given))
    else:
        print(
            "The recorded results are of the real hurricane table, so nothing was compared with them."
        )
    if store:
        with _taking_turns(files.DATA):
            comparison.store(results, every_cell_timed=mode == "full")
        for path in parameters:
            saving.write(path, nbformat.writes(without_traces(executed[path], path)) + "\n")
    print(
        f"Done in {time.monotonic() - start:.0f} s. The outputs and their manifest are in {folder}."
    )
    if within:
        print(f"They are SYNTHETIC. {hurricanes.how_to_get_it()}")


@contextmanager
def _staging_folder(folder: Path) -> Iterator[Path]:
    """A folder within the output folder, which is removed however the run ends."""
    staging = None
    try:
        with uninterrupted():
            try:
                folder.mkdir(parents=True, exist_ok=True)
                staging = Path(tempfile.mkdtemp(prefix=".staging-", dir=folder)).resolve()
            except OSError as error:
                raise saving.writing_error(f"cannot write to {folder}", error) from None
        yield staging
    finally:
        with uninterrupted():
            if staging:
                shutil.rmtree(staging, ignore_errors=True)


@contextmanager
def _taking_turns(folder: Path) -> Iterator[None]:
    """Wait until no other run is writing its results into a folder, where the system can lock one."""
    with ExitStack() as unlock:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):  # as on some network drives
                descriptor = os.open(folder, os.O_RDONLY)
                unlock.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


def _move_all(moves: dict[Path, Path]) -> None:
    """The folders are made first, since that is the step that a full disk can refuse."""
    for target in moves.values():
        target.parent.mkdir(parents=True, exist_ok=True)
    for source, target in moves.items():
        source.replace(target)


def _run_all(
    parameters: dict[Path, dict[str, Any]], scratch: Path, mode: str, environment: dict[str, str]
) -> dict[Path, Any]:
    # A full run's timings are results, so it has the machine to itself.
    workers = 1 if mode == "full" else min((os.cpu_count() or 1) + (mode == "quick"), 4)
    limit = 6 * 3600 if mode == "full" else 1800
    # The long notebooks start first, so that none is left to finish alone.
    long = [p for p in parameters if "budget" in parameters[p] or p.stem == "audit_of_the_paper"]
    waiting = list(dict.fromkeys([*(long[::-1] if workers > 1 else []), *parameters]))
    running: dict[Run, float] = {}
    executed: dict[Path, Any] = {}
    print(f"Running {len(waiting)} notebook{'s' * (len(waiting) != 1)} ({mode}).", flush=True)
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                path = waiting.pop(0)
                values = dict(parameters[path])
                if "out" in values:
                    values["out"] = str(scratch / "out" / path.stem)
                run = Run(path, scratch / path.name, values, scratch, limit, environment)
                running[run] = time.monotonic()
                run.start()
            time.sleep(0.05)
            for run in [run for run in running if not run.process.is_alive()]:
                executed[run.source] = run.result()
                seconds = time.monotonic() - running.pop(run)
                print(
                    f"[{len(executed):2}/{len(parameters)}] {run.source.stem} {seconds:.0f} s",
                    flush=True,
                )
    except KeyboardInterrupt:
        names = " and ".join(run.source.name for run in running)
        raise KeyboardInterrupt(f"interrupted in {names}. Earlier outputs are unchanged.") from None
    except NotebookFailed as error:
        message = f"{error}\nEarlier outputs are unchanged."
        raise NotebookFailed(message, error.bad_input) from None
    finally:
        with uninterrupted():
            for run in running:
                run.stop()
    return executed
