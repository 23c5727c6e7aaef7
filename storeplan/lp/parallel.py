"""Running independent solves side by side."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def in_parallel(
    work: Callable[[Item], Result], items: Sequence[Item], threads: int
) -> list[Result]:
    """The results in order. Threads suffice, because HiGHS releases the interpreter's lock."""
    if threads == 1 or len(items) < 2:
        return [work(item) for item in items]
    if len(items) < 2 * threads and threads >= (os.cpu_count() or 1):
        threads = len(items)  # three on two cores would otherwise leave one idle for half the time
    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)
