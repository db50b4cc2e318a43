"""`fastvle reproduce`."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from fastvle.cli.output import protect_inputs, report
from fastvle.cli.values import names_in
from fastvle.plot.style import FORMATS
from fastvle.reproduction.items import PAPERS, Item, Paper, paper
from fastvle.reproduction.measurements import Measurements
from fastvle.reproduction.writing import FAILED, INDEX, NOT_ASKED, WRITTEN, file_names, write_paper
from fastvle.tables import table

EXAMPLES = ("fastvle reproduce souza2015 --list", "fastvle reproduce souza2015 --only table-2 figure-6 -o souza")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paper", metavar="PAPER", choices=PAPERS, help="; ".join(f"{name}: {topic}" for name, topic in PAPERS.items()))
    add(
        "--data",
        nargs="+",
        default=(),
        metavar="PATH",
        help="folders or files of measurements that name their components",
    )
    add("-o", "--output", metavar="FOLDER", help="where to write (a folder with the paper's name)")
    add("--only", nargs="+", metavar="ITEM", help="some items, such as table-1 figure-3")
    add("--format", choices=FORMATS, help="of the figures (png)")
    add("--list", action="store_true", help="list the items, and write nothing")
    add("--force", action="store_true", help="replace files that exist")
    add("--quiet", action="store_true", help="show no progress")


def run(arguments: argparse.Namespace) -> None:
    source = paper(arguments.paper)
    chosen = _chosen(source, arguments.only and names_in(arguments.only))
    if arguments.list:
        _list(arguments, source, chosen)
        return
    folder, figure_format = Path(arguments.output or arguments.paper), arguments.format or FORMATS[0]
    targets = [folder / name for item in chosen for name in file_names(item, figure_format)] + [folder / INDEX]
    _check_targets(folder, targets, arguments.force)
    measurements = Measurements(arguments.data, apart=folder, progress=not arguments.quiet)
    for target in targets:
        protect_inputs(os.fspath(target), *map(os.fspath, measurements.files))

    def announce(item: Item) -> None:
        if not arguments.quiet:
            print(f"[{chosen.index(item) + 1}/{len(chosen)}] {item.name}: {item.title}", file=sys.stderr, flush=True)

    try:
        outcomes = write_paper(source, chosen, measurements, folder, figure_format, arguments.force, announce)
    except KeyboardInterrupt:
        raise KeyboardInterrupt(f"{folder / INDEX} lists what was written") from None
    if measurements.skipped:
        warnings.warn(f"{len(measurements.skipped)} of the files could not be read: the index says why", stacklevel=1)
    if arguments.data and not measurements.used:
        warnings.warn("none of the measurements is of a system of these items", stacklevel=1)
    asked = [outcome for outcome in outcomes if outcome.status != NOT_ASKED]
    record = {
        "paper": source.citation,
        "index": os.fspath(folder / INDEX),
        "items": [o._asdict() | {"item": o.item.name, "title": o.item.title} for o in asked],
        "sets": sorted(measurements.used),
        "skipped": measurements.skipped,
    }
    missing = [f"{o.item.name}: {o.status}. {o.reason}" for o in asked if o.status != WRITTEN]
    done = f"wrote {sum(bool(o.files) for o in asked)} of {len(asked)} items; start at {record['index']}"
    report(arguments, record, "\n".join([*missing, done]))
    if failed := [outcome.item.name for outcome in asked if outcome.status == FAILED]:
        raise ValueError(f"{', '.join(failed)} failed")


def _chosen(source: Paper, names: Sequence[str] | None) -> list[Item]:
    known = [item.name for item in source.items]
    if unknown := [name for name in names or () if name not in known]:
        raise ValueError(f"there is no item {unknown[0]!r}: choose from {', '.join(known)}")
    return [item for item in source.items if names is None or item.name in names]


def _list(arguments: argparse.Namespace, source: Paper, items: Sequence[Item]) -> None:
    if given := [name for name in ("data", "output", "format", "force") if getattr(arguments, name)]:
        raise ValueError(f"--list reads and writes nothing: leave out --{given[0]}")
    record = [{"item": item.name, "title": item.title, "reach": item.reach, "limit": item.limit} for item in items]
    text = table(["item", "from the paper", "shows"], [(item.name, item.reach, item.title) for item in items], left=3)
    report(arguments, {"paper": source.citation, "items": record}, f"{source.citation}\n{text}")


def _check_targets(folder: Path, targets: Sequence[Path], force: bool) -> None:
    """Before the work, which may take minutes."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file: -o takes a folder")
    if not force and (existing := next(filter(os.path.lexists, targets), None)):
        raise ValueError(f"{existing} exists: use --force to replace it, or -o for another folder")
