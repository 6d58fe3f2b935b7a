"""From the words of a command line to an exit status, with errors as plain messages."""

import argparse
import re
import signal
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from importlib import import_module
from typing import Any

from ..compendium.files import NotebookFailed
from ..model.checks import InputError
from .arguments import parser, with_layers_joined
from .terminal import discard, safe_streams, tell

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
        return 2 if isinstance(error, InputError) or "InputError: " in str(error) else 1
    except MemoryError:
        tell("tailloss: there is not enough memory for this")
        return 1
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    """The exit status is 0, or 2 for bad input, 1 for a failed notebook and 130 if interrupted."""
    received: list[int] = []

    def interrupt(number: int, _: Any) -> None:
        received.append(number)
        raise KeyboardInterrupt

    with safe_streams(), ExitStack() as restore:
        try:
            for number in (signal.SIGINT, signal.SIGTERM):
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
