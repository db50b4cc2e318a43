"""`fastvle fit`: parameters, and how sure they are, from a file of measurements."""

import argparse
import logging
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fastvle.cli.figures import (
    OF_CURVES,
    add_figure_arguments,
    asked_figures,
    check_figures,
    curve_options,
    figure_of,
    write_figure,
)
from fastvle.cli.fit_options import add_fit_arguments, fit_options_from, measurements_from
from fastvle.cli.model_options import add_model_arguments, model_from
from fastvle.cli.output import UNITS_OF_FITS, add_units_argument, check_output, protect_inputs, refuse_unused, report
from fastvle.cli.values import is_saved, names_in
from fastvle.data.dataset import SI_UNITS, Dataset
from fastvle.plot.style import new_axes
from fastvle.regression.fitting import fit, fit_isotherms
from fastvle.regression.matching import named_dataset
from fastvle.regression.result import Fit, shown_deviations
from fastvle.regression.saving import to_dict
from fastvle.regression.series import series_of
from fastvle.regression.tabulation import deviation_table, isotherm_table, parameter_table, residual_table
from fastvle.tables import FORMATS, Table, save_tables, table, table_format
from fastvle.units import Units

Files = Callable[[Fit], list[str]]
EXAMPLES = (
    "fastvle fit co2-butane --mixing q --plot isotherm.png -o fit.json",
    "fastvle fit co2-butane --model srk --fit k12 l12 --residuals --units bar",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", nargs="+", metavar="DATA", help="files or bundled examples, fitted jointly")
    parser.add_argument("--by-isotherm", action="store_true", help="a separate fit at each temperature")
    group = parser.add_argument_group("output")
    group.add_argument("--deviations", action="store_true", help="list the deviations by file and isotherm")
    group.add_argument("--residuals", action="store_true", help="list each measurement beside the model's value")
    group.add_argument("--region", action="store_true", help="give the extent of the 95 %% likelihood region")
    group.add_argument("-o", "--output", metavar="FILE.json", help="save the fit, for --model or compare")
    about = f"write the parameters and deviations as {', '.join(FORMATS)}; with CSV, the latter to FILE-deviations.csv"
    group.add_argument("--table", metavar="FILE", help=about)
    add_units_argument(group, UNITS_OF_FITS, "of tables and figures")
    add_figure_arguments(group)
    group.add_argument("--force", action="store_true", help="replace files that hold something else")
    add_model_arguments(parser)
    add_fit_arguments(parser, "the parameters, such as k12 q12, or k12 k12_T for a slope with T (the usual ones)")


def _tagged(path: str | Path, tag: str) -> Path:
    return Path(path).with_stem(Path(path).stem + tag)


def _note_written(path: Path, tag: str) -> None:
    """Of a file whose name the user has not typed."""
    if tag:
        logging.getLogger("fastvle").info("wrote %s", path)


def _check_outputs(arguments: argparse.Namespace) -> None:
    check_figures(arguments, *arguments.data)
    if arguments.output and not is_saved(arguments.output):
        raise ValueError(f"a fit is saved as JSON: end {arguments.output!r} in .json; --table writes its tables")
    if arguments.table:
        table_format(arguments.table)
    check_output(arguments.table, *arguments.data)
    check_output(arguments.output)


def _check_units(arguments: argparse.Namespace, datasets: Sequence[Dataset]) -> None:
    is_drawn = bool(asked_figures(arguments).keys() - {"region"})
    is_listed = not arguments.json and (arguments.residuals or arguments.deviations or arguments.by_isotherm)
    if arguments.units and not (is_listed or arguments.table or is_drawn):
        raise ValueError(
            "--units is for figures, --table, and the text of --deviations, --residuals and --by-isotherm: "
            "parameters keep their own units, and a fit's JSON is in SI"
        )
    measured = {name.replace("mass_density", "rho") for data in datasets for name in data.measured}
    if arguments.units and not (arguments.residuals or is_drawn):
        held = {one.held for data in datasets for one in series_of(data, np.zeros(len(data), dtype=int))}
        measured &= held | {"T", "V_excess"}  # other deviations are in per cent
    refuse_unused(arguments.units, [SI_UNITS.get(name) for name in measured])


def _residual_text(result: Fit, units: Units) -> str:
    columns = {column.name: column.values for column in residual_table(result, units).columns}
    forms = {"point": "d", "quantity": "", **dict.fromkeys(("T", "x1", "measured", "calculated", "uncertainty"), ".6g")}
    forms |= {"weighted": ".2f", "status": ""} | ({"unit": ""} if units else {})
    headings = {"quantity": "of", "weighted": "residual/u", "T": f"T ({units.name('K')})" if units else "T"}
    cells = ([format(value, form) for value in columns[name]] for name, form in forms.items())
    return table([headings.get(name, name) for name in forms], zip(*cells, strict=True))


def _described(result: Fit, files: list[str], arguments: argparse.Namespace) -> tuple[dict[str, Any], list[str]]:
    """The record for JSON, and the text of the extras that were asked for."""
    record, extras = to_dict(result), []
    if arguments.region:
        region = result.confidence_region(seed=arguments.seed)
        record["region"] = {"level": region.level, "limit": region.limit, "extent": region.extent}
        spans = ", ".join(f"{name} from {low:.4g} to {high:.4g}" for name, (low, high) in region.extent.items())
        extras.append(f"95 % likelihood region (F below {region.limit:.6g}): {spans}")
    if arguments.deviations:
        deviations = deviation_table(result, files)
        record["deviations_by_series"] = deviations.to_dict()
        extras.append(deviations.in_units(arguments.units).to_text())
    if arguments.residuals:
        extras.append(_residual_text(result, arguments.units))
    return record, extras


def _report_isotherms(fits: dict[float, Fit], files: Files, arguments: argparse.Namespace) -> None:
    records, rows, texts, units = [], [], [], arguments.units
    headings = list({heading: None for result in fits.values() for heading in shown_deviations(result, units)})
    for T, result in fits.items():
        record, extras = _described(result, files(result), arguments)
        records.append({"T": T, **record})
        texts += [f"{units.show(T, 'K')}\n{text}" for text in extras]
        values = [f"{value:.6g} +- {result.errors[name]:.2g}" for name, value in result.parameters.items()]
        deviations = [shown_deviations(result, units).get(heading, "") for heading in headings]
        counts = str(result.n_points), str(result.n_failed)
        rows.append([f"{units.convert(T, 'K'):g}", *counts, *values, f"{result.chi_square:.6g}", *deviations])
    header = [f"T ({units.name('K')})", "points", "failed", *result.parameters, "F", *headings]
    report(arguments, {"isotherms": records}, "\n\n".join([table(header, rows), *texts]))


def _tables(result: Fit, files: list[str], arguments: argparse.Namespace, tag: str = "") -> dict[str, Table]:
    """Those that follow the parameters, by what their own CSV files add to the name."""
    tables = {f"{tag}-deviations": deviation_table(result, files).in_units(arguments.units)}
    return tables | ({f"{tag}-residuals": residual_table(result, arguments.units)} if arguments.residuals else {})


def _write_tables(tables: dict[str, Table], arguments: argparse.Namespace) -> None:
    if table_format(arguments.table) != "csv":
        return save_tables(arguments.table, list(tables.values()), force=arguments.force)
    paths = [_tagged(arguments.table, tag) for tag in tables]
    for path in paths:
        protect_inputs(str(path), *arguments.data)
    for path, (tag, one) in zip(paths, tables.items(), strict=True):
        one.save(path, force=arguments.force)
        _note_written(path, tag)


def _write(result: Fit, files: list[str], arguments: argparse.Namespace, tag: str = "") -> None:
    if arguments.output:
        result.save(_tagged(arguments.output, tag), force=arguments.force)
        _note_written(_tagged(arguments.output, tag), tag)
    is_shared = arguments.by_isotherm and arguments.overlay
    for kind, path in asked_figures(arguments).items():
        if not (is_shared and kind in OF_CURVES):
            figure = figure_of(result, kind, arguments, files * (len(arguments.data) > 1))
            write_figure(figure, _tagged(path, tag), arguments.force)
            _note_written(_tagged(path, tag), tag)


def _write_overlays(fits: dict[float, Fit], arguments: argparse.Namespace) -> None:
    """Each isotherm with its own parameters, on one axis."""
    for kind, path in asked_figures(arguments).items():
        if kind in OF_CURVES:
            ax = new_axes()
            for result in fits.values():
                result.plot(ax=ax, units=arguments.units, **curve_options(kind, arguments))
            write_figure(ax.figure, path, arguments.force)


def run(arguments: argparse.Namespace) -> None:
    """The result is printed before files are written, so that a refused file does not cost the fit."""
    _check_outputs(arguments)
    datasets = measurements_from(arguments)
    _check_units(arguments, datasets)
    options = fit_options_from(arguments, datasets)
    model = model_from(arguments, named_dataset(datasets))
    names = [name for words in arguments.fit for name in names_in(words)] or None

    def files(result: Fit) -> list[str]:
        """Of its datasets: one whose points are all excluded is not among them."""
        owners = np.repeat(np.arange(len(datasets)), [*map(len, datasets)])
        return [Path(arguments.data[number]).name for number in np.unique(owners[result.kept])]

    if arguments.by_isotherm:
        fits = fit_isotherms(model, datasets, names, **options)
        _report_isotherms(fits, files, arguments)
        tables = {"": isotherm_table(fits).in_units(arguments.units)}
        for T, result in fits.items():
            _write(result, files(result), arguments, f"-{T:g}K")
            if arguments.deviations or arguments.residuals:
                tables |= _tables(result, files(result), arguments, f"-{T:g}K")
        if arguments.overlay:
            _write_overlays(fits, arguments)
    else:
        result = fit(model, datasets, names, **options)
        record, extras = _described(result, files(result), arguments)
        report(arguments, record, "\n\n".join([result._text(arguments.units), *extras]))
        _write(result, files(result), arguments)
        tables = {"": parameter_table(result)} | (_tables(result, files(result), arguments) if arguments.table else {})
    if arguments.table:
        _write_tables(tables, arguments)
