"""Running trials here, in other processes, or on a Dask cluster. A fit is half Python, so threads would not scale."""

import contextlib
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from typing import Any, TypeAlias

from fastvle.benchmarking.trials import Key, Outcome, Trial

Deliver: TypeAlias = Callable[[Key, Outcome], None]

WORTH_PROCESSES_SECONDS = 1.0  # about what they take to start
PATIENCE_SECONDS = 0.5  # between looks for Ctrl-C, and a worker's looks for its parent
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def _serve(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and ends if that is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(PATIENCE_SECONDS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


@contextlib.contextmanager
def _processes(count: int) -> Iterator[futures.Executor]:
    """Unlike those of `multiprocessing`, they take classes from a notebook and need no guard in the user's script."""
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(count, initializer=_serve, initargs=(os.getpid(),), env=ONE_THREAD)
    try:
        yield pool
    except futures.BrokenExecutor as error:
        raise OSError("a worker process died, perhaps for lack of memory: try fewer threads") from error
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    finally:
        pool.shutdown()


def _as_finished(pool: futures.Executor, trials: dict[Key, Trial], threads: int) -> Iterator[tuple[Key, Any]]:
    flying = {pool.submit(trial, threads): key for key, trial in trials.items()}
    while flying:
        futures.wait(flying, PATIENCE_SECONDS, futures.FIRST_COMPLETED)
        for future in [future for future in flying if future.done()]:  # `wait` passes over the cancelled
            yield flying.pop(future), future


def run_here(trials: dict[Key, Trial], deliver: Deliver, threads: int) -> None:
    """The first trial of each model runs in this process, so that it is compiled once and not by every worker."""
    left, begun, seconds = dict(trials), set(), 0.0
    for key in trials:
        if key[1] not in begun or threads == 1 or len(left) == 1 or seconds < WORTH_PROCESSES_SECONDS:
            deliver(key, outcome := left.pop(key)(threads))
            begun.add(key[1])
            seconds += outcome.seconds
    if left:
        count = min(threads, len(left))
        with _processes(count) as pool:
            for key, future in _as_finished(pool, left, threads // count):
                is_stuck = isinstance(future.exception(), pickle.PicklingError)  # a user's class that cannot travel
                deliver(key, left[key]() if is_stuck else future.result())


def run_on_cluster(trials: dict[Key, Trial], deliver: Deliver, client: Any) -> None:
    """Dask runs the trials of a lost worker again elsewhere."""
    from distributed import KilledWorker

    pool = client.get_executor(pure=False)
    try:
        for key, future in _as_finished(pool, trials, 1):
            is_fatal = isinstance(future.exception(), KilledWorker)
            deliver(key, Outcome(None, "it killed several workers", is_final=False) if is_fatal else future.result())
    except Exception as error:
        if client.status != "running" or isinstance(error, futures.CancelledError):
            raise ConnectionError("the cluster cancelled the benchmark or went away") from error
        raise
    finally:
        if client.status == "running":
            pool.shutdown(wait=False)
