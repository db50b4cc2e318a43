"""`fastvle data`: what is understood of a data file, and the same as tidy CSV."""

import argparse
import io
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from fastvle.cli.data_options import add_data_arguments, datasets_from
from fastvle.cli.output import protect_inputs, report
from fastvle.data.dataset import Dataset, span
from fastvle.data.reading import write_data
from fastvle.data.tidy import tidy_columns, tidy_csv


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
    add_data_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    sets = datasets_from(arguments.data, arguments)
    if arguments.output == "-":
        if arguments.json:
            raise ValueError("standard output takes either the CSV or the JSON: leave out --json, or name a file")
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        print(tidy_csv(sets), end="")
        return
    text = "\n\n".join("\n".join(_summary(data, f"[{i}] " * (len(sets) > 1))) for i, data in enumerate(sets))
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


def _summary(data: Dataset, prefix: str) -> Iterator[str]:
    n = data.x.shape[1]
    names = [f"{name} ({number})" for number, name in enumerate(data.components, 1)]
    system = " + ".join(names) or f"{n} unnamed component{'s' * (n > 1)}"
    yield f"{prefix}{system}: {len(data)} {data.kind} point{'s' * (len(data) != 1)}"
    for heading, values in tidy_columns(data).items():
        known = np.count_nonzero(~np.isnan(values))
        yield f"  {heading:<12} {span(values)}" + (f", at {known} of the points" if known < len(data) else "")
    if data.critical.any():
        yield f"  {'critical':<12} {data.critical.sum()} of the points"
    for name, constants in zip(data.components, data.constants, strict=True):
        if constants:
            yield f"  {'constants':<12} {name}: {', '.join(f'{key} = {value:.8g}' for key, value in constants.items())}"
    yield f"  {'source':<12} {data.source}"
    yield from (f"  {'note':<12} {note}" for note in data.notes)
