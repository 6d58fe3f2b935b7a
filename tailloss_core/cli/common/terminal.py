"""The standard streams. Answers go to standard output, and everything else to standard error.

A failure to write a remark or the progress must never cost the user an answer.
"""

from __future__ import annotations

import io
import os
import re
import sys
import threading
import time
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, suppress
from contextvars import Context, ContextVar
from typing import Any, TextIO

from ...model.display.summary import LINE_WIDTH
from .wording import in_flags

# A line may be broken at a space, but not within Pr(S ≥ s) or 10m xs 5m.
LINE_BREAK = r"(?<! ≥)(?<! xs) (?!≥ |xs )"
# A remark's later lines are indented by so many spaces.
REMARK_INDENT = 2
# Work that is over within so many seconds shows no progress.
PROGRESS_DELAY_SECONDS = 3
# A stage that goes on is named again after so many seconds.
PROGRESS_REPEAT_SECONDS = 10
# A new stage is noticed within so many seconds.
PROGRESS_POLL_SECONDS = 0.5

# These remarks wait for the answer.
_held_remarks: ContextVar[list[str] | None] = ContextVar("held_remarks", default=None)


class _BestEffortStream:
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
    # In this order each takes its own descriptor, which the next file opened would otherwise get.
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            descriptor = os.open(os.devnull, os.O_RDWR)
            os.set_inheritable(descriptor, True)
            setattr(sys, name, os.fdopen(descriptor, mode))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    with redirect_stderr(_BestEffortStream(sys.stderr)):
        yield


def show(text: str) -> None:
    """Print an answer. A terminal that lacks the sign ≥ gets >=."""
    try:
        "≥".encode(sys.stdout.encoding or "utf-8")
    except UnicodeError:
        text = text.replace("≥", ">=")
    print(text)


def wrapped(text: str, indent: int = 0) -> str:
    """Some text with each long line broken between words, and the rest of that line indented."""
    lines = []
    for paragraph in text.split("\n"):
        line, *words = re.split(LINE_BREAK, paragraph)
        for word in words:
            if _columns(f"{line} {word}") > LINE_WIDTH and line.strip():
                lines.append(line)
                line = " " * indent + word
            else:
                line += f" {word}"
        lines.append(line)
    return "\n".join(lines)


def _columns(text: str) -> int:
    """The width of some text in a terminal, where a Chinese or Japanese character takes two columns."""
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def tell(remark: str) -> None:
    """Print something that is not part of the answer."""
    held = _held_remarks.get()
    if held is None:
        sys.stderr.write(f"{wrapped(remark, REMARK_INDENT)}\n")
    else:
        held.append(remark)


@contextmanager
def answer_first() -> Iterator[None]:
    """Keep the block's remarks until it has shown its answer. They are told even if it fails."""
    held: list[str] = []
    token = _held_remarks.set(held)
    try:
        yield
        sys.stdout.flush()
        held.insert(0, "")
    finally:
        _held_remarks.reset(token)
        for remark in held:
            tell(remark)


def tell_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"Warning: {in_flags(warning)}")


class Progress:
    """A context that says what is being done, unless the work is over in a moment."""

    def __init__(self) -> None:
        self._stage = ""
        self._done = threading.Event()
        # In a context of its own, the progress is not held back by `answer_first`.
        self._thread = threading.Thread(target=Context().run, args=[self._watch], daemon=True)

    def doing(self, stage: str) -> None:
        """Name the work in hand. Give "" for work that shows its own progress."""
        self._stage = stage

    def __enter__(self) -> Progress:
        # If there is no memory for a thread, the work goes on unseen.
        with suppress(RuntimeError):
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        if self._thread.is_alive():
            self._thread.join()

    def _watch(self) -> None:
        start = time.monotonic()
        last_time = start
        last_stage = ""
        self._done.wait(PROGRESS_DELAY_SECONDS)
        while not self._done.is_set():
            stage = self._stage
            now = time.monotonic()
            if stage and (stage != last_stage or now - last_time >= PROGRESS_REPEAT_SECONDS):
                tell(f"[{now - start:.0f} s] {stage} ...")
                last_stage = stage
                last_time = now
            self._done.wait(PROGRESS_POLL_SECONDS)
