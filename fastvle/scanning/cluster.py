"""Running blocks on a Dask cluster. Workers get all they need with each task, and never see the file."""

import contextlib
import functools
import itertools
import queue
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from typing import Any

import numpy as np

from fastvle.scanning.grid import Grid
from fastvle.scanning.jobs import Columns, Job
from fastvle.scanning.plan import Deliver, Plan
from fastvle_kernels.compiler.program import address

TASK_SECONDS = 0.5  # long beside the few milliseconds that Dask spends on a task
MOST_TASKS_A_SECOND = 50  # a large cluster gets longer tasks
TASK_BYTES = 2**23
TASKS_PER_THREAD = 2
CONNECT_SECONDS = 10
RECOUNT_SECONDS = 1  # workers come and go
HEAP_BYTES, HEAP_PIECE = 2**25, 2**16


def _version_probe() -> Callable[[], str]:
    """A nested function travels by value, so it also runs on a worker that lacks this module."""

    def version() -> str:
        try:
            import fastvle
        except ImportError:
            return "none"
        return fastvle.__version__

    return version


def _require_version(worker: str, found: str, wanted: str) -> None:
    if found != wanted:
        raise ValueError(
            f"{worker} has fastvle version {found}, and this is {wanted}: install the same on every worker"
        )


def check_workers(client: Any) -> None:
    if not all(hasattr(client, method) for method in ("submit", "run", "nthreads")):
        raise ValueError(f"client must be a dask.distributed.Client, not {client!r:.60}")
    version = _version_probe()
    for worker, found in client.run(version, on_error="ignore").items():
        _require_version(f"the worker at {worker}", found, version())


@contextlib.contextmanager
def connected(scheduler: str) -> Iterator[Any]:
    """A client of the scheduler at that address."""
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("a cluster needs Dask: pip install 'fastvle[dask]'") from None
    with Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False) as client:
        yield client


@functools.lru_cache(maxsize=2)
def _unpacked(job: bytes) -> Job:
    import cloudpickle

    return cloudpickle.loads(job)


@functools.cache
def _fence_off_heap(thread: int) -> Any:
    """Leaves a free stretch in this thread's heap, below a small array that is kept so that the stretch stays.

    Dask has glibc hand large arrays back to the system at once, and fetching their pages anew for every block would
    take a fifth of the time. Arrays that fit into the stretch reuse its pages.
    """
    return max([np.empty(HEAP_PIECE, np.uint8) for _ in range(HEAP_BYTES // HEAP_PIECE)], key=address)


def scan_blocks(version: str, job: bytes, blocks: list[tuple[Grid, range, range]]) -> tuple[list[Columns], float]:
    """The task: the results of some blocks, and the seconds that they took. A worker may have joined late."""
    _require_version("a worker", _version_probe()(), version)
    _fence_off_heap(threading.get_ident())
    start = time.perf_counter()
    return [_unpacked(job)(grid.at(cover), nodes) for grid, cover, nodes in blocks], time.perf_counter() - start


def _thread_count(client: Any) -> int:
    if client.status != "running":
        raise CancelledError
    return sum(client.nthreads().values())


def run_on_cluster(plan: Plan, blocks: Iterator[int], deliver: Deliver, client: Any, count: int) -> None:
    """Bundles the `count` blocks into tasks. Dask runs the tasks of a lost worker again elsewhere."""
    import cloudpickle
    from distributed import KilledWorker

    job, version = cloudpickle.dumps(plan.job), _version_probe()()
    node_bytes = max(8 * len(plan.grid.axes), sum(dtype.itemsize for dtype in plan.job.types.values()))
    largest, bundle = TASK_BYTES // (node_bytes * plan.block_size), 1
    threads, recount = 1, time.monotonic()
    flying: dict[Any, list[int]] = {}
    landed: queue.SimpleQueue[Any] = queue.SimpleQueue()
    try:
        while count or flying:
            if time.monotonic() >= recount:
                threads, recount = max(_thread_count(client), 1), time.monotonic() + RECOUNT_SECONDS
            while count and len(flying) < TASKS_PER_THREAD * threads:
                taken = list(itertools.islice(blocks, max(min(bundle, largest, count // (2 * threads)), 1)))
                parts = [(*plan.grid.around(plan.job.cover(nodes)), nodes) for nodes in map(plan.nodes, taken)]
                task = functools.partial(scan_blocks, version, job, parts)
                future = client.submit(task, pure=False)
                flying[future] = taken
                future.add_done_callback(landed.put)
                count -= len(taken)
            with contextlib.suppress(queue.Empty):
                future = landed.get(timeout=RECOUNT_SECONDS)
                results, seconds = future.result()
                for block, columns in zip(flying.pop(future), results, strict=True):
                    deliver(block, columns)
                bundle = int(max(TASK_SECONDS, threads / MOST_TASKS_A_SECOND) * len(results) / max(seconds, 1e-6))
                future.release()
    except KilledWorker as error:
        raise OSError("the same task was running on several workers when they died: see the workers' logs") from error
    except Exception as error:
        if client.status != "running":  # Dask has several ways of saying so
            raise CancelledError from error
        raise
    finally:
        for future in flying:
            future.release()
