"""`fastvle flash`: the phases that a feed forms, with their K-values and properties."""

import argparse
import math
import re
import warnings
from typing import Any

import numpy as np

from fastvle.cli.model_options import add_model_arguments, model_from
from fastvle.cli.output import FAILED, add_units_argument, check_output, report, shown_record
from fastvle.cli.values import amounts, is_saved, note_missing_unit
from fastvle.equilibrium.arguments import BRANCHES, Floats
from fastvle.equilibrium.flash import Flash, flash
from fastvle.equilibrium.state import state
from fastvle.equilibrium.status import EquilibriumWarning, quietly, status_names
from fastvle.equilibrium.tabulation import UNITS, columns_of
from fastvle.models.model import Model
from fastvle.scanning.grid import parsed_axis
from fastvle.tables import FORMATS, Column, Table, system_name, table_format
from fastvle.units import QUANTITIES, Units, in_si
from fastvle_kernels.solvers.flash.interface import MOST_PHASES

SPECIFICATIONS = {
    "T": "temperature, in K or as 25degC",
    "P": "pressure, in Pa or as 20bar",
    "h": "molar enthalpy, in J/mol or as -4.2kJ/mol",
    "s": "molar entropy, in J/(mol K)",
    "u": "molar internal energy, in J/mol",
    "v": "molar volume, in m3/mol or as 0.5L/mol",
    "beta": "vapor fraction, from 0 to 1",
}
PROPERTIES = ("v", "mass_density", "h", "s", "u", "cp", "speed_of_sound", "joule_thomson")
LABELS = {"rho": "molar density", "v": "molar volume", "joule_thomson": "Joule-Thomson"}
MOST_POINTS = 100_000  # more are for `fastvle scan`
SAME_DENSITY = 1e-6  # relative
EXAMPLES = (
    "fastvle flash --z methane=0.7 propane=0.3 --T -20degC --P 40bar --units bar,degC",
    "fastvle flash --z water=1 ethanol=1 --model unifac --P 1atm --beta 0:1:5 -o boiling.csv",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"The exit status is {FAILED} if a point is not OK."
    pairs = "T and P, P and h, P and s, T and v, u and v, or beta and T or P"
    group = parser.add_argument_group(f"state: {pairs}", "Each is a value, a list as 1bar,5bar, or START:STOP:COUNT.")
    for name, about in SPECIFICATIONS.items():
        group.add_argument(f"--{name}", metavar="VALUE", help=about)
    group.add_argument("--branch", choices=BRANCHES, help="of two states with that beta (normal)")
    group.add_argument("--max-phases", type=int, default=MOST_PHASES, metavar="N", help=f"2 to {MOST_PHASES} (4)")
    feed = parser.add_argument_group("feed").add_mutually_exclusive_group()
    about = "moles or mole fractions, in order or as NAME=AMOUNT, which can stand for --components too"
    feed.add_argument("--z", nargs="+", metavar="AMOUNT", help=about)
    feed.add_argument("--z1", type=float, metavar="FRACTION", help="a binary's first mole fraction")
    group = parser.add_argument_group("output")
    add_units_argument(group, QUANTITIES)
    group.add_argument("-o", "--output", metavar="FILE", help=f"write the table as {', '.join(FORMATS)}")
    group.add_argument("--force", action="store_true", help="replace a file that holds something else")
    add_model_arguments(parser)


def _states(given: dict[str, str]) -> dict[str, Any]:
    """One number each, or every combination of the values listed."""
    if not re.search("[,:]", "".join(given.values())):
        return {name: in_si(name, text) for name, text in given.items()}
    axes = {name: parsed_axis(name, text) for name, text in given.items()}
    if (count := math.prod(map(len, axes.values()))) > MOST_POINTS:
        raise ValueError(f"{count:,} points pass the limit of {MOST_POINTS:,}: use fastvle scan --calculation flash")
    grid = np.meshgrid(*(axis[np.arange(len(axis))] for axis in axes.values()), indexing="ij")
    return {name: values.ravel() for name, values in zip(axes, grid, strict=True)}


def _model_and_feed(arguments: argparse.Namespace) -> tuple[Model, Any]:
    z = amounts("--z", arguments.z) if arguments.z else None
    if isinstance(z, dict) and not arguments.components and not is_saved(arguments.model):
        arguments.components = list(z)
    model = model_from(arguments)
    if (n := len(model.components)) > 1 and z is None and arguments.z1 is None:
        raise ValueError(f"give the feed: --z with the {n} amounts in order or as NAME=AMOUNT" + ", or --z1" * (n == 2))
    if isinstance(z, list) and len(z) != n:
        raise ValueError(f"--z needs {n} amounts, not {len(z)}" + "; --z1 takes the first fraction alone" * (n == 2))
    return model, z


def _properties(result: Flash) -> tuple[list[str], list[str]]:
    """Those that the components' constants allow, and why the others are left out."""
    known, lacking = [], dict[str, list[str]]()
    for name in PROPERTIES:
        try:
            getattr(result, name)
            known.append(name)
        except ValueError as reason:
            lacking.setdefault(str(reason), []).append(name)
    return known, [f"No {', '.join(names)}: {reason}" for reason, names in lacking.items()]


def _phase_names(model: Model, result: Flash) -> list[str]:
    """The lightest of several may be a liquid too. It is what a flash of that phase alone calls it."""
    if (count := int(result.n_phases)) < 2:
        return ["vapor" if result.beta else "liquid"] * count
    with quietly():
        alone = flash(model, T=result.T, P=result.P, z=result.y)
    is_itself = abs(alone.rho_vapor / result.rho_vapor - 1) < SAME_DENSITY  # a boiling pure fluid may give its liquid
    has_vapor = not (is_itself and alone.beta == 0)
    liquids = count - has_vapor
    return ["vapor"] * has_vapor + ([f"liquid {k + 1}" for k in range(liquids)] if liquids > 1 else ["liquid"])


def _of_each_phase(model: Model, result: Flash, properties: list[str]) -> dict[str, Floats]:
    count, phases = int(result.n_phases), result.phases
    found = {"beta": phases.beta[:count], "x": phases.x[:count], "rho": phases.rho[:count]}
    with quietly():  # the whole has had its warnings
        each = state(model, T=result.T, rho=found["rho"], x=found["x"])
        return found | {name: getattr(each, name) for name in ("Z", *properties)}


def _phase_table(result: Flash, names: list[str], phases: dict[str, Floats], units: Units) -> Table:
    """A column for the whole feed and for each phase, and the K-values."""
    rows: list[tuple[str, Any, Any]] = [("share of the moles", [1.0, *phases["beta"]], None)]
    rows += zip(result.components, np.vstack([result.z, phases["x"]]).T, result.K, strict=True)
    for name in (name for name in phases if name not in ("beta", "x")):
        whole = 1 / result.v if name == "rho" else getattr(result, name, np.nan)
        unit = UNITS.get(name, "")
        label = LABELS.get(name, name.replace("_", " ")) + (unit and f" ({units.name(unit)})")
        rows.append((label, list(units.convert([whole, *phases[name]], unit)), None))
    labels, values, K = zip(*rows, strict=True)
    columns = [Column(name, column) for name, column in zip(["feed", *names], zip(*values, strict=True), strict=True)]
    notes = [f"K is the fraction in the {names[0]} over that in the other phases together."] * (len(names) > 2)
    return Table([Column("", labels), *columns, *[Column("K", K)] * (len(names) > 1)], notes=notes)


def _record(result: Flash, properties: list[str]) -> dict[str, Any]:
    names = ("T", "P", "z", "n_phases", "beta", "x", "y", "K", "rho_liquid", "rho_vapor", *properties)
    record = {"components": result.components, "status": status_names(np.asarray(result.status))}
    return record | {name: getattr(result, name) for name in names} | {"phases": vars(result.phases)}


def run(arguments: argparse.Namespace) -> int:
    output, units = arguments.output, arguments.units
    kind = output and table_format(output)
    check_output(output, arguments.model)
    if arguments.branch and arguments.beta is None:
        raise ValueError("--branch is for a flash at given --beta")
    given = {name: text for name in SPECIFICATIONS if (text := getattr(arguments, name)) is not None}
    states, (model, z) = _states(given), _model_and_feed(arguments)
    for name, text in given.items():
        note_missing_unit(name, text)
    warnings.simplefilter("default", EquilibriumWarning)  # a failed point is this command's answer, not its error
    options = {"max_phases": arguments.max_phases, "branch": arguments.branch or "normal"}
    result = flash(model, **states, z=z, z1=arguments.z1, **options)
    properties, notes = _properties(result)
    record, title = _record(result, properties), f"{model._title()} for {system_name(result.components)}"
    if np.ndim(result.T) or not result.n_phases:
        listed = ("T", "P", "n_phases", "beta", "x", "y", "K", *properties, "status")
        columns = [column for name in listed for column in columns_of(result, name)]
        shown = Table([c for c in columns if c.is_text or not np.isnan(c.values).all()]).in_units(units)
    else:
        names, phases = _phase_names(model, result), _of_each_phase(model, result, properties)
        record["phases"] = {"name": names, **phases}
        shown = _phase_table(result, names, phases, units)
        title += f" at {units.show(result.T, 'K')} and {units.show(result.P, 'Pa')}: {result.status.name}"
    shown = Table(shown.columns, title, [*shown.notes, *notes])
    report(arguments, shown_record(record, units), shown.to_text())
    if output:
        (result.to_table(*properties).in_units(units) if kind == "csv" else shown).save(output, force=arguments.force)
    return 0 if np.all(result.ok) else FAILED
