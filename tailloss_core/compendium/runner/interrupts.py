"""The signals that ask a command to stop, and holding them back while a step must not be cut short."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

# Ctrl-C, a request to end, a closed terminal and Ctrl-\\. Windows has only the first two.
STOP_SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT")
    if hasattr(signal, name)
]


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Any of those signals that comes within this takes effect at its end."""
    received: list[int] = []
    try:
        with ExitStack() as restore:
            # Only the main thread is ever interrupted.
            on_main_thread = threading.current_thread() is threading.main_thread()
            for number in STOP_SIGNALS if on_main_thread else []:
                if callable(handler := signal.getsignal(number)):
                    restore.callback(signal.signal, number, handler)
                    signal.signal(number, lambda number, _: received.append(number))
            yield
    finally:
        if received:
            signal.raise_signal(received[0])
