"""`scan`: from its arguments to a finished file."""

import contextlib
import os
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from fastvle.counts import switch, whole_number
from fastvle.data.dataset import Dataset
from fastvle.equilibrium.arguments import component_count, exactly_one
from fastvle.equilibrium.results import warn_of_unset_pairs
from fastvle.equilibrium.status import Status, tally_summary, warn_caller
from fastvle.models.model import Model
from fastvle.progress import progress_bar
from fastvle.scanning.calculation import Calculation
from fastvle.scanning.cluster import check_workers, run_on_cluster
from fastvle.scanning.grid import Grid, Samples
from fastvle.scanning.jobs import Columns, Deviations, Job
from fastvle.scanning.local import run_on_threads
from fastvle.scanning.partition import MOST_PARTS, Partition
from fastvle.scanning.parts import Parts, own_parts, remove_parts, require_shared_folder
from fastvle.scanning.plan import Plan
from fastvle.scanning.reading import Scan
from fastvle.scanning.resuming import Begun, begun_with
from fastvle.scanning.store import Writer, writing
from fastvle.scanning.target import checked_path, saying_how_to_go_on
from fastvle.threads import thread_count
from fastvle_kernels.compiler.cache import expecting

LARGEST_BLOCK = 2**22  # nodes


def scan(
    model: Model,
    grid: Mapping[str, ArrayLike] | Samples,
    path: str | os.PathLike[str],
    *,
    data: Dataset | None = None,
    calculation: Callable[..., Any] | str | None = None,
    outputs: Sequence[str] | None = None,
    dtype: DTypeLike | None = None,
    resume: bool = False,
    force: bool = False,
    threads: int | None = None,
    client: Any = None,
    parts: int | None = None,
    block_size: int | None = None,
    progress: bool = False,
    objective: str | None = None,
    unreachable: str | None = None,
    **fixed: Any,
) -> Scan:
    """Evaluates the model at every node of the grid, into the HDF5 file at `path`.

    The grid gives each axis its values, or a text such as "0:0.25:1000" or "1e3:1e7:50:log". With `data`, the axes
    are parameters, and `objective`, `dP`, `dy` and `n_failed` are stored. With a `calculation` (a function or its
    name), its results are stored, and its arguments are axes too or are `fixed`. `outputs` and `dtype` narrow what is
    stored. `objective` says what is compared with the data, and `unreachable` what a point without a solution costs,
    both as in `fit`.

    `resume` computes only the blocks that the file lacks. A file that holds anything but this scan is replaced only
    with `force`. Blocks run on `threads` (all cores), or on the Dask cluster of `client`. With `parts`, the values go
    into that many files in a folder beside `path`, which the workers write themselves; `path` joins them.
    """
    component_count(model)
    resume, force, progress = switch("resume", resume), switch("force", force), switch("progress", progress)
    target, nodes, threads = checked_path(path), Grid.of(grid), thread_count(threads)
    begun = begun_with(target, calculation) if resume else Begun()
    fixed = begun.fixed(fixed, nodes.axes)
    outputs = begun.outputs if outputs is None else outputs
    dtype = begun.dtype if dtype is None else dtype
    block_size = begun.block_size if block_size is None else block_size
    objective = begun.objective if objective is None else objective
    unreachable = begun.unreachable if unreachable is None else unreachable
    parts = begun.parts if parts is None else whole_number("parts", parts, 1, MOST_PARTS)
    rules = {name: rule for name, rule in (("objective", objective), ("unreachable", unreachable)) if rule is not None}
    if block_size is not None:
        block_size = whole_number("block_size", block_size, 1, LARGEST_BLOCK)
    job = _job(model, nodes, data, calculation, fixed, _output_names(outputs), _real_type(dtype), rules)
    plan = Plan(job, nodes, block_size or int(job.block_size(nodes)), parts)
    if client is not None:
        check_workers(client)
        if parts:
            require_shared_folder(client, target)

    start = time.perf_counter()  # the first run's compiling is over
    replaced = own_parts(target) if force and not resume else None
    with writing(target, plan, resume, force) as (writer, record), saying_how_to_go_on(path):
        if replaced:
            remove_parts(replaced)
        warn_caller(job.caution)
        warn_of_unset_pairs(model, nodes.axes)
        with contextlib.closing(_store(writer, record, client)) as store:
            computed = _fill(plan, store, resume, threads, client, progress)
        result = Scan(target, record, computed * job.points_per_node, time.perf_counter() - start)
        if isinstance(store, Parts):
            store.tidy()
            if not result.complete:
                raise OSError("parts were removed or changed while the scan ran")
        if calculation is not None:
            failures = (store if isinstance(store, Parts) else result).failures()
            counts = np.array([nodes.size - sum(failures.values()), *(failures.get(s.name, 0) for s in Status if s)])
            warn_caller(tally_summary(counts, model.domain))
    return result


def _output_names(outputs: Any) -> list[str] | None:
    if outputs is None:
        return None
    names = list(outputs) if isinstance(outputs, list | tuple) else [outputs]
    if not names or not all(isinstance(name, str) for name in names):
        raise ValueError(f'outputs must be a list of names, such as ["P", "y1"], not {outputs!r:.60}')
    return names


def _real_type(dtype: Any) -> np.dtype[Any]:
    with contextlib.suppress(TypeError):
        if (real := np.dtype(dtype)).name in ("float32", "float64"):
            return real.newbyteorder("<")
    raise ValueError(f"dtype must be float64 or float32, not {dtype!r}")


def _job(
    model: Model,
    grid: Grid,
    data: Any,
    calculation: Any,
    fixed: dict[str, Any],
    outputs: list[str] | None,
    real: Any,
    rules: dict[str, str],
) -> Job:
    if exactly_one(data=data, calculation=calculation) == "calculation":
        if rules:
            raise ValueError(f"{min(rules)} is for a scan over data: a calculation stores its results at each node")
        return Calculation(model, grid, calculation, fixed, outputs, real)
    if fixed:
        raise ValueError(
            f"a scan over data takes no {next(iter(fixed))}: the data gives the states, the model the rest"
        )
    return Deviations(model, grid, data, outputs, real, **rules)


def _store(writer: Writer, record: Mapping[str, Any], client: Any) -> Writer | Parts:
    partition = Partition.of(writer.path, record)
    return Parts(writer, partition, client) if partition else writer


def _fill(plan: Plan, store: Writer | Parts, resume: bool, threads: int, client: Any, progress: bool) -> int:
    """Computes and writes the blocks that are wanted; returns the number of their nodes."""
    counting = threading.Lock()
    wanted = np.flatnonzero(~store.intact_blocks()) if resume else range(plan.blocks)
    if not len(wanted):
        return 0
    nodes = (len(wanted) - 1) * plan.block_size + len(plan.nodes(int(wanted[-1])))
    each = plan.job.points_per_node
    with progress_bar(
        progress, total=plan.grid.size * each, initial=(plan.grid.size - nodes) * each, unit=" points"
    ) as count:

        def finished(block: int) -> None:
            with counting:
                count(len(plan.nodes(block)) * each)

        def deliver(block: int, columns: Columns) -> None:
            store.write(block, columns)
            finished(block)

        if client is None:
            with expecting(plan.job.kernels, threads):
                run_on_threads(plan, map(int, wanted), deliver, min(threads, len(wanted)))
        elif isinstance(store, Parts):
            store.run_on_cluster(wanted, finished, resume)
        else:
            run_on_cluster(plan, map(int, wanted), deliver, client, len(wanted))
    return nodes
