"""`fastvle scan`."""

import argparse
import contextlib
import math
import warnings
from typing import Any

import numpy as np

from fastvle.cli.data_options import add_data_arguments, data_from, given_data_options
from fastvle.cli.fit_options import add_objective_arguments
from fastvle.cli.model_options import add_model_arguments, model_from, settings_from
from fastvle.cli.output import protect_inputs, report
from fastvle.cli.parser import warn_of_unused
from fastvle.cli.scan_file import with_description
from fastvle.cli.values import amounts, named, named_ranges, note_missing_unit, underscored
from fastvle.data.messages import numbered
from fastvle.models.model import Model
from fastvle.regression.objective import Objective
from fastvle.scanning.calculation import CALCULATIONS, FRACTIONS
from fastvle.scanning.cluster import connected
from fastvle.scanning.grid import AXIS_FORMS, Samples
from fastvle.scanning.reading import Scan
from fastvle.scanning.running import scan
from fastvle.scanning.target import saying_how_to_go_on
from fastvle.tables import FORMATS
from fastvle.units import TYPED, in_si
from fastvle_kernels.compiler.cache import expecting
from fastvle_kernels.solvers.flash.interface import STABILITY

POINT_LISTS = ("unreached_points", "split_points")
EXAMPLES = (
    "fastvle scan co2-butane --mixing q --grid k12=0:0.25:100 --grid q12=0.8:1.2:100 -o scan.h5",
    "fastvle scan --calculation saturation --components propane --grid T=-40degC:90degC:131 -o propane.h5",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("data", nargs="?", metavar="DATA", help="measurements (a file or a bundled example), or a .toml description")
    add("--grid", action="append", default=[], metavar="NAME=VALUES", help=f"for each axis: {AXIS_FORMS}")
    design = parser.add_mutually_exclusive_group().add_argument
    design("--samples", action="store_true", help="take the axes' values side by side, not in every combination")
    design("--sobol", type=int, metavar="COUNT", help="a Sobol design, with each --grid as NAME=LOW:HIGH")
    add("--seed", type=int, help="of the Sobol design (0)")
    add(
        "--calculation",
        type=underscored,
        choices=CALCULATIONS,
        metavar="NAME",
        help=f"store the results of this, in place of deviations from data: {', '.join(CALCULATIONS)}",
    )
    add(
        "--fixed",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="its other arguments, such as T=344.26 or P=20bar",
    )
    add_objective_arguments(parser)

    add = parser.add_argument_group("the file").add_argument
    add("-o", "--output", metavar="FILE", help="the HDF5 file to write (scan.h5)")
    add("--outputs", nargs="+", metavar="NAME", help="store only these, besides n_failed or status")
    add("--dtype", choices=("float64", "float32"), help="the stored precision (float64)")
    add("--parts", type=int, metavar="N", help="keep the values in N files, which a cluster's workers write themselves")
    add("--resume", action="store_true", help="compute only what the file lacks")
    add("--force", action="store_true", help="replace a file that holds something else")

    add = parser.add_argument_group("running").add_argument
    add("--threads", type=int, metavar="N", help="on this machine (all cores)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster of this scheduler")
    add("--block-size", type=int, metavar="NODES", help="the unit of work and of resuming (chosen from the scan)")
    add("--quiet", action="store_true", help="show no progress bar")
    add_model_arguments(parser)
    add_data_arguments(parser)


def _grid(arguments: argparse.Namespace) -> Any:
    if not (axes := named("--grid", arguments.grid, "k12=0:0.25:100")):
        raise ValueError("give at least one axis, such as --grid k12=0:0.25:100")
    if arguments.sobol is None:
        return Samples(axes) if arguments.samples else axes
    return Samples.sobol(named_ranges("--grid", arguments.grid), arguments.sobol, arguments.seed or 0)


def _fixed_value(name: str, text: str) -> Any:
    """A number, which may have a unit, a composition, a switch or a word."""
    if name in TYPED and "," not in text:
        return in_si(name, text)
    if name in FRACTIONS and "=" in text:
        return amounts(f"--fixed {name}", [text])
    try:
        values = [float(item) for item in text.split(",")]
    except ValueError:
        return {"true": True, "false": False}.get(text.lower(), text)
    return values if len(values) > 1 else values[0]


def _warn_of_slips(arguments: argparse.Namespace, result: Scan) -> None:
    for text in (*arguments.grid, *arguments.fixed):
        name, _, values = text.partition("=")
        note_missing_unit(name, values)
    if arguments.sobol is None:
        warn_of_unused(arguments, ["--seed"], "there is no --sobol")
    for name in sorted(settings_from(arguments).keys() & set(result.names)):
        warnings.warn(f"the value set for {name} has no effect, as {name} is an axis", stacklevel=1)
    if result.path.suffix.lower() in (*FORMATS, ".xlsx"):
        warnings.warn(f"{result.path.name} is an HDF5 file, whatever its name: read it with open_scan", stacklevel=1)


def _warn_of_edges(result: Scan, best: dict[str, float]) -> None:
    for name, value in best.items():
        values = np.unique(result.axes[name])
        if len(values) > 2 and value in (values[0], values[-1]):
            message = f"the best node lies at an end of the axis {name}, so a better one may lie beyond: widen it"
            warnings.warn(message, stacklevel=1)


def run(arguments: argparse.Namespace) -> None:
    if arguments.data and arguments.data.lower().endswith(".toml"):
        arguments = with_description(arguments, add_arguments)
    if (arguments.data is None) == (arguments.calculation is None):
        raise ValueError("give either data to compare with, such as co2-butane, or a --calculation")
    if arguments.calculation and given_data_options(arguments):
        raise ValueError("options such as --T are for reading data: give a calculation its state as --fixed T=300")
    grid, output = _grid(arguments), arguments.output or "scan.h5"
    fixed = {name: _fixed_value(name, text) for name, text in named("--fixed", arguments.fixed, "T=344.26").items()}
    data = None if arguments.data is None else data_from(arguments.data, arguments)
    protect_inputs(output, arguments.data, arguments.model)
    options = {
        "model": model_from(arguments, data),
        "grid": grid,
        "path": output,
        "data": data,
        "calculation": arguments.calculation,
        "outputs": arguments.outputs,
        "dtype": arguments.dtype,
        "resume": arguments.resume,
        "force": arguments.force,
        "threads": arguments.threads,
        "parts": arguments.parts,
        "block_size": arguments.block_size,
        "objective": arguments.objective,
        "unreachable": arguments.unreachable,
        "progress": not arguments.quiet,
    }
    if taken := fixed.keys() & {*options, "client"}:
        raise ValueError(f"--fixed is for a calculation's arguments, and {min(taken)} is not one")
    with expecting([] if data is None else [STABILITY.path], arguments.threads):  # for judging the best node
        with connected(arguments.scheduler) if arguments.scheduler else contextlib.nullcontext() as client:
            result = scan(**options, client=client, **fixed)
        with saying_how_to_go_on(output):
            record = _record(result, options["model"], output)
    _warn_of_slips(arguments, result)
    _warn_of_edges(result, record.get("best", {}))
    report(arguments, record, _text(result, record))


def _doubtful_points(result: Scan, model: Model) -> dict[str, list[int]]:
    """Those that the model does not reach, and those at which it splits a phase, counted from 1."""
    assert result.data is not None
    with warnings.catch_warnings(action="ignore"):  # the scan has given them
        kind, rule = result.description.get("objective_name"), result.description["unreachable"]
        residuals, _ = Objective(model, result.data, kind, unreachable=rule).judged(model)
    return dict(zip(POINT_LISTS, [(residuals.failed + 1).tolist(), (residuals.unstable + 1).tolist()], strict=True))


def _record(result: Scan, model: Model, output: str) -> dict[str, Any]:
    record: dict[str, Any] = {
        "path": output,
        "axes": dict(zip(result.dimensions, result.shape, strict=True)),
        "outputs": result.outputs,
        "nodes": math.prod(result.shape),
        "failed_nodes": sum((failures := result.failures()).values()),
        "failures": failures,
        "points": result.points,
        "seconds": result.seconds,
        "points_per_second": result.points / result.seconds,
    }
    record |= {key: result.description[key] for key in ("parts", "parts_folder") if key in result.description}
    if "objective" in result.outputs:
        node = result.best_node()
        record |= {"best": {name: node.pop(name) for name in result.names}} | node
        record |= _doubtful_points(result, model._having(result.names).replace(**record["best"]))
    return record


def _text(result: Scan, record: dict[str, Any]) -> str:
    lines = []
    if "best" in record:
        forms = {"objective": "objective = {:.6g}", "dP": "dP = {:.3g} %", "dy": "dy = {:.3g}"}
        scores = [
            form.format(record[name]) for name, form in forms.items() if math.isfinite(record.get(name, math.nan))
        ]
        lines.append("best node:   " + ", ".join(f"{name} = {value:.6g}" for name, value in record["best"].items()))
        lines.append(f"deviations:  {', '.join(scores)}, n_failed = {record['n_failed']}")
        unreached, split = (numbered(np.array(record[key], int) - 1) if record[key] else "" for key in POINT_LISTS)
        lines.append(f"not reached: {unreached or 'none'}")
        lines.append(f"two liquids: {split or 'none'}")
    what = "are not OK" if result.calculation else "have a data point without a solution"
    lines.append(f"failures:    {record['failed_nodes']:,} of {record['nodes']:,} nodes {what}")
    rate = f"{result.points:,} points in {result.seconds:.3g} s, {record['points_per_second']:,.0f} points/s"
    lines.append(f"throughput:  {rate if result.points else 'nothing was left to compute'}")
    axes = " x ".join(f"{name} ({length})" for name, length in record["axes"].items())
    lines.append(f"{record['path']} holds {', '.join(result.outputs)} over {axes}")
    if "parts" in record:
        lines.append(f"its values are in {record['parts']} parts: keep the folder {record['parts_folder']} beside it")
    return "\n".join(lines)
