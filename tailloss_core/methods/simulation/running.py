"""Running a task on each block of a simulation, here or on an executor, with a progress bar."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor, Future
from contextlib import closing
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from ...model.arguments import bad_argument
from .draws import Block

Task: TypeAlias = Callable[[Block], Any]

# A run shows its progress once it has lasted so many seconds.
SECONDS_BEFORE_PROGRESS = 3
# An executor is given at least so many blocks ahead, and four for each core if that is more.
SHORTEST_QUEUE = 64


def run_blocks(
    task: Task, blocks: Iterator[Block], n: int, executor: Executor | None, progress: bool
) -> Iterator[Any]:
    """The task's result for each block, in order. The blocks hold n periods in all."""
    if executor is not None and not hasattr(executor, "submit"):
        raise bad_argument("executor", "a concurrent.futures executor", repr(executor))
    if not isinstance(progress, int | np.bool_ | None):
        raise bad_argument("progress", "True or False", f"{progress!r:.60}")
    from tqdm import tqdm

    if executor is None:
        done: Generator[Any, None, None] = ((block, task(block)) for block in blocks)
    else:
        done = _queued(executor, task, blocks)
    bar = tqdm(
        total=n,
        unit=" periods",
        unit_scale=True,
        delay=SECONDS_BEFORE_PROGRESS,
        disable=not progress,
    )
    with bar, closing(done):
        for block, result in done:
            yield result
            bar.update(block.periods)


def _queued(executor: Executor, task: Task, blocks: Iterator[Block]) -> Generator[Any, None, None]:
    """Each block with its result. `Executor.map` would submit them all at once, and fill the memory."""
    queue: deque[tuple[Block, Future[Any]]] = deque()
    longest = max(SHORTEST_QUEUE, 4 * (os.cpu_count() or 1))
    try:
        while True:
            for block in islice(blocks, longest - len(queue)):
                queue.append((block, executor.submit(task, block)))
            if not queue:
                return
            block, future = queue[0]
            yield block, future.result()
            queue.popleft()
    finally:
        for _, future in queue:
            future.cancel()
