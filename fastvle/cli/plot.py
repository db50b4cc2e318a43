"""`fastvle plot`."""

import argparse
import os
from pathlib import Path

from fastvle.cli.output import protect_inputs, report
from fastvle.plot.style import FORMATS, file_format, save
from fastvle.plot.surface import chosen_axes, confidence_limits
from fastvle.scanning.reading import open_scan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scan", metavar="SCAN", help="the HDF5 file of a scan over data")
    add(
        "--axes", nargs="+", default=(), metavar="NAME", help="one or two, with the least over the rest (the first two)"
    )
    add("-o", "--output", metavar="FILE", help=f"the figure, as {', '.join(FORMATS)} (the scan's name with .png)")
    add("--force", action="store_true", help="replace a file that holds something else")


def run(arguments: argparse.Namespace) -> None:
    scan = open_scan(arguments.scan)
    output = arguments.output or os.fspath(Path(arguments.scan).with_suffix(".png"))
    file_format(output)
    protect_inputs(output, arguments.scan)
    axes, node = chosen_axes(scan, arguments.axes), scan.best_node()
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5.4, 4.6), layout="constrained")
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
