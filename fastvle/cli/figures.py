"""The figures that `fit`, `compare` and `plot` write of a fit or a comparison."""

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from fastvle.cli.output import check_output
from fastvle.plot import style

FIGURES = {
    "curves": ("--plot", "draw the curves through the data"),
    "xy": ("--plot-xy", "draw y1 against x1"),
    "residuals": ("--plot-residuals", "draw the residuals, marked by file and temperature"),
    "region": ("--plot-region", "draw the 95 %% likelihood region of the parameters"),
}
OF_CURVES = ("curves", "xy")
OF_COMPARISONS = (*OF_CURVES, "residuals")


def add_curve_arguments(group: Any) -> None:
    group.add_argument("--overlay", action="store_true", help="draw all isotherms on one axis, not in a panel each")
    group.add_argument("--bands", action="store_true", help="draw the 95 %% prediction bands about the curves")


def add_figure_arguments(group: Any, kinds: Iterable[str] = FIGURES) -> None:
    for option, about in map(FIGURES.__getitem__, kinds):
        group.add_argument(option, metavar="FIGURE", help=about)
    add_curve_arguments(group)


def check_curve_options(arguments: argparse.Namespace, kinds: Iterable[str]) -> None:
    for name in ("overlay", "bands"):
        if getattr(arguments, name) and not set(OF_CURVES) & set(kinds):
            raise ValueError(f"--{name} is for a figure of curves, and none is asked for")


def asked_figures(arguments: argparse.Namespace) -> dict[str, str]:
    """The file of each kind of figure."""
    paths = {kind: getattr(arguments, option[2:].replace("-", "_"), None) for kind, (option, _) in FIGURES.items()}
    return {kind: path for kind, path in paths.items() if path}


def check_figures(arguments: argparse.Namespace, *inputs: str | None) -> None:
    taken: dict[Path, str] = {}
    for kind, path in asked_figures(arguments).items():
        style.file_format(path)
        check_output(path, *inputs)
        if (other := taken.setdefault(Path(path).resolve(), kind)) != kind:
            raise ValueError(f"{FIGURES[other][0]} and {FIGURES[kind][0]} need different files")
    check_curve_options(arguments, asked_figures(arguments))


def curve_options(kind: str, arguments: argparse.Namespace) -> dict[str, Any]:
    return {"overlay": arguments.overlay or None, "xy": kind == "xy", "bands": arguments.bands}


def figure_of(subject: Any, kind: str, arguments: argparse.Namespace, files: Sequence[str] = ()) -> Any:
    """Of a fit or a comparison, whose datasets are named by `files`, if not by their sources."""
    if kind == "region":
        return subject.confidence_region(seed=getattr(arguments, "seed", 0)).plot(*getattr(arguments, "axes", ()))
    options = {"sources": files or None, "units": arguments.units}
    if kind == "residuals":
        return subject.plot_residuals(**options)
    return subject.plot(**curve_options(kind, arguments), **options)


def write_figure(figure: Any, path: str | Path, force: bool) -> None:
    from matplotlib import pyplot

    try:
        style.save(figure, path, force)
    finally:
        pyplot.close(figure)
