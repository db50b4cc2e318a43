"""From one table to a dataset."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fastvle.data.conversion.columns import Column, read_column, uncertainty_of, with_units
from fastvle.data.conversion.composition_columns import Measured, mixture_fields
from fastvle.data.conversion.row_labels import label_texts, row_senses
from fastvle.data.dataset import SI_UNITS, Dataset, Floats
from fastvle.data.layout.tables import Table
from fastvle.data.messages import Doubt, Incomplete, NoTable, listed, option
from fastvle.data.options import Options
from fastvle.data.rows.cells import is_number, measurement, to_number, written_number
from fastvle.data.units import find_unit, plain_text
from fastvle.data.wording.headings import LOST_POWER, PHASES, TWO_LIQUIDS, Heading
from fastvle.data.wording.stated import UNREAD, Stated

CONDITIONS = {"T": ("temperature", "313.15 K"), "P": ("pressure", "101.325 kPa")}
PHASE_SYMBOL = re.compile(r"(?<![^\W\d_])([xy])_?\d")  # as in "10 x1", but not in "max1"
AGREEMENT = 1e-3  # of two columns for one quantity, each rounded in its own unit


def table_dataset(table: Table, decimal: str, options: Options) -> Dataset:
    notes = list(table.notes)
    table = _without_bare_units(table, options)
    columns = _filled_down(table, _written_columns(table, decimal, options), notes)
    columns += _stated_columns(table, columns, decimal, options, notes)
    values = _distinct(with_units([c for c in columns if c.heading.role == "value"], table, options), notes)
    uncertain = [column for column in columns if column.heading.role != "value"]
    coverage = options.coverage or table.remarks.coverage

    fields, compositions = dict[str, Any](), list[Measured]()
    for column in values:
        uncertainty = uncertainty_of(column, values, uncertain, coverage, notes)
        if column.heading.quantity in (*PHASES, "p"):
            compositions.append(Measured(column, uncertainty))
        else:
            fields |= {column.unit.measures: column.values, f"u_{column.unit.measures}": uncertainty}
    is_volumetric = bool(fields.keys() & {"rho", "mass_density", "V_excess"})
    has_partial = any(column.heading.quantity == "p" for column in values)
    fields |= _conditions(fields, table, is_volumetric or has_partial, options)
    if "P" in fields:
        compositions = [item for item in compositions if item.column.heading.quantity != "p"]
    if not compositions and table.has(*PHASES) and not table.is_headed:
        raise NoTable("its compositions are blank")
    is_said_to_be_pure = options.columns or len(options.components or table.remarks.components) == 1
    if not (compositions or is_volumetric or is_said_to_be_pure):
        _check_is_pure(table)
    kinds = _kinds(table, is_volumetric, options, notes)
    fields |= mixture_fields(compositions, table, kinds, is_volumetric, options, notes)
    if unread := _unread(table):
        notes.append(f"columns not read: {listed(unread, 20)}")
    notes += _doubtful_headings(table, options)
    data = Dataset(source=_source(table), critical=[kind == "critical" for kind in kinds], **fields)
    if data.critical.any():
        notes.append("measured critical points are marked in `critical`")
    return _without_empty_points(data, table, is_volumetric, notes)


def _without_bare_units(table: Table, options: Options) -> Table:
    """Where T is given, a column headed K holds something else."""
    given = table.remarks.conditions() | options.conditions
    headings = {i: Heading() if h.is_bare and h.quantity in given else h for i, h in table.headings.items()}
    return replace(table, headings=headings)


def _kinds(table: Table, is_volumetric: bool, options: Options, notes: list[str]) -> list[str]:
    """Of each row: "bubble", "dew", "critical", "azeotropic" or "". By its labels, or else by headings or titles."""
    remarks = table.remarks
    has_one_phase = table.has("x", "z") and not table.has("y") and not is_volumetric
    if "gauge" in remarks.noted and options.P_unit is None and table.has("P"):
        mend = option("P_unit", "bar")
        raise ValueError(f"it has a remark on gauge pressures: add the ambient pressure, or if absolute give {mend}")
    headed = {heading.state for heading in table.headings.values()} & {"bubble", "dew"}
    titled, noted = (found & {"bubble", "dew"} for found in (remarks.state, remarks.noted))
    said = headed or titled or noted
    whole = "".join(said) if len(said) == 1 else ""
    if has_one_phase and table.has("T") and table.has("P") and not said:
        whole = max(remarks.state & {"critical", "azeotropic"}, default="") if "VLE" not in remarks.state else ""
    order = ("critical", "dew", "bubble")
    kinds = [next((kind for kind in order if kind in own), whole) if own else whole for own in row_senses(table)]
    doubts = {
        "a remark speaks of dew points, so the composition is read as the vapor's": whole == "dew" and said is noted,
        "it has bubble and dew points, but does not say which is which: all are read as bubble points": (
            len(said) > 1 and not any(kinds)
        ),
        "a remark speaks of a solid or a second liquid, but all rows are read as vapor-liquid equilibrium": (
            "not VLE" in remarks.state | remarks.noted and not table.has("kind")
        ),
        "a remark speaks of partial pressures, but P is read as the total": (
            "partial" in remarks.noted and table.has("P")
        ),
    }
    notes += [Doubt(doubt) for doubt, holds in doubts.items() if holds and has_one_phase]
    if "calculated" in remarks.origin:
        notes.append("its title says that the values are calculated")
    return kinds


def _written_columns(table: Table, decimal: str, options: Options) -> list[Column]:
    columns: list[Column] = []
    owner = None
    for index in table.numeric:
        heading = table.headings[index]
        if heading.quantity == "previous":
            if owner is None or index - 1 not in table.headings or not table.headings[index - 1].holds_numbers:
                continue
            heading = heading._replace(quantity=owner.quantity, number=owner.number, name=owner.name)
        owner = heading
        columns += read_column(table, index, heading, decimal, options)
        if heading.plus_minus:
            digits, unit = heading.plus_minus
            stated = Stated(heading._replace(role="u", unit=unit), digits, table.rows[0].number - 1)
            columns.append(_constant_column(stated, len(table.rows), decimal))
    return [column for column in columns if not np.isnan(column.values).all()]


def _filled_down(table: Table, columns: Sequence[Column], notes: list[str]) -> list[Column]:
    """T, P or the composition of the only phase, written at the top of its group of rows, holds for the group."""
    phases = {column.heading.quantity for column in columns if column.heading.role == "value"} & set(PHASES)
    if not phases or table.remarks.is_tidy:
        return list(columns)
    result = []
    for column in columns:
        known, heading = ~np.isnan(column.values), column.heading
        is_sparse = (not known[-1] and not (known[1:] & known[:-1]).any()) or 1 < known.sum() <= (~known).sum()
        is_isopleth = phases == {heading.quantity} and heading.state not in TWO_LIQUIDS
        if known[0] and is_sparse and (heading.quantity in CONDITIONS or is_isopleth) and heading.role == "value":
            index = next(i for i in table.numeric if table.labels[i] == column.label)
            if all(row.cell(index) == "" for row in itertools.compress(table.rows, ~known)):
                column = replace(column, values=column.values[known][np.cumsum(known) - 1])
                note = f"the blank cells of {column.label!r} take the value above them"
                notes.append(Doubt(note) if known.sum() > 1 or (is_isopleth and len(known) == 2) else note)
        result.append(column)
    return result


def _stated_columns(
    table: Table, written: Sequence[Column], decimal: str, options: Options, notes: list[str]
) -> list[Column]:
    """Values from the remarks, for what has no column and no option."""
    present = {(column.heading.quantity, column.heading.role == "value") for column in written}
    if any(column.heading.quantity in PHASES for column in written):  # then "x1 = 0.89" is only a comment
        present |= {(phase, True) for phase in PHASES}
    present |= {(name, True) for name in options.conditions}
    columns = [
        _constant_column(stated, len(table.rows), decimal)
        for stated in dict.fromkeys(table.remarks.stated)
        if (stated.heading.quantity, stated.heading.role == "value") not in present
    ]
    usable = [c for c in columns if c.heading.role == "value" or _has_fitting_unit(c.heading)]
    notes += [f"{column.label} holds for all points below it" for column in usable if column.heading.role == "value"]
    return usable


def _has_fitting_unit(heading: Heading) -> bool:
    return heading.role != "d" and (heading.unit in ("", "%") or bool(find_unit(heading.family, heading.unit)))


def _constant_column(stated: Stated, count: int, decimal: str) -> Column:
    heading, digits = stated.heading, stated.digits
    symbol = heading.quantity + str(heading.number or "")
    label = f"{symbol if heading.role == 'value' else f'{heading.role}({symbol})'} = {digits} {heading.unit}".rstrip()
    label += f" in row {stated.row}"
    if stated.firmness == UNREAD:
        raise Incomplete(f"{label} is not one number: give {option(symbol, CONDITIONS[symbol][1])}")
    try:
        value = written_number(digits, decimal)
    except ValueError as error:
        raise ValueError(f"{label} {error}") from None
    return Column(heading, label, np.full(count, value), lambda _: label)


def _distinct(columns: Sequence[Column], notes: list[str]) -> list[Column]:
    """One column for each quantity. A second one, such as P in another unit, must agree with the first."""
    first: dict[object, Column] = {}
    for column in columns:
        kept = first.setdefault((column.heading.subject, column.unit.measures), column)
        if kept is not column:
            differs = abs(kept.values - column.values) > AGREEMENT * abs(kept.values)
            mend = option("columns", {column.label: "-"})
            if " in row " in column.label and column.heading.quantity in CONDITIONS:
                mend = option(column.heading.quantity, CONDITIONS[column.heading.quantity][1])
            column.refuse(differs, f"disagrees with {kept.label!r}: say which holds, as with {mend}")
            values = np.where(np.isnan(kept.values), column.values, kept.values)
            first[column.heading.subject, column.unit.measures] = replace(kept, values=values)
            notes.append(f"{column.label!r} agrees with {kept.label!r}")
    return list(first.values())


def _conditions(fields: dict[str, Any], table: Table, may_lack_P: bool, options: Options) -> dict[str, Floats]:
    """T and P from the options, where the table has none."""
    conditions, lacking = {}, []
    for name, (word, example) in CONDITIONS.items():
        if (given := getattr(options, name)) is not None:
            value = _given_condition(name, given, options.unit(name))
            if name in fields and (abs(fields[name] - value) > AGREEMENT * value).any():
                raise ValueError(f"{name} is given as {given}, but the table has other {word}s: leave {name} out")
            conditions[name] = np.nan_to_num(fields.get(name, np.full(len(table.rows), value)), nan=value)
        elif name not in fields and not (name == "P" and may_lack_P):
            lacking.append(f"it has no {word}: give one for all points, as {option(name, example)}")
    if lacking:
        if unread := _unread(table):
            mend = option("columns", {unread[0]: "P/bar" if "T" in fields else "T/K"})
            lacking.append(f"or name a column among {listed(unread)}, as {mend}")
        raise (Incomplete if table.has(*PHASES) else NoTable)("; ".join(lacking))
    return conditions


def _given_condition(name: str, given: float | str, default_unit: str | None) -> float:
    """T or P in SI, from a number or from a text such as "1 atm"."""
    parts = measurement(str(given))
    unit = parts and find_unit(name, parts.unit or default_unit or SI_UNITS[name])
    if not parts or not unit or not re.fullmatch(r"[^, ]+", parts.value):
        raise ValueError(f"{name} must be a number in {SI_UNITS[name]} or like {CONDITIONS[name][1]!r}, not {given!r}")
    return unit.number_in_si(to_number(parts.value, "."))


def _unread(table: Table) -> list[str]:
    unread = [i for i, h in table.headings.items() if h.quantity in ("", "calculated", "another property")]
    filled = [i for i in unread if table.labels[i] or any(is_number(row.cell(i)) for row in table.rows)]
    return [table.labels[i] or f"column {i + 1}" for i in filled if table.labels[i] != "-"]


def _doubtful_headings(table: Table, options: Options) -> Iterator[Doubt]:
    """A power of ten that was guessed, and a column that is not read but may be the only composition of its phase."""
    for index, heading in table.headings.items():
        label = table.labels[index]
        meant = plain_text(options.renamed(label))
        if heading.holds_numbers and LOST_POWER.search(meant):
            plain = LOST_POWER.sub("10^", meant)
            yield Doubt(f"{label!r} is read as {plain!r}: to say so, give {option('columns', {label: plain})}")
        elif not heading.quantity and (symbol := PHASE_SYMBOL.search(meant)) and not table.has(symbol[1]):
            yield Doubt(
                f"{label!r} is not understood, so there is no {symbol[1]}: give it a heading like {symbol[0]} or "
                f"'100 {symbol[0]}', or skip it with {option('columns', {label: '-'})}"
            )


def _check_is_pure(table: Table) -> None:
    """A composition under a heading that we do not know must not pass for a pure fluid's vapor pressure."""
    for index, heading in table.headings.items():
        label = table.labels[index]
        could_be_fractions = any(re.fullmatch(r"\d{0,2}[.,]\d*[1-9]\d*%?", str(row.cell(index))) for row in table.rows)
        if could_be_fractions and not heading.quantity:
            mend, skip = (option("columns", {label: meaning}) for meaning in ("x1", "-"))
            raise NoTable(f"no column is a composition: if {label!r} is, give {mend}; for a pure fluid, {skip}")


def _source(table: Table) -> str:
    if table.remarks.citation:
        return ", ".join(table.remarks.citation)
    if not table.has("source"):
        return ""
    return listed(dict.fromkeys(text for row in table.rows for text in label_texts(table, row, "source")), 20)


def _without_empty_points(data: Dataset, table: Table, is_volumetric: bool, notes: list[str]) -> Dataset:
    """Points that lack T or P are kept, and pointed out. A row with one lone value is no point."""
    numbers = np.array([row.number for row in table.rows])
    names = [name for name in data.measured if not name.startswith("u_") and (name != "x" or data.x.shape[1] > 1)]
    known = {name: ~np.isnan(getattr(data, name)).reshape(len(data), -1).all(axis=1) for name in names}
    count = sum(known.values(), np.zeros(len(data)))
    is_point = count > 1
    if not is_point.any():
        raise ValueError("it has no row with more than one value")
    if (is_lone := count == 1).any():
        notes.append(Doubt(f"rows with a single value are left out: {listed(numbers[is_lone])}"))
    for name in ["T"] if is_volumetric else ["T", "P"]:
        if (lacking := is_point & np.isnan(getattr(data, name))).any():
            notes.append(Doubt(f"{name} is missing in row {listed(numbers[lacking])}"))
    lacking = is_point & np.isnan(data.x).all(axis=1) & np.isnan(data.y).all(axis=1)
    if lacking.any() and not table.remarks.is_tidy:
        notes.append(Doubt(f"the composition is missing in row {listed(numbers[lacking])}"))
    return data[is_point].replace(notes=notes)
