"""From the words of a command line to an exit status, with errors as plain messages."""

import argparse
import re
import signal
import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack
from importlib import import_module
from typing import Any, TextIO

from ..compendium.files import NotebookFailed
from ..compendium.runner.interrupts import STOP_SIGNALS
from ..model.messages import InputError
from .arguments import parser, with_layers_joined
from .terminal import discard, safe_streams, tell

# Signals within so many seconds of each other are one request to stop. A closing terminal sends two,
# and the second must not cut short the tidying up.
SAME_REQUEST = 2.0
# The flag for each keyword that an error from the package may open with.
FLAGS = {"s": "--at", "level": "--level", "each role in columns": "the ROLE in --column"} | {
    name: f"--{name}"
    for name in [
        "years",
        "cv",
        "cap",
        "rtol",
        "step",
        "n",
        "seed",
        "periods",
        "capital",
        "samples",
        "rate",
    ]
}


def _in_flags(message: str) -> str:
    """An error about an argument, for someone who typed it as a flag."""
    for keyword, flag in FLAGS.items():
        if re.match(rf"{keyword} (must|is the|\S+ needs) ", message):
            return flag + re.sub(r"but row \d+ is", "not", message.removeprefix(keyword))
    return message


def _flush_or_discard(stream: TextIO) -> None:
    """Output that a full disk has refused would fail again at exit, and change the status."""
    try:
        stream.flush()
    except OSError:
        discard(stream)


def _run(words: list[str]) -> int:
    try:
        arguments = parser().parse_args(with_layers_joined(words), argparse.Namespace(words=words))
        # A command's file is imported only now, since some of them load heavy libraries.
        import_module(f".{arguments.command}", __package__).run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:  # as when piped to `head`
        discard(sys.stdout)
    except (InputError, NotebookFailed, OSError) as error:
        tell(f"tailloss: {_in_flags(str(error))}")
        _flush_or_discard(sys.stdout)
        return 2 if isinstance(error, InputError) or "InputError: " in str(error) else 1
    except MemoryError:
        tell("tailloss: there is not enough memory for this")
        return 1
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    """The exit status is 0; 2 for bad input; 1 if a notebook or the system failed; 130 if interrupted."""
    received: list[float] = []

    def interrupt(*_: Any) -> None:
        if not received or time.monotonic() > received[-1] + SAME_REQUEST:
            received.append(time.monotonic())
            raise KeyboardInterrupt

    with safe_streams(), ExitStack() as restore:
        try:
            for number in STOP_SIGNALS:
                if signal.getsignal(number) is not signal.SIG_IGN:
                    restore.callback(signal.signal, number, signal.signal(number, interrupt))
            return _run(list(sys.argv[1:] if argv is None else argv))
        except BaseException as error:
            # Within a library's import, Ctrl-C can come out as any error at all.
            if not received and not isinstance(error, KeyboardInterrupt):
                raise
            where = str(error) if isinstance(error, KeyboardInterrupt) else ""
            tell(f"tailloss: {where or 'interrupted'}")
            return 130
