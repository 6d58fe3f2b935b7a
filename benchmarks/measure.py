"""Measuring a call's time and memory."""

import statistics
import time
import tracemalloc
from collections.abc import Callable
from typing import Any, NamedTuple

import tailloss_core as tl
from tailloss_core.io.money import figures


class Timed(NamedTuple):
    """The median wall time of a call, and what it returned."""

    seconds: float
    result: Any


def timed(call: Callable[[tl.ELT], Any], elt: tl.ELT, repeats: int) -> Timed:
    """Time a call, each time on a new copy of the table, so that nothing cached is reused."""
    times = []
    for _ in range(repeats):
        fresh = elt.replace()
        start = time.perf_counter()
        result = call(fresh)
        times.append(time.perf_counter() - start)
    return Timed(statistics.median(times), result)


def format_seconds(seconds: float) -> str:
    """A time to two figures, in milliseconds, seconds or hours."""
    if seconds > 7200:
        return f"{figures(seconds / 3600, 2)} h"
    if seconds < 1:
        return f"{figures(seconds * 1e3, 2)} ms"
    return f"{figures(seconds, 2)} s"


def time_of(call: Callable[[tl.ELT], Any], elt: tl.ELT, repeats: int) -> str:
    """A call's median time, as a table shows it."""
    return format_seconds(timed(call, elt, repeats).seconds)


def peak_memory_of(call: Callable[[], Any]) -> str:
    """The most that a call had allocated at once, as a table shows it."""
    tracemalloc.start()
    call()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return f"{figures(peak / 1e6, 2)} MB"
