"""`fastvle diagram`: a Pxy, Txy, x-y, envelope or P-T diagram, as a figure or a table."""

import argparse
import functools
from pathlib import Path
from typing import Any

import numpy as np

from fastvle.cli.data_options import add_data_arguments, data_from, given_data_options
from fastvle.cli.model_options import add_model_arguments, model_from
from fastvle.cli.output import add_units_argument, protect_inputs, refuse_unused, report, shown_record
from fastvle.cli.values import amounts, in_si
from fastvle.data.dataset import Dataset
from fastvle.data.series import SAME_LN_P, SAME_T
from fastvle.equilibrium.diagrams import Diagram, envelope, pxy, txy
from fastvle.equilibrium.printing import special_point, special_points
from fastvle.equilibrium.pt_diagram import PTDiagram, pt_diagram
from fastvle.equilibrium.tabulation import columns_of
from fastvle.models.model import Model
from fastvle.plot.style import file_format, save
from fastvle.tables import FORMATS, Column, Table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", nargs="?", help="measured points to draw, which also name the components")
    kinds = parser.add_argument_group(
        "diagram (default: the data's one isotherm or isobar)"
    ).add_mutually_exclusive_group()
    kinds.add_argument("--pxy", metavar="T", help="the isotherm at T, in K or as 150degC")
    kinds.add_argument("--txy", metavar="P", help="the isobar at P, in Pa or as 20bar")
    kinds.add_argument(
        "--envelope", nargs="+", metavar="Z", help="the envelope of these amounts, each also as NAME=AMOUNT, or of z1"
    )
    kinds.add_argument("--pt", action="store_true", help="a binary's critical and three-phase lines, and its type")
    parser.add_argument("--xy", action="store_true", help="draw y1 against x1 along that isotherm or isobar")
    parser.add_argument("--T-min", metavar="T", help="with --pt: the lowest temperature (default: 40 K)")
    parser.add_argument("--P-max", metavar="P", help="with --pt: the highest pressure (default: 100 MPa)")
    parser.add_argument(
        "-o", "--output", help="a figure (.png, .pdf, .svg) or a table (.csv, .md, .tex); else the table is printed"
    )
    add_units_argument(parser, ("K", "Pa", "mol/m3"))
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
    if arguments.envelope:
        z: Any = amounts("--envelope", arguments.envelope)
        is_first = isinstance(z, list) and len(z) == 1 and len(model.components) == 2
        return envelope(model, z1=z[0]) if is_first else envelope(model, z=z)
    if arguments.pxy is not None or T is not None:
        return pxy(model, T=in_si("T", arguments.pxy) if T is None else T)
    if arguments.txy is not None or P is not None:
        return txy(model, P=in_si("P", arguments.txy) if P is None else P)
    if data is not None and np.ptp(data.T) <= SAME_T:
        return pxy(model, T=np.median(data.T))
    if data is not None and np.ptp(np.log(data.P)) <= SAME_LN_P:
        return txy(model, P=np.median(data.P))
    raise ValueError("choose a diagram: --pxy T, --txy P, --envelope Z ... or --pt")


def _point_columns(diagram: Diagram) -> list[Column]:
    columns = [column for name in ("T", "P") for column in columns_of(diagram, name)]
    columns += [Column(f"{phase}{i}", x) for phase in "xy" for i, x in enumerate(getattr(diagram, phase).T, 1)]
    columns += [column for name in ("rho_liquid", "rho_vapor", "branch") for column in columns_of(diagram, name)]
    if diagram.kind == "envelope":
        columns.append(Column("curve", np.where(diagram.is_bubble, "bubble", "dew")))
    return columns + columns_of(diagram, "status")


def _points_record(diagram: Diagram) -> dict[str, Any]:
    """What is special on the diagram."""
    record: dict[str, Any] = {
        "kind": diagram.kind,
        "components": diagram.components,
        "endings": diagram.endings,
        "critical_points": [{"T": p.T, "P": p.P, "z": p.z, "status": p.status.name} for p in diagram.critical_points],
        "azeotropes": [{"T": p.T, "P": p.P, "x": p.x, "status": p.status.name} for p in diagram.azeotropes],
        "three_phases": [{"T": p.T, "P": p.P, "x": p.phases.x} for p in diagram.three_phases],
    }
    for name in ("cricondentherm", "cricondenbar") if diagram.kind == "envelope" else ():
        turn = getattr(diagram, name)
        record[name] = turn and {"T": turn.T, "P": turn.P, "status": turn.status.name}
    return record


def _lines_record(diagram: PTDiagram) -> dict[str, Any]:
    record = {"kind": "pt", "components": diagram.components, "type": diagram.type, "status": diagram.status.name}
    return record | {"end_points": [vars(end) for end in diagram.end_points]}


def _check_options(arguments: argparse.Namespace, is_figure: bool) -> None:
    if (arguments.T_min or arguments.P_max) and not arguments.pt:
        raise ValueError("--T-min and --P-max are for --pt")
    if arguments.pt and arguments.data:
        raise ValueError("--pt draws no measured points: name the components with --components")
    if arguments.xy and (arguments.pt or arguments.envelope):
        raise ValueError("--xy follows an isotherm or an isobar: give it with --pxy T or --txy P")
    if arguments.xy and not is_figure:
        raise ValueError("--xy draws a figure: name it, as -o xy.png; the table has x1 and y1 without it")
    if not arguments.json and (is_figure or arguments.pt):
        refuse_unused(arguments.units, ("K", "Pa"))


def run(arguments: argparse.Namespace) -> None:
    output, units = arguments.output, arguments.units
    is_figure = output is not None and Path(output).suffix.lower() not in FORMATS and bool(file_format(output))
    _check_options(arguments, is_figure)
    limits = {name: in_si(name[0], text) for name in ("T_min", "P_max") if (text := getattr(arguments, name))}
    protect_inputs(output, arguments.data)
    data = data_from(arguments.data, arguments) if arguments.data else None
    if arguments.pt:
        _without_data(arguments)
        whole = pt_diagram(model_from(arguments, data), **limits)  # type: ignore[arg-type]
        draw, table, record, special = whole.plot, whole.to_table(), _lines_record(whole), special_points(whole)
        lines = [f"type {whole.type or 'unknown'}, above {units.show(whole.T_min, 'K')}"]
    else:
        diagram = _diagram(arguments, model_from(arguments, data), data)
        if not len(diagram.T):
            raise ValueError("this model has no two-phase region there")
        draw = functools.partial(diagram.plot_xy if arguments.xy else diagram.plot, data)
        table, record, lines = Table(_point_columns(diagram)), _points_record(diagram), []
        special = special_points(diagram) + [("three phases", found) for found in diagram.three_phases]
        if arguments.xy and not special and not arguments.json:
            refuse_unused(units, ["K" if diagram.kind == "pxy" else "Pa"])
    table = table.in_units(units)
    if is_figure:
        save(draw(units=units).figure, output, arguments.force)
    elif output:
        table.save(output, force=arguments.force)
    lines = [f"wrote {output}: {len(table)} points", *lines, *(special_point(*point, units) for point in special)]
    text = "\n".join(lines) if output else table.to_csv().removesuffix("\n")
    report(arguments, shown_record(record, units) | {"points": table.to_dict()}, text)
