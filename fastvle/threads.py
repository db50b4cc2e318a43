"""The pool of threads that kernels run on."""

import contextlib
import functools
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextvars import ContextVar

from fastvle.counts import whole_number
from fastvle_kernels.compiler.workers import usable_cores
from fastvle_kernels.layout import WIDTH

MOST_THREADS = 1024
SLICE_SECONDS = 0.01  # Ctrl-C is noticed between slices
WORTH_SHARING_SECONDS = 3e-4

# Ctrl-C reaches only the main thread. Another one puts an event here, and its calculations end once that is set.
stop_signal: ContextVar[threading.Event | None] = ContextVar("stop_signal", default=None)


def thread_count(threads: int | None) -> int:
    """`None` means all the cores that this process may use."""
    if threads is None:
        return usable_cores()
    return whole_number("threads", threads, 1, MOST_THREADS)


@functools.cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(MOST_THREADS, thread_name_prefix="fastvle")


def run_in_slices(work: Callable[[int, int], None], count: int, threads: int | None) -> None:
    """Calls `work(first, last)` over range(count), in slices that grow to about SLICE_SECONDS.

    Slices start at multiples of WIDTH, so the same points share a vector however the work is cut.
    """
    if count <= WIDTH:
        if threads is not None:
            thread_count(threads)
        return work(0, count) if count else None
    threads, lock = thread_count(threads), threading.Lock()
    taken, size, stop = 0, WIDTH, stop_signal.get()

    def one_slice() -> float:
        """Returns the seconds that the rest would take at this rate."""
        nonlocal taken, size
        if stop is not None and stop.is_set():
            raise CancelledError
        with lock:
            fair = size if threads == 1 else min(size, max((count - taken) // (2 * threads), size // 16))
            first, last = taken, min(taken + max(fair - fair % WIDTH, WIDTH), count)
            taken = last
        if first == last:
            return 0.0
        start = time.perf_counter()
        work(first, last)
        pace = max(time.perf_counter() - start, 1e-6) / (last - first)
        size = min(64 * size, int(SLICE_SECONDS / pace)) + WIDTH
        return pace * (count - last)

    def drain() -> None:
        while taken < count:
            one_slice()

    def assist(busy: threading.Lock) -> None:
        with busy:
            try:
                drain()
            except BaseException as error:
                errors.append(error)

    one_slice()
    helpers: list[threading.Lock] = []  # not futures: a submission that fails may still be run
    errors: list[BaseException] = []
    try:
        if one_slice() > WORTH_SHARING_SECONDS:
            helpers = [threading.Lock() for _ in range(threads - 1)]
            with contextlib.suppress(RuntimeError):  # the main thread has ended, or the system has no thread to spare
                for busy in helpers:
                    _pool(os.getpid()).submit(assist, busy)
        drain()
    finally:
        with lock:
            taken = count
        for busy in helpers:  # they write into memory that the caller is about to free
            with busy:
                pass
    if errors:
        raise errors[0]
