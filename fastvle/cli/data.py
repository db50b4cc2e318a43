"""`fastvle data`: what is understood of a data file, and the same as tidy CSV."""

import argparse
import io
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from fastvle.cli.data_options import add_data_arguments, datasets_from
from fastvle.cli.output import add_units_argument, protect_inputs, refuse_unused, report
from fastvle.data.dataset import SI_UNITS, Dataset, span
from fastvle.data.reading import write_data
from fastvle.data.tidy import HEADINGS, tidy_columns, tidy_csv
from fastvle.tables import Column, Table
from fastvle.units import Units

EXAMPLES = ("fastvle data co2-butane --units bar,degC", "fastvle data co2-butane -o tidy.csv")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", metavar="FILE", help="a table, a workbook, a ThermoML record or a bundled example")
    parser.add_argument("-o", "--output", metavar="FILE.csv", help="write tidy CSV there, or with - to standard output")
    parser.add_argument("--force", action="store_true", help="replace an output file that holds something else")
    parser.add_argument(
        "--components",
        nargs="+",
        metavar="NAME",
        help="names or CAS numbers, in order; a molar mass in kg/mol may follow, as oil:M=0.282",
    )
    add_units_argument(parser, tuple(SI_UNITS.values()), "of the summary (tidy CSV and JSON are in SI)")
    add_data_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    sets = datasets_from(arguments.data, arguments)
    if arguments.units and (arguments.json or arguments.output == "-"):
        raise ValueError("--units is for the summary: tidy CSV and JSON are in SI")
    refuse_unused(arguments.units, [SI_UNITS.get(name) for data in sets for name in data.measured])
    if arguments.output == "-":
        if arguments.json:
            raise ValueError("standard output takes either the CSV or the JSON: leave out --json, or name a file")
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        print(tidy_csv(sets), end="")
        return
    summaries = (_summary(data, f"[{i}] " * (len(sets) > 1), arguments.units) for i, data in enumerate(sets))
    text = "\n\n".join(map("\n".join, summaries))
    if arguments.output:
        _check_output(arguments.output, arguments.data)
        write_data(arguments.output, sets, force=arguments.force)
        text += f"\n\nwrote {arguments.output}"
    report(arguments, {"datasets": [_record(data) for data in sets] if arguments.json else []}, text)


def _check_output(output: str, source: str) -> None:
    protect_inputs(output, source)
    if output.lower().endswith((".xlsx", ".xls", ".xml", ".json", ".h5")):
        raise ValueError(f"the output is CSV: give it a name that ends in .csv, not {output}")


def _record(data: Dataset) -> dict[str, Any]:
    return {"kind": data.kind, "n_points": len(data), "notes": data.notes, **data.to_dict()}


def _shown_columns(data: Dataset, units: Units) -> dict[str, list[Any]]:
    """Those of the tidy CSV, in these units."""
    units_of = {heading: SI_UNITS[name] for name, heading in HEADINGS.items()}
    columns = []
    for heading, values in tidy_columns(data).items():
        unit, is_uncertainty = units_of.get(heading.removeprefix("u_"), ""), heading.startswith("u_")
        name = heading.removesuffix("_" + unit.replace("/", "_")) if unit else heading
        columns.append(Column(name, values, unit, is_difference=is_uncertainty))
    return Table(columns).in_units(units).to_dict()


def _summary(data: Dataset, prefix: str, units: Units) -> Iterator[str]:
    n = data.x.shape[1]
    names = [f"{name} ({number})" for number, name in enumerate(data.components, 1)]
    system = " + ".join(names) or f"{n} unnamed component{'s' * (n > 1)}"
    yield f"{prefix}{system}: {len(data)} {data.kind} point{'s' * (len(data) != 1)}"
    for heading, values in _shown_columns(data, units).items():
        known = np.count_nonzero(~np.isnan(values))
        yield f"  {heading:<12} {span(np.array(values))}" + (f", at {known} of the points" if known < len(data) else "")
    if data.critical.any():
        yield f"  {'critical':<12} {data.critical.sum()} of the points"
    for name, constants in zip(data.components, data.constants, strict=True):
        if constants:
            yield f"  {'constants':<12} {name}: {', '.join(f'{key} = {value:.8g}' for key, value in constants.items())}"
    yield f"  {'source':<12} {data.source}"
    yield from (f"  {'note':<12} {note}" for note in data.notes)
