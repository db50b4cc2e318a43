"""What passes through the process that coordinates a scan on Dask: the single file against parts.

The ratio in each row is the number of worker threads that keep that process busy. The scheduler shares it.
The processor time that Dask takes while it has nothing to do is left out: it does not grow with the results.
"""

import contextlib
import functools
import socket
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import fastvle as fv
from bench.cluster import local_client
from bench.fluids import BINARY
from bench.timing import Row, require_agreement
from bench.workloads.large_scans import Q_RULE, states

PARTS = 8  # four for each worker thread
IDLE_SECONDS = 5


class Cost(NamedTuple):
    """To this process, for each point."""

    seconds: float
    network_bytes: float
    file_bytes: float


@contextlib.contextmanager
def counting_traffic() -> Iterator[list[int]]:
    """Gives the sizes of all that this process sends and receives. Dask's streams use these two calls."""
    sizes: list[int] = []

    def counted(call: Callable[..., int]) -> Callable[..., int]:
        def method(*arguments: Any) -> int:
            sizes.append(size := call(*arguments))
            return size

        return method

    with mock.patch.multiple(socket.socket, **{n: counted(getattr(socket.socket, n)) for n in ("send", "recv_into")}):
        yield sizes


def file_traffic() -> float:
    """Bytes read and written so far, which only Linux tells."""
    if not (counts := Path("/proc/self/io")).exists():
        return float("nan")
    return sum(int(line.split()[1]) for line in counts.read_text().splitlines() if line.startswith(("rchar", "wchar")))


def idle_share() -> float:
    start = time.process_time()
    time.sleep(IDLE_SECONDS)
    return (time.process_time() - start) / IDLE_SECONDS


def measure(scan: Callable[..., Any], idle: float, **where: Any) -> tuple[Cost, Any]:
    """Also gives the last row of the first output."""
    with tempfile.TemporaryDirectory() as folder, counting_traffic() as sizes:
        start, wall, before = time.process_time(), time.perf_counter(), file_traffic()
        found = scan(path=Path(folder, "scan.h5"), **where)
        totals = time.process_time() - start - idle * (time.perf_counter() - wall), sum(sizes), file_traffic() - before
        return Cost(*(total / found.points for total in totals)), found.read(found.outputs[0], **{found.names[0]: -1})


def rows(name: str, scan: Callable[..., Any], grid: dict[str, Any], client: Any) -> Iterator[Row]:
    few = {axis: values[:2] for axis, values in grid.items()}
    measure(scan, 0, grid=few, client=client, parts=PARTS, block_size=1)  # the workers load their kernels
    idle = idle_share()
    worker, truth = measure(scan, idle, grid=grid, threads=1)
    rate = 0.0  # bytes for each second of processor time, as the single file shows it
    for layout, parts in (("one file", None), (f"{PARTS} parts", PARTS)):
        cost, values = measure(scan, idle, grid=grid, client=client, parts=parts)
        require_agreement(f"a scan in {layout}", values, truth, 0)
        passing = cost.network_bytes + cost.file_bytes
        rate = rate or passing / cost.seconds
        note = (
            f"{cost.network_bytes:.3g} bytes a point by network and {cost.file_bytes:.3g} by file; "
            f"{rate * worker.seconds / passing:,.1f} workers would fill {rate / 1e9:.2g} GB/s"
        )
        yield Row(f"coordinator's CPU, {name}, {layout}", cost.seconds, "a worker's", worker.seconds, note=note)


def run() -> Iterator[Row]:
    bubbles = functools.partial(fv.scan, BINARY, calculation=fv.bubble_pressure)
    surface = functools.partial(fv.scan, Q_RULE, data=fv.read_data("co2-butane"))
    nodes = {"k12": np.linspace(0, 0.25, 1500), "q12": np.linspace(0.8, 1.2, 1500)}
    with local_client(workers=2, threads=1) as client:
        yield from rows("bubble_pressure", bubbles, states(2000), client)
        yield from rows("over 18 points", surface, nodes, client)
