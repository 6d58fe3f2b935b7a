"""Standard error: remarks and progress, whose loss must never cost the user an answer."""

from __future__ import annotations

import io
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, suppress
from typing import Any, TextIO

from ..io.options import flags_only

# Progress is shown from so many seconds on, and then at least so often.
PATIENCE, INTERVAL = 3, 10


class _Forgiving:
    """A stream that drops what it cannot write."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    def write(self, text: str) -> int:
        try:
            self.stream.write(text)
            self.stream.flush()
        except OSError:
            discard(self.stream)
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


def discard(stream: TextIO) -> None:
    """Send a broken stream to nowhere, so that flushing it at exit does not fail again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def safe_streams() -> Iterator[None]:
    """Standard streams that are open, and that can show any character in any locale."""
    # In this order each takes its own number, which the next file opened would otherwise get.
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            descriptor = os.open(os.devnull, os.O_RDWR)
            os.set_inheritable(descriptor, True)
            setattr(sys, name, os.fdopen(descriptor, mode))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    with redirect_stderr(_Forgiving(sys.stderr)):
        yield


def show(text: str) -> None:
    """Print an answer. A terminal that lacks the sign ≥ gets >=."""
    try:
        "≥".encode(sys.stdout.encoding or "utf-8")
    except UnicodeError:
        text = text.replace("≥", ">=")
    print(flags_only(text))


def tell(remark: object) -> None:
    sys.stderr.write(flags_only(f"{remark}\n"))


class Progress:
    """While it is open, says what is being done, unless the work is over in a moment."""

    def __init__(self) -> None:
        self._stage: Callable[[], str] = str
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def doing(self, stage: str | Callable[[], str]) -> None:
        """Name the work in hand; "" for work that shows its own progress."""
        self._stage = stage if callable(stage) else lambda: stage

    def __enter__(self) -> Progress:
        with suppress(RuntimeError):  # with no memory for a thread, the work goes on unseen
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        if self._thread.is_alive():
            self._thread.join()

    def _watch(self) -> None:
        start = last = time.monotonic()
        said = ""
        self._done.wait(PATIENCE)
        while not self._done.is_set():
            stage, now = self._stage(), time.monotonic()
            if stage and (stage != said or now - last >= INTERVAL):
                tell(f"[{now - start:.0f} s] {stage} ...")
                said, last = stage, now
            self._done.wait(0.5)
