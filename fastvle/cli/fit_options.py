"""The options that steer a fit, shared by `fit` and `compare`."""

import argparse
import os
from collections.abc import Sequence
from typing import Any

from fastvle.cli.data_options import add_data_arguments, data_from
from fastvle.cli.parser import warn_of_unused
from fastvle.cli.values import named_ranges
from fastvle.data.dataset import Dataset
from fastvle.regression.fitting import GENERATIONS, MEMBERS_PER_PARAMETER, METHODS
from fastvle.regression.kinds import KINDS
from fastvle.regression.objective import UNREACHABLE

SEARCH_SIZE = ("--population", "--generations")


def add_objective_arguments(group: Any, kinds: Sequence[str] = tuple(KINDS)) -> None:
    group.add_argument("--objective", choices=kinds, help="what is compared (follows from the data)")
    about = "a point that the model misses is compared with the nearest end of its curve, or penalised (nearest)"
    group.add_argument("--unreachable", choices=UNREACHABLE, help=about)


def add_search_arguments(group: Any, members: int, generations: int) -> None:
    group.add_argument("--method", choices=METHODS, default=METHODS[0], help="search before least squares (swarm)")
    group.add_argument("--population", type=int, metavar="N", help=f"of the search ({members} a parameter, up to 256)")
    group.add_argument("--generations", type=int, default=generations, metavar="N", help=f"at most ({generations})")
    group.add_argument("--seed", type=int, default=0, metavar="N", help="of the search (0)")
    group.add_argument("--threads", type=int, metavar="N", help="(all cores)")
    group.add_argument("--quiet", action="store_true", help="show no progress")


def warn_of_unused_search(arguments: argparse.Namespace) -> None:
    if arguments.method == "least-squares":
        warn_of_unused(arguments, SEARCH_SIZE, "least squares alone makes no search")


def add_fit_arguments(parser: argparse.ArgumentParser, about_parameters: str) -> None:
    group = parser.add_argument_group("fitting")
    group.add_argument(
        "--fit", "--parameters", nargs="+", action="append", default=[], metavar="NAME", help=about_parameters
    )
    group.add_argument("--bounds", action="append", default=[], metavar="NAME=LOW:HIGH", help="such as k12=0:0.3")
    add_objective_arguments(group)
    group.add_argument("--exclude", nargs="+", type=int, default=[], metavar="POINT", help="counted from 1")
    add_search_arguments(group, MEMBERS_PER_PARAMETER, GENERATIONS)
    add_data_arguments(parser)


def measurements_from(arguments: argparse.Namespace) -> list[Dataset]:
    if folder := next(filter(os.path.isdir, arguments.data), None):
        raise ValueError(f"{folder} is a folder: name its files, as FOLDER/*.csv, or use fastvle benchmark")
    return [data_from(path, arguments) for path in arguments.data]


def fit_options_from(arguments: argparse.Namespace, datasets: Sequence[Dataset]) -> dict[str, Any]:
    """The keywords of `fit`."""
    count = sum(map(len, datasets))
    if wrong := [point for point in arguments.exclude if not 1 <= point <= count]:
        raise ValueError(f"--exclude {wrong[0]}: the points are numbered from 1 to {count}")
    warn_of_unused_search(arguments)
    plain = ("objective", "method", "population", "generations", "seed", "threads")
    return {
        "bounds": named_ranges("--bounds", arguments.bounds),
        "exclude": [point - 1 for point in arguments.exclude],
        "unreachable": arguments.unreachable or UNREACHABLE[0],
        "progress": not arguments.quiet,
        **{name: getattr(arguments, name) for name in plain},
    }
