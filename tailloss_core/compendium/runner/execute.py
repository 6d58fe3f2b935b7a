"""Running one notebook through papermill, on this interpreter, in a process of its own."""

import errno
import json
import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any, TypeVar

import nbformat
import psutil

from ...io import saving
from ...model.messages import InputError
from ..files import NotebookFailed
from .interrupts import STOP_SIGNALS, uninterrupted

T = TypeVar("T")
STARTS = 3  # a kernel that dies as often as this has not just been unlucky
# A fork server's socket adds 32 bytes to this path, and a socket's path may have only 103.
LONGEST_TMPDIR = 70
# A reason for a failure is cut to so many characters, which a pipe holds without being read.
LONGEST_REASON = 1000
# A disk with fewer bytes than this to spare is taken for the cause of a failure.
NEARLY_FULL = 2**20
# A process gets so many seconds to obey a signal that it cannot refuse.
PATIENCE = 3
# The working folder is not on the kernel's path, so ours is added, in case we are not installed.
KERNEL = f"""
import sys
sys.path.append({str(Path(__file__).resolve().parents[3])!a})
from ipykernel.kernelapp import launch_new_instance
launch_new_instance()
"""


class Run:
    """A notebook, to be started and then waited for. `scratch` is a folder for its helper files.

    It works in the caller's folder, and imports nothing from it. A caller that starts it
    must also `stop` it, even if `start` raises.
    """

    def __init__(
        self,
        source: Path,
        target: Path,
        parameters: dict[str, Any],
        scratch: Path,
        limit: int,
        environment: dict[str, str] | None = None,
    ) -> None:
        self.source, self.target, self.scratch = source, target, scratch
        # A kernel called python3 may belong to another environment, so we describe our own.
        spec = scratch / "kernels" / "tailloss" / "kernel.json"
        if not spec.exists():
            start = [sys.executable, "-c", KERNEL, "-f", "{connection_file}"]
            start.append("--InteractiveShellApp.ignore_cwd=True")
            description = {"argv": start, "display_name": "tailloss", "language": "python"}
            saving.write(spec, json.dumps(description))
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
        # A failure's reason comes by a pipe, since a full disk may be that reason.
        self._reasons, self._sender = multiprocessing.Pipe(duplex=False)
        task = (source, target, parameters, limit, settings, scratch, self._sender)
        self.process = _context().Process(target=_execute, args=task)

    def start(self) -> None:
        with _undisturbed():
            self.process.start()

    def result(self) -> Any:
        """Wait for the executed notebook."""
        self.process.join()
        if not self.process.exitcode:
            return nbformat.read(self.target, 4)
        reason, bad_input = (
            self._reasons.recv() if self._reasons.poll() else ("it was killed", False)
        )
        no_space = os.strerror(errno.ENOSPC)
        if no_space not in reason and shutil.disk_usage(self.scratch).free < NEARLY_FULL:
            reason += f" ({no_space})"
        raise NotebookFailed(f"{self.source.name} failed: {reason}", bad_input)

    def stop(self) -> None:
        """End papermill and its kernel, at whatever stage they are. Their files are in `scratch`."""
        with uninterrupted():
            if self.process.pid is not None and self.process.is_alive():
                with suppress(psutil.NoSuchProcess):
                    worker = psutil.Process(self.process.pid)
                    # It must not start a kernel between our looking for one and its own end.
                    worker.suspend()
                    _wait_for(worker, psutil.STATUS_STOPPED)
                    _kill_all(worker.children(recursive=True))
                self.process.kill()
                self.process.join()


def _kill_all(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
            _wait_for(process, psutil.STATUS_ZOMBIE)


def _wait_for(process: psutil.Process, status: str) -> None:
    deadline = time.monotonic() + PATIENCE
    while process.status() not in (status, psutil.STATUS_ZOMBIE) and time.monotonic() < deadline:
        time.sleep(0.005)


def _context() -> Any:
    """A fork server imports papermill once for all notebooks, which saves two seconds each."""
    if os.name == "nt" or len(os.fsencode(tempfile.gettempdir())) > LONGEST_TMPDIR:
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["papermill"])
    return context


@contextmanager
def _undisturbed() -> Iterator[None]:
    """Python, started within this, sees neither the working folder's modules nor a terminal's signals.

    A signal to us waits until the end, so that no process is started without our knowing its id.
    """
    with uninterrupted(), ExitStack() as undo:
        if not os.environ.get("PYTHONSAFEPATH"):
            os.environ["PYTHONSAFEPATH"] = "1"
            undo.callback(os.environ.pop, "PYTHONSAFEPATH")
        if sys.platform != "win32":
            from_a_terminal = set(STOP_SIGNALS) - {signal.SIGTERM}
            before = signal.pthread_sigmask(signal.SIG_BLOCK, from_a_terminal)
            undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
            resource_tracker.ensure_running()
            signal.pthread_sigmask(signal.SIG_BLOCK, from_a_terminal)  # as that unblocks Ctrl-C
        yield


def _end_with_the_parent() -> None:
    """If the command is killed outright, take the kernel down and follow it."""
    if parent := multiprocessing.parent_process():
        parent.join()
        _kill_all(psutil.Process().children(recursive=True))
        os._exit(1)


def _execute(
    source: Path,
    target: Path,
    parameters: dict[str, Any],
    limit: int,
    settings: dict[str, str],
    scratch: Path,
    reasons: Any,
) -> None:
    if sys.platform != "win32":
        os.setsid()  # Ctrl-C is for the parent, which then stops us in good order
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # unwinding ends the kernel too
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    tempfile.tempdir = str(scratch)  # for the kernel's connection file
    os.environ.clear()
    os.environ.update(settings)
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)

    # If IPython fails to format an error, papermill has no text for it. The kernel's reply still has.
    replies: list[dict[str, Any]] = []

    def note_error(execute_reply: Any, **_: Any) -> None:
        replies.append(execute_reply["content"])

    # papermill reads its two paths as format strings.
    paths = [str(path).replace("{", "{{").replace("}", "}}") for path in (source, target)]
    options = {
        "kernel_name": "tailloss",
        "execution_timeout": limit,
        "on_cell_error": note_error,
        "progress_bar": False,
        "request_save_on_cell_execute": False,
        "shutdown_kernel": "immediate",
    }
    try:
        import papermill

        until_a_kernel_starts(papermill.execute_notebook, *paths, parameters, **options)
    except Exception as error:
        name, text = getattr(error, "ename", type(error).__name__), getattr(error, "evalue", error)
        if not text and replies:
            name, text = replies[-1].get("ename", name), replies[-1].get("evalue", "")
        reasons.send((f"{name}: {text}"[:LONGEST_REASON], name == InputError.__name__))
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
