"""From the cells of a table to columns of numbers in SI units."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fastvle.data.dataset import Floats
from fastvle.data.layout.tables import Table
from fastvle.data.messages import Doubt, listed, option
from fastvle.data.options import UNIT_OPTIONS, Options
from fastvle.data.rows.cells import (
    PLAIN_NUMBER,
    Cell,
    decimal_mark,
    doubtful_thousands,
    is_blank,
    measurement,
    to_number,
)
from fastvle.data.units import EXAMPLES, Unit, find_unit, squeezed
from fastvle.data.wording.headings import Heading, Subject

DECIMAL_SAMPLE = 2000  # rows
AMBIGUOUS = (
    "is ambiguous; its mark may be a decimal mark or group thousands: "
    f"name the decimal mark, as {option('decimal', ',')}"
)


@dataclass(frozen=True)
class Column:
    """`place` names where the value of a point was written. `unit` is set once the values are in SI."""

    heading: Heading
    label: str
    values: Floats
    place: Callable[[int], str]
    unit: Unit = Unit("")  # noqa: RUF009 (a tuple)

    def refuse(self, broken: NDArray[np.bool_], reason: str) -> None:
        if broken.any():
            raise ValueError(f"{self.place(int(np.argmax(broken)))} {reason}")


def table_decimal(tables: Sequence[Table], options: Options) -> str:
    sample = [(t, j, i) for t in tables for i in range(min(len(t.rows), DECIMAL_SAMPLE)) for j in t.numeric]
    cells = [table.rows[point].cell(column) for table, column, point in sample]
    if mark := options.decimal or decimal_mark(cells):
        return mark
    first = next(place for place, cell in zip(sample, cells, strict=True) if "," in str(cell))
    raise ValueError(f"{_place(*first)} {AMBIGUOUS}")


def _place(table: Table, column: int, point: int) -> str:
    row = table.rows[point]
    return f"{row.place(column)} ({table.labels[column]}): {row.cell(column)!r:.40}"


def read_column(table: Table, column: int, heading: Heading, decimal: str, options: Options) -> list[Column]:
    """The values as written, and their uncertainties too if the cells are like "1.5 ± 0.1"."""

    def place(point: int) -> str:
        return _place(table, column, point)

    cells = [row.cell(column) for row in table.rows]
    marks = options.missing_marks
    parsed = []
    try:
        for cell in cells:
            parsed.append(_read_cell(cell, decimal, marks))
    except ValueError as error:
        raise ValueError(f"{place(len(parsed))} {error}") from None
    if not options.decimal and (point := doubtful_thousands(cells, decimal)) is not None:
        raise ValueError(f"{place(point)} {AMBIGUOUS}")
    values, uncertainties, cell_units = (np.array(part) for part in zip(*parsed, strict=True))
    sentinels = [to_number(parts.value, ".") for mark in marks if (parts := measurement(mark.replace(",", ".")))]
    values[np.isin(values, sentinels)] = np.nan

    units = {point: unit for point, unit in enumerate(cell_units.tolist()) if not math.isnan(values[point])}
    if any(units.values()):
        heading = heading._replace(unit=_unit_in_cells(heading, units, place))
    found = [Column(heading, table.labels[column], values, place)]
    if not np.isnan(uncertainties).all():
        found.append(Column(heading._replace(role="u"), table.labels[column], uncertainties, place))
    return found


def _unit_in_cells(heading: Heading, units: Mapping[int, str], place: Callable[[int], str]) -> str:
    """The unit of a column with cells like "25 °C" or "12 %". `units` has that of each point."""
    first = next(iter(units.values()))
    whole = heading.unit.rstrip("%") + "%" if first == "%" and heading.family == "fraction" else heading.unit or first
    for point, unit in units.items():
        if unit and unit != "%" and find_unit(heading.family, unit) is None:
            raise ValueError(f"{place(point)} is not a number")
        if unit == "%":
            agrees = whole.endswith("%")
        else:
            agrees = find_unit(heading.family, unit or heading.unit) == find_unit(heading.family, whole)
        if not agrees:
            raise ValueError(f"{place(point)} does not have the unit of the rest of its column")
    return whole


def _read_cell(cell: Cell, decimal: str, missing_marks: Sequence[str]) -> tuple[float, float, str]:
    if not isinstance(cell, str):
        return cell, math.nan, ""
    if PLAIN_NUMBER[decimal].fullmatch(cell):
        return float(cell.replace(decimal, ".")), math.nan, ""
    if is_blank(cell) or cell.lower() in missing_marks:
        return math.nan, math.nan, ""
    if cell.startswith("="):
        raise ValueError("is a formula with no stored result: open the workbook and save it again")
    if (parts := measurement(cell.removeprefix("±"))) is None:
        raise ValueError(f"is not a number: mend it, or if it means 'not measured' give {option('missing', cell[:40])}")
    uncertainty = to_number(parts.uncertainty, decimal) if parts.uncertainty else math.nan
    return to_number(parts.value, decimal), uncertainty, parts.unit


def with_units(columns: Sequence[Column], table: Table, options: Options) -> list[Column]:
    """The columns of measured values, in SI. One message asks for all the units that are lacking."""
    units = [_unit(column, table, options) for column in columns]
    lacking = {column.heading.family: column for column, unit in zip(columns, units, strict=True) if unit is None}
    if lacking:
        raise ValueError("; ".join(_ask_for_unit(column) for column in lacking.values()))
    return [_converted(column, unit) for column, unit in zip(columns, units, strict=True) if unit]


def _unit(column: Column, table: Table, options: Options) -> Unit | None:
    family, written = column.heading.family, column.heading.unit
    told = options.unit(family)
    said = table.remarks.units.get(column.heading.quantity) or table.remarks.units.get(family, "")
    own, given = find_unit(family, written), find_unit(family, told or said)
    if said and not given and not (own and own.measures):
        raise ValueError(
            f"a remark gives the basis of {column.label!r} as {said}: if not so, give {option('basis', 'mole')}"
        )
    if written and own is None:
        return given if told else None
    if family != "fraction":
        if told and own and own != given:
            raise ValueError(
                f"{column.label!r} is in {written}, but {UNIT_OPTIONS[family]} says {told}: leave that out"
            )
        return own or given
    own, given = own or Unit(""), given or Unit("")
    if own.measures and given.measures not in ("", own.measures):
        if told:
            raise ValueError(f"{column.label!r} is on a {own.measures} basis, but basis says {told}: leave that out")
        return own
    return Unit(own.measures or given.measures or "mole", min(own.factor, given.factor))


def _ask_for_unit(column: Column) -> str:
    family, written = column.heading.family, column.heading.unit
    example, *others = EXAMPLES[family]
    fault = f"has the unknown unit {written!r}" if written else "has no unit"
    if squeezed(written) in ("barg", "psig", "kpag", "mpag"):
        return (
            f"{column.label!r} is a gauge pressure: add the ambient pressure to it, and head it with the absolute unit"
        )
    if family in UNIT_OPTIONS:
        mend = option(UNIT_OPTIONS[family], example)
    else:
        mend = option("columns", {column.label: f"{family}/({example})"})
    return f"{column.label!r} {fault}: give it as {mend}, or {listed(others)}"


def _converted(column: Column, unit: Unit) -> Column:
    unit = unit._replace(factor=unit.factor / column.heading.multiplier)
    values = unit.to_si(column.values)
    column.refuse(np.isinf(values), "is not a finite number")
    if column.heading.family == "fraction":
        impossible, reason = values < 0, "is a negative composition"
    elif column.heading.quantity == "p":
        impossible, reason = values < 0, "is a negative pressure"
    else:
        impossible = (values <= 0) & (unit.measures != "V_excess")
        reason = "is not above absolute zero" if unit.measures == "T" else "is not positive"
    if impossible.any():
        mark = column.values[impossible][0].item()
        column.refuse(impossible, f"{reason}; if it means 'not measured', give {option('missing', mark)}")
    if unit.measures in ("mole", "mass"):
        hint = f"; if the table is in per cent, give {option('basis', unit.measures + '%')}"
        may_be_per_cent = unit.factor == 1 and np.nanmax(values) > 2
        column.refuse(values > 1, "is more than the whole" + (hint if may_be_per_cent else ""))
    return replace(column, values=values, unit=unit)


def uncertainty_of(
    of: Column, values: Sequence[Column], candidates: Sequence[Column], coverage: float | None, notes: list[str]
) -> Floats:
    """From the column for this very quantity, or else from one for its whole phase, such as u(x)."""
    quantity = of.heading.quantity
    siblings = [column for column in values if column.heading.quantity == quantity]
    related = [column for column in candidates if column.heading.quantity == quantity]
    if quantity == "density" and len(siblings) > 1:
        related = [c for c in related if (find_unit(quantity, c.heading.unit) or of.unit).measures == of.unit.measures]
    own = [column for column in related if column.heading.subject == of.heading.subject]
    general = [column for column in related if column.heading.subject == Subject(quantity) or len(siblings) == 1]
    for column in sorted(own or general, key=lambda column: "uUd".index(column.heading.role)):
        role = column.heading.role
        if role == "u" or (role == "U" and coverage):
            return _standard_uncertainty(column, of, coverage if role == "U" and coverage else 1)
        if role == "U":
            mend = f"is an expanded uncertainty with no coverage factor: to use it, give {option('coverage', 2)}"
        else:
            meaning = f"u({quantity}{of.heading.number or ''})/{column.heading.unit}".rstrip("/")
            mend = f"may be a deviation: if it is an uncertainty, give {option('columns', {column.label: meaning})}"
        notes.append(Doubt(f"{column.label!r} is not read, since it {mend}"))
    return np.full(len(of.values), np.nan)


def _standard_uncertainty(column: Column, of: Column, coverage: float) -> Floats:
    """In SI. Without a unit of its own, an uncertainty has that of the column it belongs to."""
    heading = column.heading
    column.refuse((column.values < 0) | np.isinf(column.values), "is not a possible uncertainty")
    values = column.values / (heading.multiplier * coverage)
    in_per_cent = squeezed(heading.unit).endswith("%")
    if heading.relative or (in_per_cent and heading.family != "fraction"):
        return values * abs(of.values) / (100 if in_per_cent else 1)
    if heading.family == "fraction" and in_per_cent and of.unit.factor == 1:
        mend = option("columns", {column.label: f"u_r({heading.quantity}{heading.number or 1})/%"})
        raise ValueError(f"{column.label!r} may be relative or absolute: give {mend}, or '100 u({heading.quantity}1)'")
    if not heading.unit or heading.family == "fraction":
        own_multiplier = of.heading.multiplier if heading.multiplier != 1 else 1
        return Unit("", of.unit.factor * own_multiplier).to_si(values)
    unit = find_unit(heading.family, heading.unit)
    if unit is None or unit.measures != of.unit.measures:
        raise ValueError(f"the unit of {column.label!r} does not fit {of.label!r}")
    return unit._replace(offset=0).to_si(values)
