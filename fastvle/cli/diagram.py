"""`fastvle diagram`: a Pxy, Txy, x-y, envelope or P-T diagram, as a figure or a table."""

import argparse
import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fastvle.cli.data_options import add_data_arguments, data_from, given_data_options
from fastvle.cli.figures import write_figure
from fastvle.cli.model_options import add_model_arguments, model_from
from fastvle.cli.output import add_units_argument, check_output, refuse_unused, report, shown_record
from fastvle.cli.values import amounts, is_saved, note_missing_unit
from fastvle.data.dataset import Dataset
from fastvle.data.series import SAME_LN_P, SAME_T
from fastvle.equilibrium.diagrams import Diagram, envelope, pxy, txy
from fastvle.equilibrium.printing import special_point, special_points
from fastvle.equilibrium.pt_diagram import pt_diagram
from fastvle.equilibrium.tabulation import columns_of
from fastvle.models.cubic.equations import OPTIONS
from fastvle.models.model import Model
from fastvle.plot.diagram import add_diagram
from fastvle.plot.style import FORMATS as FIGURE_FORMATS
from fastvle.plot.style import new_axes
from fastvle.regression.series import FEWEST_ON_CURVE, series_of
from fastvle.tables import FORMATS, Column, Table
from fastvle.units import all_in_si, in_si

EXAMPLES = (
    "fastvle diagram --components ethanol water --model unifac --txy 1atm --units degC -o txy.png",
    "fastvle diagram --components methane ethane propane --envelope 8 1 1 -o envelope.csv",
)


class Computed(NamedTuple):
    """One diagram of any kind, in SI."""

    draw: Callable[..., Any]
    table: Table
    record: dict[str, Any]
    special: list[tuple[str, Any]]  # points, each with its name
    remarks: tuple[str, ...] = ()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data", nargs="?", metavar="DATA", help="measured points to draw, which also name the components"
    )
    kinds = parser.add_argument_group(
        "diagram (default: the data's isotherms, or its isobars)"
    ).add_mutually_exclusive_group()
    kinds.add_argument(
        "--pxy", metavar="T", help="the isotherm at T, in K or as 150degC; several as 300,320, or all of the data's"
    )
    kinds.add_argument("--txy", metavar="P", help="the isobar at P, in Pa or as 20bar; several as 1bar,2bar, or all")
    kinds.add_argument(
        "--envelope", nargs="+", metavar="Z", help="the envelope of these amounts, each also as NAME=AMOUNT, or of z1"
    )
    kinds.add_argument("--pt", action="store_true", help="a binary's critical and three-phase lines, and its type")
    parser.add_argument("--xy", action="store_true", help="draw y1 against x1 along that isotherm or isobar")
    about = "draw a further model on the same axis: a name as for --model, or a saved model or fit; may be repeated"
    parser.add_argument("--versus", action="append", default=[], metavar="NAME|FILE", help=about)
    parser.add_argument("--T-min", metavar="T", help="with --pt: the lowest temperature (default: 40 K)")
    parser.add_argument("--P-max", metavar="P", help="with --pt: the highest pressure (default: 100 MPa)")
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="a figure (.png, .pdf, .svg) or a table (.csv, .md, .tex); else the table is printed",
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
    for name, text in {"T": T, "P": P}.items():
        if text and not getattr(arguments, f"data_{name}_unit"):
            note_missing_unit(name, text)
    return T and in_si("T", T, arguments.data_T_unit), P and in_si("P", P, arguments.data_P_unit)


def _measured_levels(data: Dataset | None, held: str) -> list[float]:
    if data is None:
        return []
    series = [one for one in series_of(data, np.zeros(len(data), dtype=int)) if one.held == held]
    return [one.value for one in series if len(one.points) >= FEWEST_ON_CURVE]


def _levels(arguments: argparse.Namespace, data: Dataset | None) -> tuple[str, list[float]]:
    """The quantity that is held, and its values."""
    plain = _without_data(arguments) if data is None else (None, None)
    for held, text, value in zip("TP", (arguments.pxy, arguments.txy), plain, strict=True):
        if text == "all" and not _measured_levels(data, held):
            raise ValueError(
                f"all stands for the data's {'isotherms' if held == 'T' else 'isobars'}, and there is none"
            )
        if text == "all":
            return held, _measured_levels(data, held)
        if text is not None:
            levels = all_in_si(held, text.split(","))
            note_missing_unit(held, text)
            return held, levels
        if value is not None:
            return held, [value]
    if data is not None and np.ptp(data.T) <= SAME_T:
        return "T", [float(np.median(data.T))]
    if data is not None and np.ptp(np.log(data.P)) <= SAME_LN_P:
        return "P", [float(np.median(data.P))]
    if len(kinds := [(held, levels) for held in "TP" if (levels := _measured_levels(data, held))]) == 1:
        return kinds[0]
    both = "; the data has isotherms (--pxy all) and isobars (--txy all)" * bool(kinds)
    raise ValueError(f"choose a diagram: --pxy T, --txy P, --envelope Z ... or --pt{both}")


def _diagrams(arguments: argparse.Namespace, model: Model, data: Dataset | None) -> list[Diagram]:
    if arguments.envelope:
        if data is None:
            _without_data(arguments)
        z: Any = amounts("--envelope", arguments.envelope)
        is_first = isinstance(z, list) and len(z) == 1 and len(model.components) == 2
        return [envelope(model, z1=z[0]) if is_first else envelope(model, z=z)]
    held, levels = _levels(arguments, data)
    return [pxy(model, T=level) if held == "T" else txy(model, P=level) for level in levels]


def _models(arguments: argparse.Namespace, data: Dataset | None) -> list[tuple[str | None, Model]]:
    """Each with its label: a saved one has its file's name. The options for the model are the first one's alone."""
    models = [model_from(arguments, data)]
    for name in arguments.versus:
        plain = {"model": name, "mixing": None, "combining": None, "set": [], **dict.fromkeys(OPTIONS)}
        named = data or Dataset(T=[], components=[component.name for component in models[0].components])
        plain |= {"components": None} if is_saved(name) else {}
        models.append(model_from(argparse.Namespace(**vars(arguments) | plain), named))
    names = [arguments.model or "", *arguments.versus]
    labels = [Path(name).stem if arguments.versus and is_saved(name) else None for name in names]
    return list(zip(labels, models, strict=True))


def _overlay(arguments: argparse.Namespace, diagrams: list[tuple[str | None, Diagram]], data: Dataset | None) -> None:
    units, ax, records, lines = arguments.units, new_axes(), [], []
    largest = max(np.max(diagram.P[diagram.ok], initial=0) for _, diagram in diagrams)
    for label, diagram in diagrams:
        sheet = add_diagram(diagram, data, ax, label=label, units=units, xy=arguments.xy, largest=largest)
    sheet.finish()
    write_figure(ax.figure, arguments.output, arguments.force)
    for (_, diagram), name in zip(diagrams, sheet.layer_names(), strict=True):
        points = Table(_point_columns(diagram)).in_units(units).to_dict()
        records.append({"name": name, **shown_record(_points_record(diagram), units), "points": points})
        lines += [f"{name}: {special_point(*point, units)}" for point in _special_points(diagram)]
        lines += [f"{name}: no two-phase region"] * (not len(diagram.T))
    report(arguments, {"diagrams": records}, "\n".join([f"wrote {arguments.output}: {len(diagrams)} diagrams", *lines]))


def _special_points(diagram: Diagram) -> list[tuple[str, Any]]:
    return special_points(diagram) + [("three phases", found) for found in diagram.three_phases]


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


def _pt_diagram(arguments: argparse.Namespace) -> Computed:
    _without_data(arguments)
    typed = {"T_min": ("T", arguments.T_min), "P_max": ("P", arguments.P_max)}
    limits: dict[str, Any] = {name: in_si(quantity, text) for name, (quantity, text) in typed.items() if text}
    diagram = pt_diagram(model_from(arguments), **limits)
    record = {"kind": "pt", "components": diagram.components, "type": diagram.type, "status": diagram.status.name}
    ends = {"end_points": [vars(end) for end in diagram.end_points]}
    remark = f"type {diagram.type or 'unknown'}, above {arguments.units.show(diagram.T_min, 'K')}"
    return Computed(diagram.plot, diagram.to_table(), record | ends, special_points(diagram), (remark,))


def _one_diagram(arguments: argparse.Namespace, diagram: Diagram, data: Dataset | None) -> Computed:
    special = _special_points(diagram)
    if arguments.xy and not special and not arguments.json:
        refuse_unused(arguments.units, ["K" if diagram.kind == "pxy" else "Pa"])
    draw = functools.partial(diagram.plot_xy if arguments.xy else diagram.plot, data)
    return Computed(draw, Table(_point_columns(diagram)), _points_record(diagram), special)


def _write(arguments: argparse.Namespace, computed: Computed, is_figure: bool) -> None:
    output, units = arguments.output, arguments.units
    table = computed.table.in_units(units)
    if is_figure:
        write_figure(computed.draw(units=units).figure, output, arguments.force)
    elif output:
        table.save(output, force=arguments.force)
    points = [special_point(*point, units) for point in computed.special]
    summary = "\n".join([f"wrote {output}: {len(table)} points", *computed.remarks, *points])
    text = summary if output else table.to_csv().removesuffix("\n")
    report(arguments, shown_record(computed.record, units) | {"points": table.to_dict()}, text)


def _is_figure(output: str) -> bool:
    suffix, figures = Path(output).suffix.lower(), [f".{kind}" for kind in FIGURE_FORMATS]
    if suffix not in (*figures, *FORMATS):
        endings = f"{', '.join(figures)}, or for a table in {', '.join(FORMATS)}"
        raise ValueError(f"cannot tell a figure format from {output!r}: end it in {endings}")
    return suffix in figures


def _check_options(arguments: argparse.Namespace, is_figure: bool) -> None:
    if (arguments.T_min or arguments.P_max) and not arguments.pt:
        raise ValueError("--T-min and --P-max are for --pt")
    if arguments.pt and arguments.data:
        raise ValueError("--pt draws no measured points: name the components with --components")
    if arguments.pt and arguments.versus:
        raise ValueError("--pt draws one model: leave out --versus")
    if arguments.xy and (arguments.pt or arguments.envelope):
        raise ValueError("--xy follows an isotherm or an isobar: give it with --pxy T or --txy P")
    if arguments.xy and not is_figure:
        raise ValueError("--xy draws a figure: name it, as -o xy.png; the table has x1 and y1 without it")
    if not arguments.json and (is_figure or arguments.pt):
        refuse_unused(arguments.units, ("K", "Pa"))


def run(arguments: argparse.Namespace) -> None:
    output = arguments.output
    is_figure = output is not None and _is_figure(output)
    _check_options(arguments, is_figure)
    check_output(output, arguments.data)
    if arguments.pt:
        return _write(arguments, _pt_diagram(arguments), is_figure)
    data = data_from(arguments.data, arguments) if arguments.data else None
    diagrams = [(label, one) for label, model in _models(arguments, data) for one in _diagrams(arguments, model, data)]
    if not any(len(one.T) for _, one in diagrams):
        raise ValueError("this model has no two-phase region there")
    if len(diagrams) == 1:
        [(_, diagram)] = diagrams
        _write(arguments, _one_diagram(arguments, diagram, data), is_figure)
    elif is_figure:
        _overlay(arguments, diagrams, data)
    else:
        raise ValueError("several diagrams make a figure: name it, as -o pxy.png, or choose a diagram for a table")
