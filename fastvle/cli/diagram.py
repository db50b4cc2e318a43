"""`fastvle diagram`: a Pxy, Txy, envelope or P-T diagram, as a figure or a table."""

import argparse
import functools
from pathlib import Path
from typing import Any

import numpy as np

from fastvle.cli.data_options import add_data_arguments, data_from, given_data_options
from fastvle.cli.model_options import add_model_arguments, model_from
from fastvle.cli.output import protect_inputs, report
from fastvle.cli.values import in_si
from fastvle.data.dataset import Dataset
from fastvle.data.series import SAME_LN_P, SAME_T
from fastvle.equilibrium.diagrams import Diagram, envelope, pxy, txy
from fastvle.equilibrium.pt_diagram import PTDiagram, pt_diagram
from fastvle.equilibrium.status import Status
from fastvle.files import write_text
from fastvle.models.model import Model
from fastvle.plot.style import file_format, save


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", nargs="?", help="measured points to draw, which also name the components")
    kinds = parser.add_argument_group(
        "diagram (default: the data's one isotherm or isobar)"
    ).add_mutually_exclusive_group()
    kinds.add_argument("--pxy", metavar="T", help="the isotherm at T, in K or as 150degC")
    kinds.add_argument("--txy", metavar="P", help="the isobar at P, in Pa or as 20bar")
    kinds.add_argument("--envelope", type=float, nargs="+", metavar="Z", help="the envelope of these amounts, or of z1")
    kinds.add_argument("--pt", action="store_true", help="a binary's critical and three-phase lines, and its type")
    parser.add_argument("--T-min", metavar="T", help="with --pt: the lowest temperature (default: 40 K)")
    parser.add_argument("--P-max", metavar="P", help="with --pt: the highest pressure (default: 100 MPa)")
    parser.add_argument(
        "-o", "--output", help="a figure (.png, .pdf, .svg) or a table (.csv); else the table is printed"
    )
    parser.add_argument("--force", action="store_true", help="replace an output file that holds something else")
    add_model_arguments(parser)
    add_data_arguments(parser)


def _without_data(arguments: argparse.Namespace) -> tuple[float | None, float | None]:
    """T and P of --T and --P, which then choose the diagram. The other options for data would do nothing."""
    T, P = arguments.data_T, arguments.data_P
    used = ["--T", "--T-unit"] * bool(T) + ["--P", "--P-unit"] * bool(P)
    if unused := [option for option in given_data_options(arguments) if option not in used]:
        hint = "; write the unit with the number, as --txy 20bar or --pxy 150degC" if "unit" in unused[0] else ""
        raise ValueError(f"{unused[0]} describes a data file, and none is read{hint}")
    if sum(map(bool, (T, P, arguments.envelope, arguments.pxy, arguments.txy, arguments.pt))) > 1:
        raise ValueError("without data, --T stands for --pxy and --P for --txy: choose one diagram")
    return T and in_si("T", T, arguments.data_T_unit), P and in_si("P", P, arguments.data_P_unit)


def _diagram(arguments: argparse.Namespace, model: Model, data: Dataset | None) -> Diagram:
    T, P = _without_data(arguments) if data is None else (None, None)
    if z := arguments.envelope:
        return envelope(model, z1=z[0]) if len(z) == 1 and len(model.components) == 2 else envelope(model, z=z)
    if arguments.pxy is not None or T is not None:
        return pxy(model, T=in_si("T", arguments.pxy) if T is None else T)
    if arguments.txy is not None or P is not None:
        return txy(model, P=in_si("P", arguments.txy) if P is None else P)
    if data is not None and np.ptp(data.T) <= SAME_T:
        return pxy(model, T=np.median(data.T))
    if data is not None and np.ptp(np.log(data.P)) <= SAME_LN_P:
        return txy(model, P=np.median(data.P))
    raise ValueError("choose a diagram: --pxy T, --txy P, --envelope Z ... or --pt")


def _columns(diagram: Diagram) -> dict[str, list[object]]:
    fractions = {f"{phase}{i}": column for phase in "xy" for i, column in enumerate(getattr(diagram, phase).T, 1)}
    densities = {"rho_liquid_mol_m3": diagram.rho_liquid, "rho_vapor_mol_m3": diagram.rho_vapor}
    numbers = {"T_K": diagram.T, "P_Pa": diagram.P, **fractions, **densities, "branch": diagram.branch}
    columns = {name: values.tolist() for name, values in numbers.items()}
    if diagram.kind == "envelope":
        columns["curve"] = np.where(diagram.is_bubble, "bubble", "dew").tolist()
    return columns | {"status": [Status(code).name for code in diagram.status]}


def _special(kind: str, point: Any, fraction: str) -> str:
    mark = "" if point.ok else f" ({point.status.name})"
    return f"{kind}{mark}: {point.T:.6g} K, {point.P:.6g} Pa, {fraction}"


def _points_report(diagram: Diagram) -> tuple[dict[str, Any], list[str]]:
    """What is special on the diagram, for JSON and in words."""
    record: dict[str, Any] = {
        "kind": diagram.kind,
        "components": diagram.components,
        "endings": diagram.endings,
        "critical_points": [{"T": p.T, "P": p.P, "z": p.z, "status": p.status.name} for p in diagram.critical_points],
        "azeotropes": [{"T": p.T, "P": p.P, "x": p.x, "status": p.status.name} for p in diagram.azeotropes],
        "three_phases": [{"T": p.T, "P": p.P, "x": p.phases.x} for p in diagram.three_phases],
    }
    lines = [_special("critical point", p, f"z1 = {p.z1:.5g}") for p in diagram.critical_points]
    lines += [_special("azeotrope", p, f"x1 = {p.x1:.5g}") for p in diagram.azeotropes]
    for found in diagram.three_phases:
        lines.append(_special("three phases", found, "x1 = " + ", ".join(f"{x1:.5g}" for x1 in found.phases.x[:, 0])))
    for name in ("cricondentherm", "cricondenbar") if diagram.kind == "envelope" else ():
        turn = getattr(diagram, name)
        record[name] = turn and {"T": turn.T, "P": turn.P, "status": turn.status.name}
        lines += [_special(name, turn, f"x1 = {turn.x1:.5g}, y1 = {turn.y1:.5g}")] if turn else []
    return record, lines


def _line_columns(diagram: PTDiagram) -> dict[str, list[object]]:
    """A row for each point of each line, with x1 of its phases, lightest first."""
    lines: list[tuple[str, Any, Any]] = [("vapor pressure", c, c.x[:, :1]) for c in diagram.vapor_pressure_curves]
    lines += [("critical", line, line.z[:, :1]) for line in diagram.critical_lines]
    lines += [("three phases", line, line.phases.x[..., 0]) for line in diagram.three_phase_lines]
    rows = [
        (kind, number, T, P, *x1, *[None] * (3 - len(x1)))
        for number, (kind, line, fractions) in enumerate(lines)
        for T, P, x1 in zip(line.T.tolist(), line.P.tolist(), fractions.tolist(), strict=True)
    ]
    names = ("kind", "line", "T_K", "P_Pa", "x1_first", "x1_second", "x1_third")
    return {name: [row[i] for row in rows] for i, name in enumerate(names)}


def _lines_report(diagram: PTDiagram) -> tuple[dict[str, Any], list[str]]:
    record = {"kind": "pt", "components": diagram.components, "type": diagram.type, "status": diagram.status.name}
    lines = [f"type {diagram.type or 'unknown'}, above {diagram.T_min:g} K"]
    lines += [f"{e.end} end point, {e.kind}: {e.T:.6g} K, {e.P:.6g} Pa, z1 = {e.z1:.5g}" for e in diagram.end_points]
    return record | {"end_points": [vars(end) for end in diagram.end_points]}, lines


def run(arguments: argparse.Namespace) -> None:
    output = arguments.output
    is_figure = output is not None and Path(output).suffix.lower() != ".csv" and file_format(output)
    limits = {name: in_si(name[0], text) for name in ("T_min", "P_max") if (text := getattr(arguments, name))}
    if limits and not arguments.pt:
        raise ValueError("--T-min and --P-max are for --pt")
    if arguments.pt and arguments.data:
        raise ValueError("--pt draws no measured points: name the components with --components")
    protect_inputs(output, arguments.data)
    data = data_from(arguments.data, arguments) if arguments.data else None
    if arguments.pt:
        _without_data(arguments)
        whole = pt_diagram(model_from(arguments, data), **limits)  # type: ignore[arg-type]
        draw, columns, (record, lines) = whole.plot, _line_columns(whole), _lines_report(whole)
    else:
        diagram = _diagram(arguments, model_from(arguments, data), data)
        if not len(diagram.T):
            raise ValueError("this model has no two-phase region there")
        draw, columns, (record, lines) = (
            functools.partial(diagram.plot, data),
            _columns(diagram),
            _points_report(diagram),
        )
    rows = (columns, *zip(*columns.values(), strict=True))
    table = "\n".join(",".join("" if cell is None else str(cell) for cell in row) for row in rows)
    if is_figure:
        save(draw().figure, output, arguments.force)
    elif output:
        write_text(output, table + "\n", force=arguments.force)
    text = "\n".join([f"wrote {output}: {len(columns['T_K'])} points", *lines])
    report(arguments, record | {"points": columns}, text if output else table)
