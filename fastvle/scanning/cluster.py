"""Running blocks on a Dask cluster. Workers get all they need with each task."""

import contextlib
import functools
import itertools
import pickle
import queue
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from typing import Any, NamedTuple

import numpy as np

from fastvle.scanning.grid import Grid, Spaced
from fastvle.scanning.jobs import Columns
from fastvle.scanning.plan import Deliver, Plan
from fastvle_kernels.compiler.program import address

TASK_SECONDS = 0.5  # long beside the few milliseconds that Dask spends on a task
PART_TASK_SECONDS = 2  # one that writes its own blocks loses none of them in a kill, so it can be longer
MOST_TASKS_A_SECOND = 50  # a large cluster gets longer tasks
TASK_BYTES = 2**23
LISTED_VALUES = 2**12  # a first axis or samples with more travel in pieces, each with its block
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
def _unpacked(plan: bytes) -> Plan:
    import cloudpickle

    return cloudpickle.loads(plan)


@functools.cache
def _fence_off_heap(thread: int) -> Any:
    """Leaves a free stretch in this thread's heap, below a small array that is kept so that the stretch stays.

    Dask has glibc hand large arrays back to the system at once, and fetching their pages anew for every block would
    take a fifth of the time. Arrays that fit into the stretch reuse its pages.
    """
    return max([np.empty(HEAP_PIECE, np.uint8) for _ in range(HEAP_BYTES // HEAP_PIECE)], key=address)


class Work(NamedTuple):
    """Some blocks of a pickled plan. `crops` has each one's own small grid, if the plan travels without its values."""

    plan: bytes
    blocks: list[int]
    crops: dict[int, tuple[Grid, range]]

    def compute(self, block: int) -> Columns:
        _fence_off_heap(threading.get_ident())
        plan = _unpacked(self.plan)
        if not self.crops:
            return plan.compute(block)
        grid, cover = self.crops[block]
        return plan.job(grid.at(cover), plan.nodes(block))

    def results(self) -> tuple[list[Columns], float]:
        """With the seconds that they took."""
        start = time.perf_counter()
        return [self.compute(block) for block in self.blocks], time.perf_counter() - start


class Bundler:
    """Bundles `count` blocks into tasks that take long enough, and that carry few enough bytes."""

    def __init__(self, plan: Plan, count: int, results_travel: bool) -> None:
        import cloudpickle

        grid, self._plan, self._left, self._blocks_a_second = plan.grid, plan, count, 0.0
        leading = list(grid.axes) if grid.paired else list(grid.axes)[:1]
        self._crop = grid.shape[0] > LISTED_VALUES and not all(isinstance(grid.axes[n], Spaced) for n in leading)
        if self._crop:
            grid = Grid(grid.axes | dict.fromkeys(leading, Spaced(np.nan, np.nan, grid.shape[0])), grid.paired)
        self._pickled = cloudpickle.dumps(Plan(plan.job, grid, plan.block_size))
        sent = 8 * len(leading) * grid.shape[0] / grid.size if self._crop else 0
        returned = sum(dtype.itemsize for dtype in plan.job.types.values()) if results_travel else 0
        self._seconds = TASK_SECONDS if results_travel else PART_TASK_SECONDS
        self._largest = int(TASK_BYTES // max(max(sent, returned) * plan.block_size, 8))

    def take(self, blocks: Iterator[Any], threads: int) -> Work:
        """The next few of these. It has no blocks if there are none."""
        plan, timely = self._plan, int(max(self._seconds, threads / MOST_TASKS_A_SECOND) * self._blocks_a_second)
        taken = list(
            map(int, itertools.islice(blocks, max(min(timely, self._largest, self._left // (2 * threads)), 1)))
        )
        self._left -= len(taken)
        crops = {block: plan.grid.around(plan.job.cover(plan.nodes(block))) for block in taken if self._crop}
        return Work(self._pickled, taken, crops)

    def note(self, blocks: int, seconds: float) -> None:
        """What a task took."""
        self._blocks_a_second = blocks / max(seconds, 1e-6)


class Task(NamedTuple):
    run: Callable[[], Any]  # on a worker
    finish: Callable[[Any], None]  # here, with what that returned


def _guarded(run: Callable[[], Any]) -> Callable[[], Any]:
    """A worker may have joined late, and one of another version may not even be able to unpickle the task."""
    version, pickled = _version_probe(), pickle.dumps(run)
    wanted = version()

    def scan_blocks() -> Any:
        _require_version("a worker", version(), wanted)
        return pickle.loads(pickled)()

    return scan_blocks


def _thread_count(client: Any) -> int:
    if client.status != "running":
        raise CancelledError
    return sum(client.nthreads().values())


def run_on_cluster(plan: Plan, blocks: Iterator[int], deliver: Deliver, client: Any, count: int) -> None:
    """The results of the `count` blocks come back to this process."""
    bundler = Bundler(plan, count, results_travel=True)

    def take(threads: int) -> Task | None:
        def finish(returned: tuple[list[Columns], float]) -> None:
            results, seconds = returned
            for block, columns in zip(work.blocks, results, strict=True):
                deliver(block, columns)
            bundler.note(len(results), seconds)

        work = bundler.take(blocks, threads)
        return Task(work.results, finish) if work.blocks else None

    run_tasks(client, take)


def run_tasks(client: Any, take: Callable[[int], Task | None]) -> None:
    """`take(threads)` gives a task if one is ready. Dask runs the tasks of a lost worker again elsewhere."""
    from distributed import KilledWorker

    threads, recount = 1, time.monotonic()
    flying: dict[Any, Task] = {}
    landed: queue.SimpleQueue[Any] = queue.SimpleQueue()
    try:
        while True:
            if time.monotonic() >= recount:
                threads, recount = max(_thread_count(client), 1), time.monotonic() + RECOUNT_SECONDS
            while len(flying) < TASKS_PER_THREAD * threads and (task := take(threads)):
                future = client.submit(_guarded(task.run), pure=False)
                flying[future] = task
                future.add_done_callback(landed.put)
            if not flying:
                return
            with contextlib.suppress(queue.Empty):
                future = landed.get(timeout=RECOUNT_SECONDS)
                flying[future].finish(future.result())
                del flying[future]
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
