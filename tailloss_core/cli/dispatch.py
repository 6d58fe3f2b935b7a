"""From the words of a command line to an exit status, with errors as plain messages."""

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
from ..model.verification import CheckFailed
from .common.parts import parse
from .common.terminal import discard, safe_streams, tell
from .common.wording import error_in_flags

# The command was carried out, whatever its verdict.
EXIT_SUCCESS = 0
# A notebook failed, the checker contradicted the bracket, or the system failed.
EXIT_FAILURE = 1
# The arguments or a file were at fault. This is also argparse's status.
EXIT_BAD_INPUT = 2
# A signal stopped the command. This is a shell's status for Ctrl-C.
EXIT_INTERRUPTED = 130
# Signals within so many seconds of each other are one request to stop. A closing terminal sends two,
# and the second must not cut short the tidying up.
REPEATED_SIGNAL_SECONDS = 2.0


def main(argv: Sequence[str] | None = None) -> int:
    """Run the `tailloss` command.

    Parameters
    ----------
    argv : sequence of str, optional
        The words after `tailloss`. By default they are those of this process.

    Returns
    -------
    int
        The exit status: 0 if the command was carried out, 2 for bad input, 1 if a notebook, the
        independent check or the system failed, and 130 if it was interrupted.

    Raises
    ------
    SystemExit
        After --help or --version, or if the words cannot be parsed.
    """
    signal_times: list[float] = []

    def interrupt(*_: Any) -> None:
        now = time.monotonic()
        if not signal_times or now > signal_times[-1] + REPEATED_SIGNAL_SECONDS:
            signal_times.append(now)
            raise KeyboardInterrupt

    with safe_streams(), ExitStack() as restore:
        try:
            for number in STOP_SIGNALS:
                if signal.getsignal(number) is not signal.SIG_IGN:
                    previous_handler = signal.signal(number, interrupt)
                    restore.callback(signal.signal, number, previous_handler)
            return _run(list(sys.argv[1:] if argv is None else argv))
        except BaseException as error:
            # Within a library's import, Ctrl-C can come out as any error at all.
            if not signal_times and not isinstance(error, KeyboardInterrupt):
                raise
            explanation = str(error) if isinstance(error, KeyboardInterrupt) else ""
            tell(f"tailloss: {explanation or 'interrupted'}")
            return EXIT_INTERRUPTED


def _run(words: list[str]) -> int:
    try:
        arguments = parse(words)
        # A command's file is imported only when it is needed, since some load heavy libraries.
        import_module(f".{arguments.command}", __package__).run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has seen enough, as when the answer is piped to `head`.
        discard(sys.stdout)
    except (InputError, NotebookFailed, CheckFailed, OSError) as error:
        remark = f"tailloss: {error_in_flags(error)}"
        if isinstance(error, NotebookFailed):
            # It may quote code, which must keep its lines.
            print(remark, file=sys.stderr)
        else:
            tell(remark)
        _flush_or_discard(sys.stdout)
        return EXIT_BAD_INPUT if _is_bad_input(error) else EXIT_FAILURE
    except MemoryError:
        tell("tailloss: there is not enough memory for this")
        return EXIT_FAILURE
    return EXIT_SUCCESS


def _is_bad_input(error: Exception) -> bool:
    return error.bad_input if isinstance(error, NotebookFailed) else isinstance(error, InputError)


def _flush_or_discard(stream: TextIO) -> None:
    """Output that a full disk has refused would fail again at exit, and change the status."""
    try:
        stream.flush()
    except OSError:
        discard(stream)
