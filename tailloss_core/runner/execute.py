"""Running one notebook through papermill, on this interpreter, in a process of its own."""

import json
import multiprocessing
import os
import signal
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any, TypeVar

import nbformat

from ..compendium.files import NotebookFailed

T = TypeVar("T")
STARTS = 3  # a kernel that dies as often as this has not just been unlucky
# A fork server's socket adds 32 bytes to this path, and a socket's path may have only 103.
LONGEST_TMPDIR = 70
# The working folder is not on the kernel's path, so ours is added, in case we are not installed.
KERNEL = f"""
import sys
sys.path.append({str(Path(__file__).resolve().parents[2])!a})
from ipykernel.kernelapp import launch_new_instance
launch_new_instance()
"""


class Run:
    """A notebook that has been started. `scratch` is a folder for its helper files.

    It works in `folder`, or else in the caller's, and imports nothing from either.
    """

    def __init__(
        self,
        source: Path,
        target: Path,
        parameters: dict[str, Any],
        scratch: Path,
        limit: int,
        environment: dict[str, str] | None = None,
        folder: Path | None = None,
    ) -> None:
        self.source, self.target, self.log = source, target, scratch / f"{source.stem}.log"
        # A kernel called python3 may belong to another environment, so we describe our own.
        spec = scratch / "kernels" / "tailloss" / "kernel.json"
        if not spec.exists():
            spec.parent.mkdir(parents=True)
            start = [sys.executable, "-c", KERNEL, "-f", "{connection_file}"]
            start.append("--InteractiveShellApp.ignore_cwd=True")
            spec.write_text(
                json.dumps({"argv": start, "display_name": "tailloss", "language": "python"})
            )
        target.parent.mkdir(parents=True, exist_ok=True)
        settings = {
            "JUPYTER_PATH": str(scratch),
            "IPYTHONDIR": str(scratch / source.stem),
            "PYTHONUTF8": "1",
            "PYTHONSAFEPATH": "1",
            # Idle BLAS threads spin, which would be counted as CPU time.
            **dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
        }
        settings = {**os.environ, **settings, **(environment or {})}
        task = (source, target, parameters, limit, settings, self.log, folder)
        self.process = _context().Process(target=_execute, args=task)
        try:
            with _undisturbed():
                self.process.start()
        except KeyboardInterrupt:
            self.stop()
            raise

    def section(self) -> str:
        """The heading of the part that is running, if it has reached one."""
        heading = self.log.with_suffix(".section")
        return heading.read_text("utf-8", "replace") if heading.exists() else ""

    def result(self) -> Any:
        """Wait for the executed notebook."""
        self.process.join()
        if self.process.exitcode:
            reason = self.log.read_text("utf-8") if self.log.exists() else "it was killed"
            raise NotebookFailed(f"{self.source.name} failed: {reason}")
        return nbformat.read(self.target, 4)

    def stop(self) -> None:
        """End papermill, after giving it a moment to end its kernel."""
        if self.process.pid is None:
            return
        self.process.terminate()
        self.process.join(3)
        self.process.kill()
        self.process.join()


def _context() -> Any:
    """A fork server imports papermill once for all notebooks, which saves two seconds each."""
    if os.name == "nt" or len(os.fsencode(tempfile.gettempdir())) > LONGEST_TMPDIR:
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["papermill"])
    return context


@contextmanager
def _undisturbed() -> Iterator[None]:
    """Python, started within this, sees neither the working folder's modules nor a Ctrl-C."""
    with ExitStack() as undo:
        if not os.environ.get("PYTHONSAFEPATH"):
            os.environ["PYTHONSAFEPATH"] = "1"
            undo.callback(os.environ.pop, "PYTHONSAFEPATH")
        if sys.platform != "win32":
            resource_tracker.ensure_running()  # first, as it unblocks the signal
            before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


def _execute(
    source: Path,
    target: Path,
    parameters: dict[str, Any],
    limit: int,
    settings: dict[str, str],
    log: Path,
    folder: Path | None,
) -> None:
    if sys.platform != "win32":
        os.setsid()  # Ctrl-C is for the parent, which then stops us in good order
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # unwinding ends the kernel too
    os.environ.clear()
    os.environ.update(settings)
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    import papermill

    def note_section(cell: Any, **_: Any) -> None:
        if (
            cell.cell_type == "markdown"
            and cell.source.startswith("## ")
            and not cell.metadata.get("tags")
        ):
            log.with_suffix(".section").write_text(cell.source.splitlines()[0][3:], "utf-8")

    # papermill reads its two paths as format strings.
    paths = [str(path).replace("{", "{{").replace("}", "}}") for path in (source, target)]
    options = {
        "kernel_name": "tailloss",
        "execution_timeout": limit,
        "cwd": folder,
        "on_cell_start": note_section,
        "progress_bar": False,
        "request_save_on_cell_execute": False,
        "shutdown_kernel": "immediate",
    }
    try:
        until_a_kernel_starts(papermill.execute_notebook, *paths, parameters, **options)
    except Exception as error:
        name, text = getattr(error, "ename", type(error).__name__), getattr(error, "evalue", error)
        log.write_text(f"{name}: {text}", "utf-8", "backslashreplace")
        raise SystemExit(1) from None


def until_a_kernel_starts(function: Callable[..., T], *arguments: Any, **options: Any) -> T:
    """Call a function that starts a kernel, and again if that dies before it has run anything.

    Jupyter picks a kernel's ports a second before the kernel takes them. When several kernels
    start together, one in 200 finds a port gone.
    """
    for _ in range(STARTS - 1):
        try:
            return function(*arguments, **options)
        except RuntimeError as error:
            if "died before replying" not in str(error):
                raise
    return function(*arguments, **options)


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
