"""Filling a scan in parts. On a cluster, no value passes through this process: it only says who writes what."""

import collections
import contextlib
import functools
import itertools
import os
import secrets
import shutil
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastvle.data.messages import listed
from fastvle.equilibrium.status import Status, warn_caller
from fastvle.scanning.cluster import Bundler, Task, Work, run_tasks
from fastvle.scanning.description import from_attributes
from fastvle.scanning.jobs import Columns
from fastvle.scanning.layout import open_hdf5
from fastvle.scanning.lock import beside
from fastvle.scanning.part_files import MISSING, drafts, fault_of, writing_part
from fastvle.scanning.partition import BEGUN, DONE, Partition, folder_name
from fastvle.scanning.store import BlockFile, Writer

NOT_SHARED = (
    "a scan in parts needs a folder that every worker can write to, under the same path: "
    "use such a folder, or leave out --parts (parts=)"
)


def _sign(path: Path) -> str:
    """Runs on a worker, and gives the reason why it cannot create this file."""
    try:
        path.touch()
    except OSError as error:
        return "does not see" if isinstance(error, FileNotFoundError) else f"cannot write ({error.strerror}) in"
    return ""


def _answer(probe: Path, dask_worker: Any) -> tuple[str, str]:
    return dask_worker.id, _sign(probe / dask_worker.id)


def require_shared_folder(client: Any, path: Path) -> None:
    """Each worker must leave a file in a new folder beside the scan, where this process then finds it."""
    probe = beside(path, f"{secrets.token_hex(8)}.probe")
    probe.mkdir()
    try:
        answers, signed = client.run(_answer, probe, on_error="ignore"), os.listdir(probe)
    finally:
        shutil.rmtree(probe, ignore_errors=True)
    for worker, (name, reason) in answers.items():
        if name not in signed:
            raise ValueError(f"the worker at {worker} {reason or 'has its own copy of'} {path.parent}; {NOT_SHARED}")


def own_parts(path: Path) -> Partition | None:
    """Those of the scan in this file. A copy under another name has none: they are the original's."""
    with contextlib.suppress(OSError, ValueError), open_hdf5(path) as file:
        found = Partition.of(path, from_attributes(file.attrs, path))
        return found if found and found.folder.name == folder_name(path, found.scan_id) else None
    return None


def remove_parts(partition: Partition) -> None:
    """Only files that prove to be these parts, and their folder if it is empty then."""
    for draft in drafts(partition):
        draft.unlink(missing_ok=True)
    for part in range(partition.n_parts):
        with contextlib.suppress(OSError):
            if not fault_of(partition, part):
                partition.path(part).unlink()
    with contextlib.suppress(OSError):
        partition.folder.rmdir()
    if partition.folder.exists():
        warn_caller(f"{partition.folder} is kept: it holds files that may not be the replaced scan's", UserWarning)


def _on_part(action: Callable[[BlockFile], Any], partition: Partition, part: int) -> Any:
    """The task. Its worker may have joined after the others were checked."""
    if not partition.folder.is_dir():
        raise ValueError(f"a worker does not see {partition.folder}; {NOT_SHARED}")
    with contextlib.closing(writing_part(partition, part)) as file:
        return action(file)


def _fill_blocks(work: Work, keep: bool, file: BlockFile) -> tuple[int, float]:
    """How many blocks it computed, and in how many seconds. With `keep`, a second run skips what the first finished."""
    finished = set(itertools.compress(work.blocks, file.intact_blocks(work.blocks))) if keep else set()
    start = time.perf_counter()
    for block in work.blocks:
        if block not in finished:
            file.write(block, work.compute(block))
    return len(work.blocks) - len(finished), time.perf_counter() - start


def _status_counts(file: BlockFile) -> NDArray[np.int64]:
    counts = np.zeros(len(Status), np.int64)
    for block in file.blocks:
        status = file.read("status", block)
        counts += np.bincount(status[status > 0], minlength=len(counts))
    return counts


class Parts:
    """The parts of an open scan. `index` is the file that joins them, and `client` may be None."""

    def __init__(self, index: Writer, partition: Partition, client: Any) -> None:
        self._index, self._partition, self._client, self._lock = index, partition, client, threading.Lock()
        self._open: BlockFile | None = None
        mode = index.path.stat().st_mode & 0o666  # whoever may not read the index may not read the parts
        partition.folder.mkdir(mode | (mode & 0o444) >> 2, exist_ok=True)
        self._present = self._take_stock()

    def close(self) -> None:
        with self._lock:
            if self._open is not None:
                self._open.close()

    def _take_stock(self) -> list[int]:
        """The sound parts. Anything else under a part's name is renamed, because it may be of value to someone."""
        parts, lost = range(self._partition.n_parts), []
        faults, begun = [fault_of(self._partition, part) for part in parts], self._index.get(BEGUN, parts)
        for part, fault in enumerate(faults):
            path = self._partition.path(part)
            if fault and os.path.lexists(path):
                aside = path.rename(path.with_name(f"{path.name}.aside-{secrets.token_hex(4)}"))
                lost.append(f"{path.name} {fault} (kept as {aside.name})")
            elif fault and begun[part]:
                lost.append(f"{path.name} {MISSING}")
        self._index.put(BEGUN, 0, [not fault for fault in faults])
        if lost:
            warn_caller(f"parts in {self._partition.folder} are computed again: {listed(lost)}", UserWarning)
        return [part for part, fault in enumerate(faults) if not fault]

    def _each(self, action: Callable[[BlockFile], Any], parts: Any) -> dict[int, Any]:
        """Its result for each of these parts, from the workers if there are any."""
        tasks = {part: functools.partial(_on_part, action, self._partition, part) for part in parts}
        if self._client is None:
            return {part: task() for part, task in tasks.items()}
        results: dict[int, Any] = {}
        waiting = (Task(task, functools.partial(results.__setitem__, part)) for part, task in tasks.items())
        run_tasks(self._client, lambda threads: next(waiting, None))
        return results

    def intact_blocks(self) -> NDArray[np.bool_]:
        intact = np.zeros(self._partition.n_blocks, bool)
        for part, found in self._each(BlockFile.intact_blocks, self._present).items():
            intact[self._partition.blocks(part)] = found
        return intact

    def failures(self) -> dict[str, int]:
        """As `Scan.failures`, for a calculation."""
        counts = np.sum(list(self._each(_status_counts, range(self._partition.n_parts)).values()), axis=0)
        return {status.name: int(counts[status]) for status in Status if counts[status]}

    def write(self, block: int, columns: Columns) -> None:
        """For this process's own threads."""
        with self._lock:
            if self._open is None or block not in self._open.blocks:
                part, last = self._partition.holder(DONE, block), self._open
                self._open = writing_part(self._partition, part)
                if last is not None:
                    last.close()
                self._index.put(BEGUN, part, 1)
            self._open.write(block, columns)

    def run_on_cluster(self, wanted: Any, count: Callable[[int], None], resume: bool) -> None:
        """The parts take turns, each with one task at a time: a network file system may not merge two hosts' writes."""
        partition, bundler = self._partition, Bundler(self._index.plan, len(wanted), results_travel=False)
        edges = np.searchsorted(wanted, [partition.blocks(part).start for part in range(partition.n_parts)]).tolist()
        shares = (wanted[first:last] for first, last in itertools.pairwise([*edges, len(wanted)]))
        idle = collections.deque((part, share) for part, share in enumerate(shares) if len(share))
        keep = resume or not self._present

        def take(threads: int) -> Task | None:
            if not idle:
                return None
            part, share = idle.popleft()
            work = bundler.take(iter(share), threads)

            def finish(timing: tuple[int, float]) -> None:
                self._index.put(BEGUN, part, 1)
                bundler.note(*timing)
                for block in work.blocks:
                    count(block)
                if len(rest := share[len(work.blocks) :]):
                    idle.append((part, rest))

            action = functools.partial(_fill_blocks, work, keep)
            return Task(functools.partial(_on_part, action, partition, part), finish)

        threads = sum(self._client.nthreads().values())
        if partition.n_parts < min(threads, len(wanted)):
            message = (
                f"{partition.n_parts} parts keep only as many of the {threads} worker threads busy: use more parts"
            )
            warn_caller(message, UserWarning)
        run_tasks(self._client, take)

    def tidy(self) -> None:
        """Removes the drafts that killed workers left."""
        for draft in drafts(self._partition):
            draft.unlink(missing_ok=True)
