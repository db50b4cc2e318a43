"""`benchmark`: from its arguments to a result."""

import contextlib
import os
from collections.abc import Mapping, Sequence
from typing import Any

from fastvle.benchmarking import journal, trials, workers
from fastvle.benchmarking.result import Benchmark
from fastvle.benchmarking.systems import collect
from fastvle.benchmarking.trials import Builder, Key, Outcome, Trial
from fastvle.counts import switch
from fastvle.equilibrium.arguments import choice
from fastvle.equilibrium.status import warn_caller
from fastvle.progress import counting
from fastvle.regression.comparison import CHOICES
from fastvle.regression.matching import FitWarning
from fastvle.scanning.cluster import check_workers
from fastvle.scanning.target import saying_how_to_go_on
from fastvle.threads import thread_count


def benchmark(
    models: Mapping[str, Builder],
    data: Any,
    *,
    parameters: Sequence[str] | Mapping[str, Sequence[str]] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    objective: str = "weighted",
    unreachable: str = "nearest",
    method: str = "swarm",
    population: int | None = None,
    generations: int = trials.GENERATIONS,
    seed: int = 0,
    by: str = "auto",
    reading: Mapping[str, Any] | None = None,
    path: str | os.PathLike[str] | None = None,
    resume: bool = False,
    force: bool = False,
    threads: int | None = None,
    client: Any = None,
    progress: bool = False,
) -> Benchmark:
    """Fits each model to each binary system of the data, and ranks them. A system that fails does not stop the rest.

    `models` maps a label to a function from a list of components to a model. `data` is a folder, a file, a dataset, or
    a list of these; `reading` has options of `read_datasets` for the files. The sets of one system are fitted jointly.

    A model's usual pair parameters are fitted, unless it is predictive. `parameters` names others: as a list, of which
    each model that is not predictive fits those it has, or as a dict of lists by label. `bounds` to `seed` are those of
    `fit`, with a shorter search, and `by` is that of `compare`.

    With a `path`, each fit is saved as it ends, and `load_benchmark` reads the file. `resume` makes only the fits that
    it lacks. Any other file is replaced only with `force`. Fits run on `threads` cores (all), or on a Dask `client`.
    """
    trials.check_models(models)
    choice("by", by, CHOICES)
    options = trials.checked_options(objective, unreachable, method, population, generations, seed)
    resume, force, progress = switch("resume", resume), switch("force", force), switch("progress", progress)
    cores = thread_count(threads)
    if path is not None:
        journal.check_target(path, resume, force)
    elif resume or force:
        raise ValueError("resume and force are about the file that the fits are saved in: give its path")
    if client is not None:
        if threads is not None:
            raise ValueError("threads are this machine's: leave them out when a cluster makes the fits")
        check_workers(client)

    systems, skipped, _ = collect(data, reading, progress).apart_from([] if path is None else [path])
    with counting(progress, "building", "models", len(systems) * len(models)) as count:
        planned = trials.plan(models, systems, parameters, bounds, options, count)

    outcomes = {key: refusal for key, refusal in planned.items() if isinstance(refusal, Outcome)}
    wanted = {key: trial for key, trial in planned.items() if isinstance(trial, Trial)}
    with contextlib.ExitStack() as stack:
        if path is not None:
            first_line = journal.header(list(models), systems, skipped, options, planned)
            done, append = stack.enter_context(journal.keeping(path, first_line, resume, force))
            stack.enter_context(saying_how_to_go_on(path, "benchmark", "fits"))
            outcomes |= {key: wanted.pop(key).restored(saved) for key, saved in done.items() if key in wanted}
        count = stack.enter_context(counting(progress, "fitting", "fits", len(wanted)))

        def deliver(key: Key, outcome: Outcome) -> None:
            outcomes[key] = outcome
            if path is not None:
                append(key, outcome)
            count(1)

        if client is None:
            workers.run_here(wanted, deliver, cores)
        else:
            workers.run_on_cluster(wanted, deliver, client)
    return _warned(Benchmark(tuple(models), systems, tuple(skipped), by, outcomes))


def load_benchmark(path: str | os.PathLike[str], *, by: str = "auto") -> Benchmark:
    """The benchmark in a file written by `benchmark`. Nothing is fitted: what the file lacks counts as failed."""
    choice("by", by, CHOICES)
    saved = journal.read(path)
    labels, unfinished = tuple(saved.header["models"]), Outcome(None, "not fitted yet: resume the benchmark")
    outcomes = {(system, label): unfinished for system in saved.systems for label in labels} | saved.outcomes
    return _warned(Benchmark(labels, saved.systems, tuple(saved.skipped), by, outcomes))


def _warned(result: Benchmark) -> Benchmark:
    failed = f"{len(result.failures)} of {len(result)} fits failed: see `failures`"
    skipped = f"{len(result.skipped)} of the files or sets had to be left out: see `skipped`"
    warn_caller("; ".join([failed] * bool(result.failures) + [skipped] * bool(result.skipped)), FitWarning)
    return result
