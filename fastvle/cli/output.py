"""Printing a command's result, as text or as JSON, and keeping it off the command's inputs."""

import argparse
import json
import math
import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from fastvle.cli.own_model import source_file
from fastvle.equilibrium.tabulation import UNITS
from fastvle.units import QUANTITIES, SI, Units

FAILED = 1  # the exit status of a command whose answer is that a calculation failed
UNITS_OF_FITS = ("K", "Pa", "mol/m3", "m3/mol")


def add_units_argument(group: Any, shown: Collection[str] = ("K", "Pa"), what: str = "of what is shown") -> None:
    """`shown` has the SI units of the output. The value is a `Units`, which is false if the option is not given."""

    def parsed(text: str) -> Units:
        try:
            return Units.parse(text, shown)
        except ValueError as error:
            raise argparse.ArgumentTypeError(error) from None

    about = (
        f"{what}, such as {'bar,degC' if 'Pa' in shown else 'degF'}; for {', '.join(QUANTITIES[si][0] for si in shown)}"
    )
    group.add_argument("--units", type=parsed, default=SI, metavar="UNIT,UNIT", help=about)


def refuse_unused(units: Units, shown: Collection[str | None]) -> None:
    """For a command whose other options decide which quantities it shows."""
    if units and not any(si in shown for si in units.chosen):
        quantities = " or ".join(QUANTITIES[si][0] for si in units.chosen)
        raise ValueError(f"--units would change nothing, as no {quantities} is shown with these options")


def shown_record(record: dict[str, Any], units: Units) -> dict[str, Any]:
    """With its quantities, which are known by their names, in these units. It then says so under "units"."""

    def converted(name: str, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: converted(key, item) for key, item in value.items()}
        if isinstance(value, list) and name not in UNITS:
            return [converted(name, item) for item in value]
        return units.convert(value, UNITS.get(name, ""))

    return converted("", record) | {"units": {si: units.name(si) for si in units.chosen}} if units else record


def plain(value: Any) -> Any:
    """The value in JSON's types, with null for NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def printable(text: str) -> str:
    """Control characters in a user's names are not passed on to the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def report(arguments: argparse.Namespace, record: Any, text: str) -> None:
    print(json.dumps(plain(record), indent=1) if arguments.json else printable(text))


def protect_inputs(output: str | None, *inputs: str | None) -> None:
    """Not even --force lets a command replace a file that it reads."""
    if output and os.path.exists(output):
        for source in (*inputs, *map(source_file, inputs)):
            if source and os.path.exists(source) and os.path.samefile(source, output):
                raise ValueError(f"{output} is an input of this command: write to another file")


def check_output(output: str | None, *inputs: str | None) -> None:
    """Before the work, so that a bad name costs nothing."""
    protect_inputs(output, *inputs)
    if output and not Path(output).parent.is_dir():
        raise FileNotFoundError(f"cannot write {output}: its folder does not exist")
