"""`fastvle plot`: a scan's objective surface, or the figures of saved fits."""

import argparse
import os
from pathlib import Path
from typing import Any

from fastvle.cli.figures import FIGURES, add_curve_arguments, check_curve_options, figure_of, write_figure
from fastvle.cli.output import UNITS_OF_FITS, add_units_argument, check_output, report
from fastvle.cli.values import is_saved
from fastvle.plot.style import FORMATS, file_format, save
from fastvle.plot.surface import chosen_axes, confidence_limits
from fastvle.regression.comparison import compare
from fastvle.regression.saving import load_fit
from fastvle.scanning.reading import open_scan

SURFACE_INCHES = (5.4, 4.6)
EXAMPLES = ("fastvle plot scan.h5 -o surface.png", "fastvle plot fit.json --show residuals -o residuals.png")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="the HDF5 file of a scan over data, or saved fits to the same data")
    about = "a scan's one or two, with the least over the rest (the first two); or the parameters of a region"
    add("--axes", nargs="+", default=(), metavar="NAME", help=about)
    add("-o", "--output", metavar="FILE", help=f"the figure, as {', '.join(FORMATS)} (the first file's name with .png)")
    add("--force", action="store_true", help="replace a file that holds something else")
    group = parser.add_argument_group("saved fits")
    group.add_argument("--show", choices=FIGURES, help="which figure (curves)")
    add_curve_arguments(group)
    add_units_argument(group, UNITS_OF_FITS, "of the figure")


def _draw_fits(arguments: argparse.Namespace, output: str) -> None:
    paths, kind = arguments.files, arguments.show or "curves"
    check_curve_options(arguments, [kind])
    if arguments.axes and kind != "region":
        raise ValueError("--axes names the parameters of a scan, or of --show region")
    if kind == "region" and (paths[1:] or arguments.units):
        raise ValueError("--show region draws one fit, whose parameters keep their own units")
    stems = [Path(path).stem for path in paths]
    names = stems if len(set(stems)) == len(paths) else paths
    fits: dict[str, Any] = dict(zip(names, map(load_fit, paths), strict=True))
    write_figure(figure_of(compare(fits) if paths[1:] else fits[names[0]], kind, arguments), output, arguments.force)
    report(arguments, {"path": output, "figure": kind, "fits": paths}, f"wrote {output}")


def _draw_scan(arguments: argparse.Namespace, output: str) -> None:
    first, *others = arguments.files
    if others:
        raise ValueError("a figure shows one scan, or several saved fits (.json)")
    check_curve_options(arguments, [])
    if arguments.show or arguments.units:
        raise ValueError("--show and --units are for saved fits: a scan's parameters keep their own units")
    scan = open_scan(first)
    axes, node = chosen_axes(scan, arguments.axes), scan.best_node()
    from matplotlib.figure import Figure

    figure = Figure(figsize=SURFACE_INCHES, layout="constrained")
    scan.plot(*axes, ax=figure.subplots())
    save(figure, output, arguments.force)
    best = {name: node.pop(name) for name in scan.names}
    limits = confidence_limits(scan, node["objective"], len(axes))
    record = {
        "path": output,
        "axes": axes,
        "complete": scan.complete,
        "best": best,
        **node,
        "confidence_limits": limits,
    }
    found = ", ".join(f"{name} = {value:.6g}" for name, value in best.items())
    report(arguments, record, f"best node: {found}, objective = {node['objective']:.6g}\nwrote {output}")


def run(arguments: argparse.Namespace) -> None:
    output = arguments.output or os.fspath(Path(arguments.files[0]).with_suffix(".png"))
    file_format(output)
    check_output(output, *arguments.files)
    draw = _draw_fits if all(map(is_saved, arguments.files)) else _draw_scan
    draw(arguments, output)
