"""Running one notebook through papermill, on this interpreter, in a process of its own."""

from __future__ import annotations

import json
import multiprocessing
import os
import signal
import sys
from pathlib import Path
from typing import Any

import nbformat

from .files import NotebookFailed


class Run:
    """A notebook that has been started. `scratch` is a folder for its helper files."""

    def __init__(
        self,
        source: Path,
        target: Path,
        parameters: dict[str, Any],
        scratch: Path,
        limit: int,
        environment: dict[str, str] | None = None,
    ) -> None:
        self.source, self.target, self.log = source, target, scratch / f"{source.stem}.log"
        # A kernel called python3 may belong to another environment, so we describe our own.
        spec = scratch / "kernels" / "tailloss" / "kernel.json"
        if not spec.exists():
            spec.parent.mkdir(parents=True)
            start = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
            spec.write_text(
                json.dumps({"argv": start, "display_name": "tailloss", "language": "python"})
            )
        target.parent.mkdir(parents=True, exist_ok=True)
        settings = {
            "JUPYTER_PATH": str(scratch),
            "IPYTHONDIR": str(scratch / source.stem),
            "PYTHONUTF8": "1",
            # Idle BLAS threads spin, which would be counted as CPU time.
            **dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
        }
        # A fork server imports papermill once for all notebooks, which saves two seconds each.
        context: Any = multiprocessing.get_context("spawn" if os.name == "nt" else "forkserver")
        context.set_forkserver_preload(["papermill"])
        settings = {**os.environ, **settings, **(environment or {})}
        task = (source, target, parameters, limit, settings, self.log)
        self.process = context.Process(target=_execute, args=task)
        self.process.start()

    def result(self) -> Any:
        """Wait for the executed notebook."""
        self.process.join()
        if self.process.exitcode:
            reason = self.log.read_text("utf-8") if self.log.exists() else "it was killed"
            raise NotebookFailed(f"{self.source.name} failed: {reason}")
        return nbformat.read(self.target, 4)

    def stop(self) -> None:
        """End papermill, after giving it a moment to end its kernel."""
        self.process.terminate()
        self.process.join(3)
        self.process.kill()
        self.process.join()


def _execute(
    source: Path,
    target: Path,
    parameters: dict[str, Any],
    limit: int,
    settings: dict[str, str],
    log: Path,
) -> None:
    if sys.platform != "win32":
        os.setsid()  # Ctrl-C is for the parent, which then stops us in good order
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # unwinding ends the kernel too
    os.environ.clear()
    os.environ.update(settings)
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    import papermill

    # papermill reads its two paths as format strings.
    paths = [str(path).replace("{", "{{").replace("}", "}}") for path in (source, target)]
    options = {
        "progress_bar": False,
        "request_save_on_cell_execute": False,
        "shutdown_kernel": "immediate",
    }
    try:
        papermill.execute_notebook(
            *paths, parameters, kernel_name="tailloss", execution_timeout=limit, **options
        )
    except Exception as error:
        name, text = getattr(error, "ename", type(error).__name__), getattr(error, "evalue", error)
        log.write_text(f"{name}: {text}", "utf-8")
        raise SystemExit(1) from None


def defaults(source: Path) -> dict[str, Any]:
    """The parameters that a notebook declares."""
    cells = nbformat.read(source, 4).cells
    found: dict[str, Any] = {}
    for cell in cells:
        if "parameters" in cell.metadata.get("tags", []):
            exec(cell.source, {}, found)
    return found


def without_traces(executed: Any, source: Path) -> Any:
    """The source notebook with the run's outputs, but none of its paths, times or parameters."""
    notebook = nbformat.read(source, 4)
    outputs = {cell.id: cell.get("outputs") for cell in executed.cells}
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for count, cell in enumerate(code, 1):
        cell.execution_count, cell.outputs = count, outputs[cell.id]
        for output in cell.outputs:
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
            if "execution_count" in output:
                output.execution_count = count
    return notebook
