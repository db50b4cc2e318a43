"""`fastvle compile`: fills the cache ahead of time, for a container or a cluster."""

import argparse
import tempfile
import time

from fastvle.cli.model_options import add_model_arguments, model_from
from fastvle.cli.output import report
from fastvle.models.catalogue import build_model
from fastvle.models.model import Model
from fastvle.models.saving import load_model
from fastvle.progress import progress_bar
from fastvle.threads import thread_count
from fastvle_kernels.compiler import cache, notices
from fastvle_kernels.compiler.inventory import all_kernels
from fastvle_kernels.compiler.target import host
from fastvle_kernels.compiler.workspace import workspace
from fastvle_kernels.interpreted.switch import INTERPRETED

# A model's code depends on the number of its components, and not on which they are.
FLUIDS = ("methane", "ethane", "propane", "n-butane", "n-pentane")
COMMON = (("pr", None, range(1, 6)), ("srk", None, range(1, 6)), ("pr", "q", (2,)))  # equation, mixing, components
MODEL_OPTIONS = ("model", "mixing", "alpha", "shift", "combining", "components", "set")
BAR = "{l_bar}{bar}| {elapsed}"  # the parts differ too much for a rate or a forecast
EXAMPLES = ("fastvle compile fit.json", "fastvle compile --model srk --components methane ethane")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    about = "saved models or fits; with no model named, pr and srk of 1 to 5 components, and pr with q mixing of 2"
    parser.add_argument("files", nargs="*", metavar="MODEL.json", help=about)
    parser.add_argument("--threads", type=int, metavar="N", help="cores to compile on (all, up to 8)")
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    add_model_arguments(parser)


def _models(arguments: argparse.Namespace) -> list[Model]:
    models = [load_model(path) for path in arguments.files]
    if any(getattr(arguments, name) for name in MODEL_OPTIONS):
        models.append(model_from(arguments))
    return models or [build_model(name, FLUIDS[:n], mixing) for name, mixing, counts in COMMON for n in counts]


def _require_a_cache() -> None:
    if INTERPRETED:
        raise ValueError("NUMBA_DISABLE_JIT is set, so nothing is compiled")
    try:
        cache.folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache.folder()).close()
    except OSError as error:
        raise ValueError(
            f"the cache {cache.folder()} cannot be written ({error.strerror}): set FASTVLE_CACHE_DIR to another folder"
        ) from None


def run(arguments: argparse.Namespace) -> None:
    _require_a_cache()
    cores, models, kernels = thread_count(arguments.threads), _models(arguments), all_kernels()
    start, needed = time.perf_counter(), cache.missing(kernels)
    bar = progress_bar(not arguments.quiet, total=len(models) + len(needed), desc="compiling", bar_format=BAR)
    with bar as advance, notices.silence(), cache.expecting(needed, cores):
        for model in models:
            for thermal in (False, True):
                workspace(model._program(thermal))  # which compiles any model that this one calls
            advance(1)
        unfinished = set(needed.values())

        def count(_: str) -> None:
            """Whichever process has compiled them."""
            finished = {symbol for symbol in unfinished if (cache.folder() / symbol).exists()}
            unfinished.difference_update(finished)
            advance(len(finished))

        cache.cached_kernels(needed, cores, done=count)
    recipes = [model._program(thermal).recipe for model in models for thermal in (False, True)]
    if not all(map(cache.is_stored, [*recipes, *map(cache.kernel_recipe, kernels)])):
        raise ValueError(f"not everything could be written to {cache.folder()}: is the disk full?")

    seconds, processor = time.perf_counter() - start, host().name
    record = {"folder": str(cache.folder()), "processor": processor, "kernels": len(kernels), "models": len(models)}
    text = f"{cache.folder()} holds all {len(kernels)} solver kernels and {len(models)} model{'s' * (len(models) > 1)}"
    report(arguments, record | {"seconds": seconds}, f"{text}, for the processor {processor} ({seconds:.0f} s)")
