"""The options that say how to read a data file, shared by the subcommands."""

import argparse
import dataclasses
from typing import Any

from fastvle.cli.model_options import components_from
from fastvle.data.dataset import Dataset
from fastvle.data.options import KINDS, Options
from fastvle.data.reading import read_data, read_required_datasets

DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


def add_data_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the data, where the file does not say")

    def add(name: str, metavar: str, purpose: str, **settings: Any) -> None:
        group.add_argument(
            f"--{name.replace('_', '-')}", dest=f"data_{name}", metavar=metavar, help=purpose, **settings
        )

    add("T", "VALUE", "temperature of all points, in K or as '40 degC'")
    add("P", "VALUE", "pressure of all points, in Pa or as '1 atm'")
    add("T_unit", "UNIT", "K, degC or degF")
    add("P_unit", "UNIT", "Pa, kPa, MPa, bar, atm, mmHg, psi, ...")
    add("density_unit", "UNIT", "kg/m3, g/cm3, mol/m3, mol/L, ...")
    add("basis", "BASIS", "of the compositions: mole, mass, mole%% or mass%% (mole)")
    add("columns", "HEADING", "all headings in order, as T/K P/bar x1 y1 (- skips one), or some, as OLD=NEW", nargs="+")
    add("missing", "MARK", "a value or text that means 'not measured'", action="append")
    add("coverage", "K", "coverage factor of expanded uncertainties", type=float)
    add("sheet", "NAME", "one sheet of a workbook")
    add("index", "N", "one of the file's sets, from 0; several are joined", type=int, nargs="+")
    add("kind", "KIND", f"which sets of a ThermoML record: {', '.join(KINDS)} (vle)", choices=KINDS)
    add("encoding", "NAME", "such as cp1252 or gbk")
    add("delimiter", "CHARACTER", "or tab, or space", type=lambda text: DELIMITER_NAMES.get(text, text))
    add("decimal", "MARK", ". or ,")


def given_data_options(arguments: argparse.Namespace) -> list[str]:
    """As they are spelled on the command line."""
    names = [name for name, value in vars(arguments).items() if name.startswith("data_") and value is not None]
    return [f"--{name.removeprefix('data_').replace('_', '-')}" for name in names]


def reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    options = {field.name: getattr(arguments, f"data_{field.name}", None) for field in dataclasses.fields(Options)}
    if words := options["columns"]:
        if all("=" in word for word in words):
            options["columns"] = dict(word.rsplit("=", 1) for word in words)
        elif len(words) == 1:
            options["columns"] = words[0]
    if getattr(arguments, "components", None):
        options["components"] = components_from(arguments)
    return {name: value for name, value in options.items() if value is not None}


def data_from(path: str, arguments: argparse.Namespace) -> Dataset:
    return read_data(path, index=getattr(arguments, "data_index", None), **reading_options(arguments))


def datasets_from(path: str, arguments: argparse.Namespace) -> list[Dataset]:
    """One set or more."""
    if getattr(arguments, "data_index", None):
        return [data_from(path, arguments)]
    return read_required_datasets(path, reading_options(arguments))
