"""A fit as tables: its parameters, its deviations by file and isotherm, and its residuals."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from fastvle.data.messages import numbered_apart, short_source
from fastvle.equilibrium.status import status_names
from fastvle.equilibrium.tabulation import UNITS
from fastvle.regression.residuals import Residuals
from fastvle.regression.result import DEVIATIONS, Fit
from fastvle.regression.series import outside, series_of
from fastvle.tables import Column, Table, system_name
from fastvle.units import SI, Units

TABLES = ("parameters", "deviations", "residuals")
SERIES = {"T": "isotherm", "P": "isobar"}
_UNITS = UNITS | {"V_excess": "m3/mol"}


def _title(fit: Fit, what: str) -> str:
    return f"{what} of {fit.model._title()} for {system_name([c.name for c in fit.model.components])}"


def _symbol(name: str) -> str:
    """Such as k12 in LaTeX; empty for any other kind of name."""
    return f"${parts[1]}_{{{parts[2]}}}$" if (parts := re.fullmatch(r"([A-Za-z])(\d+)", name)) else ""


def parameter_table(fit: Fit) -> Table:
    names, intervals = list(fit.bounds), fit.intervals()
    units = [fit.model._entries[name].unit for name in names]
    columns = [
        Column("parameter", names),
        Column("value", list(fit.parameters.values()), errors=[fit.errors[name] for name in names]),
        *[Column("unit", units)] * any(units),
        Column("low_95", [intervals[name][0] for name in names], form=".4g", latex=r"95\,\% from"),
        Column("high_95", [intervals[name][1] for name in names], form=".4g", latex="to"),
    ]
    for j, name in enumerate(names * (len(names) > 1)):
        columns.append(
            Column(f"r_{name}", fit.correlation[:, j], form=".3f", latex=_symbol(name) and f"$r$({_symbol(name)})")
        )
    scores = f"F = {fit.chi_square:.6g}, reduced chi-square = {fit.reduced_chi_square:.4g}"
    note = f"Standard errors. {fit.n_points} points, {fit.n_failed} without a solution; {scores}."
    return Table(columns, _title(fit, "Parameters"), [note, *fit.warnings])


def parameter_columns(fits: Sequence[Fit | None]) -> Iterator[Column]:
    """A row for each fit, and a column for each parameter that any of them fits, with its standard errors."""
    units = {name: fit.model._entries[name].unit for fit in fits if fit for name in fit.bounds}
    values, errors = [fit.parameters if fit else {} for fit in fits], [fit.errors if fit else {} for fit in fits]
    for name, unit in units.items():
        found, spread = ([one.get(name, np.nan) for one in listed] for listed in (values, errors))
        yield Column(name, found, unit, errors=spread, latex=_symbol(name), is_difference=True)


def deviation_column(quantity: str, values: Sequence[float], prefix: str = "") -> Column:
    """Of mean deviations, as `Fit.deviations` gives them."""
    unit = _UNITS[quantity] if quantity == "V_excess" else DEVIATIONS[quantity][0]
    symbol = {"rho": r"\rho", "V_excess": "V^E"}.get(quantity, quantity)
    name, latex = "_".join([*prefix.split(), f"d{quantity}"]), rf"{prefix} $\Delta {symbol}$".lstrip()
    return Column(name, values, unit, ".3g", latex=latex, is_difference=True)


def deviation_columns(parts: Sequence[Residuals]) -> list[Column]:
    """A row for each part."""
    columns = [
        Column("points", [len(np.unique(part.point)) for part in parts]),
        Column("failed", [len(part.failed) for part in parts]),
    ]
    for name in DEVIATIONS:
        if any(len(part[name]) for part in parts):
            columns.append(deviation_column(name, [part.deviation(name) for part in parts]))
    return columns


def deviation_table(fit: Fit, files: Sequence[str] | None = None) -> Table:
    """A row for each isotherm and isobar of each dataset, with totals. `files` names the datasets.

    Without it they go by their sources, and one too long for a cell is given below the table.
    """
    sources = [data.source or f"set {number}" for number, data in enumerate(fit.datasets, 1)]
    names = numbered_apart([short_source(source) for source in sources] if files is None else files)
    notes = [source for source in sources if files is None and short_source(source) != source]
    rows, compared, first = [], np.unique(fit.residuals.point), 0
    for name, data in zip(names, fit.datasets, strict=True):
        own = compared[(compared >= first) & (compared < first + len(data))]
        found = series_of(points := fit.data[own], np.zeros(len(own), dtype=int))
        found = [one for one in found if len(one.points) > 1 or 2 * len(found) <= len(own)]  # scattered points are none
        parts = [(SERIES[one.held], one.held, one.value, own[one.points]) for one in found]
        parts += [
            ("others" if found else "all", "", np.nan, own[rest]) for rest in [outside(points, found)] if len(rest)
        ]
        rows += [(name, *part) for part in parts + [("all", "", np.nan, own)] * (len(parts) > 1)]
        first += len(data)
    rows += [("all", "all", "", np.nan, compared)] * (len(names) > 1)
    file, kind, held, level, chosen = map(list, zip(*rows, strict=True))
    columns = [Column("file", file), Column("series", kind)]
    for name in filter(held.__contains__, SERIES):
        columns.append(Column(name, np.where(np.array(held) == name, level, np.nan), UNITS[name], latex=f"${name}$"))
    columns += deviation_columns([fit.residuals.of_points(points) for points in chosen])
    return Table(columns, _title(fit, "Mean absolute deviations"), list(dict.fromkeys(notes)))


def residual_table(fit: Fit, units: Units = SI) -> Table:
    """A row for each number compared. `point` counts from 1, on from one dataset to the next."""
    data, rows = fit.data, fit.residuals
    values, names = np.array([rows.measured, rows.calculated, rows.uncertainty]), np.full(len(rows), "", dtype=object)
    for quantity in set(rows.quantity.tolist()) & _UNITS.keys():
        own, unit = rows.quantity == quantity, _UNITS[quantity]
        values[:2, own], names[own] = units.convert(values[:2, own], unit), units.name(unit)
        values[2, own] = units.convert(values[2, own], unit, difference=True)
    columns = [
        Column("point", fit.kept[rows.point] + 1),
        Column("T", data.T[rows.point], "K", latex="$T$").in_units(units),
        Column("x1", data.x1[rows.point], latex="$x_1$"),
        Column("quantity", rows.quantity),
        *map(Column, ("measured", "calculated", "uncertainty"), values),
        Column("unit", names),
        Column("weighted", rows.weighted, form=".2f"),
        Column("status", status_names(rows.status)),
    ]
    return Table(columns, _title(fit, "Residuals"), ["Weighted is (calculated - measured)/uncertainty."])


def isotherm_table(fits: Mapping[float, Fit]) -> Table:
    """A row for each fit of `fit_isotherms`."""
    each, columns = list(fits.values()), [Column("T", list(fits), "K", latex="$T$")]
    for name in each[0].bounds:
        values, errors = [fit.parameters[name] for fit in each], [fit.errors[name] for fit in each]
        unit = each[0].model._entries[name].unit  # in the name, since an energy in K must not become one in degC
        columns.append(
            Column(f"{name} ({unit})" if unit else name, values, errors=errors, latex=_symbol(name) * (not unit))
        )
    columns += [Column("F", [fit.chi_square for fit in each]), *deviation_columns([fit.residuals for fit in each])]
    return Table(columns, _title(each[0], "Parameters, isotherm by isotherm,"), ["Standard errors."])
