"""From the sheets of a file to its datasets: which tables are read, which make one set, and what is left out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from fastvle.data.conversion.columns import table_decimal
from fastvle.data.conversion.one_table import table_dataset
from fastvle.data.conversion.row_labels import NOT_VLE, LeftOut, only_points
from fastvle.data.conversion.subtables import subtables
from fastvle.data.dataset import Dataset, joined, noted
from fastvle.data.layout.component_tables import with_component_tables
from fastvle.data.layout.tables import Table, find_tables
from fastvle.data.messages import Doubt, Incomplete, NoTable, listed
from fastvle.data.options import Options
from fastvle.data.rows.cells import Sheet
from fastvle.data.units import squeezed
from fastvle.data.wording.headings import TWO_LIQUIDS, read_heading
from fastvle.models.component import Component

MOST_REASONS = 8  # in the warning about what is left out
NOT_UNDERSTOOD, OTHER_PROPERTIES = "tables whose headings are not understood", "enthalpies or other properties"


def table_datasets(sheets: Sequence[Sheet], options: Options) -> list[Dataset]:
    """The sheet of a text file has no name."""
    found: list[tuple[Sheet, list[Table]]] = []
    sets, failures, places = [], dict[str, str](), dict[str, list[str]]()
    for sheet in sheets:
        try:
            found.append((sheet, find_tables(sheet, options)))
        except NoTable as reason:
            failures[sheet.name] = _in_sheet(sheet, reason)
            if any(row.number_count > 1 for row in with_component_tables(sheet.rows)):
                places.setdefault(NOT_UNDERSTOOD, []).append(f"sheet {sheet.name!r}")
        except ValueError as error:
            raise ValueError(_in_sheet(sheet, error)) from None
    every = [table for _, tables in found for table in tables]
    _check_renamed(every, options)
    has_measured = any(table.headings and "calculated" not in table.remarks.origin for table in every)
    catalogue = _catalogue([sheet for sheet in sheets if sheet.name in failures])
    for sheet, tables in found:
        left_out: list[LeftOut] = []
        try:
            own = _sheet_datasets(tables, has_measured, catalogue, left_out, options)
            sets += [data.replace(notes=[f"sheet {sheet.name!r}", *data.notes]) for data in own] if sheet.name else own
        except (NoTable, Incomplete) as reason:
            failures[sheet.name] = _in_sheet(sheet, reason)
            if isinstance(reason, Incomplete):
                left_out = [LeftOut(f"sheets where {reason}", tables[0].rows[0].number)]
        except ValueError as error:
            raise ValueError(_in_sheet(sheet, error)) from None
        for what, row in left_out:
            places.setdefault(what, []).append(f"sheet {sheet.name!r} " * bool(sheet.name) + f"row {row}")
    if not sets:
        raise ValueError(listed(failures.values(), 3) or "it has no sheets")
    notes = [f"sheets without measurements: {listed(map(repr, failures))}"] * bool(failures)
    if places:
        parts = [f"{what} ({listed(dict.fromkeys(where), 3)})" for what, where in places.items()]
        notes.append(Doubt(f"left out: {'; '.join(parts[:MOST_REASONS])}" + "; and more" * (len(parts) > MOST_REASONS)))
    return [noted(data, *notes) for data in sets]


def _in_sheet(sheet: Sheet, error: ValueError) -> str:
    return f"sheet {sheet.name!r}: {error}" if sheet.name else str(error)


def _check_renamed(tables: Sequence[Table], options: Options) -> None:
    if tables and isinstance(options.columns, Mapping):
        labels = {table.labels[i].lower() for table in tables for i in table.headings}
        for old in options.columns:
            if str(old).strip().lower() not in labels:
                headings = listed(map(repr, tables[0].labels), 30)
                raise ValueError(f"columns renames {old!r}, but the headings are {headings}")


def _catalogue(sheets: Sequence[Sheet]) -> dict[str, Component]:
    """The components that are listed on sheets of their own."""
    rows = (row for sheet in sheets for row in with_component_tables(sheet.rows))
    return {squeezed(component.name): component for row in rows for component in row.components}


def _sheet_datasets(
    tables: Sequence[Table],
    has_measured: bool,
    catalogue: Mapping[str, Component],
    left_out: list[LeftOut],
    options: Options,
) -> list[Dataset]:
    groups: dict[object, list[Dataset]] = {}
    reasons, readable = [], []
    for table in tables:
        if what := _what_else(table, has_measured):
            left_out.append(LeftOut(what, table.rows[0].number))
        elif (table := only_points(table, left_out)).rows:
            readable.append(table)
    decimal = table_decimal(readable, options)
    for part in (part for table in readable for part in subtables(table)):
        try:
            data = table_dataset(_with_constants(part, catalogue), decimal, options)
        except (NoTable, Incomplete) as reason:
            if isinstance(reason, Incomplete) and not groups:
                raise
            reasons.append(reason)
            left_out.append(LeftOut(f"tables where {str(reason).partition(':')[0]}", part.rows[0].number))
        else:
            named = data.components or frozenset(squeezed(h.name) for h in part.headings.values() if h.name)
            groups.setdefault((part.remarks.key, named, data.x.shape[1]), []).append(data)
    if not groups:
        kinds = listed(dict.fromkeys(f"{what} (row {row})" for what, row in left_out), 3)
        raise reasons[0] if reasons else NoTable(f"it holds only {kinds or 'means and deviations'}")
    return [joined(parts) for parts in groups.values()]


def _what_else(table: Table, has_measured: bool) -> str:
    """What the table holds, if that is nothing for a Dataset."""
    state, has_vapor = table.remarks.state, table.has("y")
    states = {heading.state for heading in table.headings.values()}
    is_other = table.has("another property") or state == {"another property"}
    is_ours = has_vapor or table.has("density", "V_excess") or (states | state) & {"bubble", "dew", "VLE"}
    if not table.headings:
        is_other = any(read_heading(label).quantity == "another property" for label in table.labels)
        return OTHER_PROPERTIES if is_other else NOT_UNDERSTOOD
    if is_other and not (is_ours and (table.is_headed or state != {"another property"})):
        return OTHER_PROPERTIES
    if ("not VLE" in state and not state & {"VLE", "bubble", "dew"}) or (states >= set(TWO_LIQUIDS) and not has_vapor):
        return NOT_VLE
    if table.remarks.is_statistic and not table.is_headed:
        return "means, deviations or uncertainties"
    if "calculated" in table.remarks.origin and has_measured:
        return "calculated values"
    return ""


def _with_constants(table: Table, catalogue: Mapping[str, Component]) -> Table:
    """Components that a title or a column names have the constants of those listed under the same name."""
    if not (catalogue or table.remarks.listed):
        return table
    own = {squeezed(component.name): component for component in table.remarks.listed}
    components = {}
    for number, component in table.remarks.components.items():
        entry = own.get(squeezed(component.name)) or catalogue.get(squeezed(component.name), component)
        components[number] = Component(component.name, cas=component.cas or entry.cas, **entry.constants)
    return replace(table, remarks=replace(table.remarks, components=components))
