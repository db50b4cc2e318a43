"""Runs the workloads and prints one table."""

import argparse
import importlib
import os
import pkgutil
import warnings
from typing import Any

from bench import workloads
from bench.markdown import print_head, print_row


def duration(seconds: float | None) -> str:
    if seconds is None:
        return ""
    scale, unit = next(pair for pair in ((1, "s"), (1e-3, "ms"), (1e-6, "us"), (0, "ns")) if seconds >= pair[0])
    return f"{seconds / (scale or 1e-9):.3g} {unit}"


def comparison(row: Any) -> tuple[str, str]:
    """The ratio of a `timing.Row`, and its target."""
    ratio = row.theirs / row.ours if row.theirs else None
    shown = "" if ratio is None else f"{ratio:.0f}x" if ratio >= 100 else f"{ratio:.3g}x"
    if not row.at_least:
        return shown, ""
    return shown, f"{row.at_least:.3g}x" + ("" if ratio and ratio >= row.at_least else " MISSED")


def main() -> None:
    names = [module.name for module in pkgutil.iter_modules(workloads.__path__)]
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("workloads", nargs="*", metavar="WORKLOAD", help=f"any of {', '.join(names)} (all)")
    chosen = parser.parse_args().workloads or names
    if unknown := set(chosen) - set(names):
        parser.error(f"unknown workload {min(unknown)}")
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS", "FEOS_MAX_THREADS"):
        os.environ[variable] = "1"  # before any peer is imported
    warnings.filterwarnings("ignore", category=importlib.import_module("fastvle").ModelWarning)  # timed as they stand
    print_head(["workload", "fastvle", "against", "its time", "ratio", "target", "note"], "lrlrrrl")
    for name in chosen:
        for row in importlib.import_module(f"bench.workloads.{name}").run():
            print_row(row.workload, duration(row.ours), row.peer, duration(row.theirs), *comparison(row), row.note)


if __name__ == "__main__":
    main()
