"""Large scans: memory and rate against size, the cost of the file, two threads, and Dask."""

import itertools
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import fastvle as fv
from bench.cluster import local_client
from bench.fluids import BINARY, BUTANE, CO2
from bench.timing import Row, best_times, require_agreement

Q_RULE = fv.PengRobinson([CO2, BUTANE], fv.QQuadratic())
MOST_MEGABYTES, MOST_GROWTH = 500, 1.2


def states(temperatures: int) -> dict[str, Any]:
    """10,000 bubble points at each temperature."""
    T = np.linspace(280, 330, temperatures)
    return {"T": T, "k12": np.linspace(0.08, 0.16, 20), "x1": np.linspace(0.01, 0.3, 500)}


def measure(path: str, temperatures: int) -> None:
    """Runs in a process of its own, and prints the seconds per point and the peak of resident memory."""
    import resource

    options = {"calculation": fv.bubble_pressure, "outputs": ["P"], "dtype": "float32", "force": True}
    fv.scan(BINARY, states(2), path, **options)
    grid = states(temperatures)
    found = fv.scan(BINARY, grid, path, **options)
    last = fv.bubble_pressure(BINARY, T=330, x1=grid["x1"], parameters={"k12": 0.16})
    require_agreement("a large scan", found.read("P", T=-1, k12=-1), last.P, 1e-6)
    status = Path("/proc/self/status")  # on Linux, getrusage also counts the parent's memory before exec
    if status.exists():
        peak = 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    else:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(json.dumps([found.seconds / found.points, peak / 1e6]))


def size(path: Path) -> Row:
    def measured(temperatures: int) -> list[float]:
        command = [sys.executable, "-m", __name__, str(path), str(temperatures)]
        return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)

    (small, small_memory), (large, large_memory) = measured(1000), measured(10_000)
    path.unlink()
    missed = "" if large_memory < min(MOST_MEGABYTES, MOST_GROWTH * small_memory) else " MISSED"
    note = f"{large_memory:.0f} MB resident against {small_memory:.0f} MB{missed}"
    return Row("scan of 1e8 nodes, all cores", large, "one of 1e7", small, 0.8, note)


def writing(paths: Iterator[Path]) -> Row:
    """The worst case: the cheapest calculation, with all its results in double precision."""
    grid = states(200)
    k12, x1 = (axis.ravel() for axis in np.meshgrid(grid["k12"], grid["x1"], indexing="ij"))
    results = {}

    def in_memory() -> None:
        for T in grid["T"].reshape(-1, 4, 1):  # like a block of the scan, in which all three vary, so it starts cold
            results["memory"] = fv.bubble_pressure(BINARY, T=T, x1=x1, parameters={"k12": k12}, threads=1)

    def to_file() -> None:
        results["file"] = fv.scan(BINARY, grid, next(paths), calculation=fv.bubble_pressure, threads=1)

    points = len(grid["T"]) * len(x1)
    ours, bare = best_times((to_file, points), (in_memory, points), rounds=7)
    require_agreement("a scan's file", results["file"].read("P", T=-1).ravel(), results["memory"].P[-1], 1e-12)
    note = f"the grid and the file take {1 - bare / ours:.0%} of the time"
    return Row("scan of bubble_pressure, 33 bytes a point", ours, "the same points, no file", bare, 0.8, note)


def in_parallel(paths: Iterator[Path]) -> Iterator[Row]:
    data, grid = fv.read_data("co2-butane"), {"k12": "0:0.25:1000", "q12": "0.8:1.2:1000"}
    results = {}

    def call(name: str, **where: Any) -> tuple[Any, int]:
        return lambda: results.update({name: fv.scan(Q_RULE, grid, next(paths), data=data, **where)}), len(data) * 10**6

    one, two = best_times(call("one", threads=1), call("two", threads=2), rounds=5)
    with local_client(workers=2, threads=1) as client:
        (dask,) = best_times(call("dask", client=client), rounds=5)
    for name in ("two", "dask"):
        require_agreement("a parallel scan", results[name]["objective"], results["one"]["objective"], 0)
    yield Row("1000 x 1000 (k12, q12) over 18 points, two threads", two, "one thread", one, 1.8)
    yield Row("the same on two Dask workers", dask, "two threads", two, 0.7)


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        paths = (Path(folder, f"{number}.h5") for number in itertools.count())
        yield size(next(paths))
        yield writing(paths)
        yield from in_parallel(paths)


if __name__ == "__main__":
    measure(sys.argv[1], int(sys.argv[2]))
