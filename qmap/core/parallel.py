"""Threads for array work, which NumPy and SciPy do outside the interpreter's lock."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 4  # each holds its own work arrays, and memory bandwidth gives out first


def batches(count: int, size: int) -> list[slice]:
    """Cut a range into slices; they do not depend on the machine, so neither do results."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def in_threads(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Do the work on every item, and give the results in order."""
    items = list(items)
    if len(items) < 2:
        return [work(item) for item in items]
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        return list(pool.map(work, items))


def together(*jobs: Callable[[], Any]) -> list[Any]:
    """Do unlike jobs side by side, and give their results in order."""
    return in_threads(lambda job: job(), jobs)
