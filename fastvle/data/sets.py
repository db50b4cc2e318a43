"""From the sheets of a file to its datasets: which tables are read, which make one set, and what is left out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from fastvle.data.cells import Sheet, is_blank, is_number
from fastvle.data.columns import table_decimal
from fastvle.data.components import with_component_tables
from fastvle.data.dataset import Dataset, joined
from fastvle.data.headings import TWO_LIQUIDS, Heading, understand
from fastvle.data.labels import NOT_VLE, LeftOut, points, systems
from fastvle.data.layout import Table, find_tables
from fastvle.data.messages import Doubt, Incomplete, NoTable, listed
from fastvle.data.options import Options
from fastvle.data.remarks import stated_values
from fastvle.data.tables import table_dataset
from fastvle.data.units import squeezed
from fastvle.models.component import Component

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
            if any(sum(map(is_number, row.cells)) > 1 for row in with_component_tables(sheet.rows)):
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
            left_out = (
                left_out
                if isinstance(reason, NoTable)
                else [LeftOut(f"sheets where {reason}", tables[0].rows[0].number)]
            )
        except ValueError as error:
            raise ValueError(_in_sheet(sheet, error)) from None
        for what, row in left_out:
            places.setdefault(what, []).append(f"sheet {sheet.name!r} " * bool(sheet.name) + f"row {row}")
    if not sets:
        raise ValueError(listed(failures.values(), 3) or "it has no sheets")
    notes = [f"sheets without measurements: {listed(map(repr, failures))}"] * bool(failures)
    if places:
        parts = [f"{what} ({listed(dict.fromkeys(where), 3)})" for what, where in places.items()]
        notes.append(Doubt(f"left out: {'; '.join(parts[:8])}" + "; and more" * (len(parts) > 8)))
    return [data.replace(notes=[*data.notes, *notes]) for data in sets] if notes else sets


def _in_sheet(sheet: Sheet, error: ValueError) -> str:
    return f"sheet {sheet.name!r}: {error}" if sheet.name else str(error)


def _check_renamed(tables: Sequence[Table], options: Options) -> None:
    if tables and isinstance(options.columns, Mapping):
        labels = {table.labels[i].lower() for table in tables for i in table.headings}
        for old in options.columns:
            if str(old).strip().lower() not in labels:
                raise ValueError(
                    f"columns renames {old!r}, but the headings are {listed(map(repr, tables[0].labels), 30)}"
                )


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
        elif (table := points(table, left_out)).rows:
            readable.append(table)
    decimal = table_decimal(readable, options)
    for part in (system for table in readable for series in _series(table) for system in systems(series)):
        try:
            data = table_dataset(_with_constants(part, catalogue), decimal, options)
        except (NoTable, Incomplete) as reason:
            if isinstance(reason, Incomplete) and not groups:
                raise
            reasons.append(reason)
            left_out.append(LeftOut(f"tables where {str(reason).partition(':')[0]}", part.rows[0].number))
        else:
            named = data.components or frozenset(squeezed(h.name) for h in part.headings.values() if h.name)
            groups.setdefault((part.remarks.group, named, data.x.shape[1]), []).append(data)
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
        is_other = any(understand(label).quantity == "another property" for label in table.labels)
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


def _series(table: Table) -> Iterator[Table]:
    """Columns headed by their own conditions, or as bubble and dew, are tables that share the other columns."""
    shared, by_condition = dict[int, Heading](), dict[str, dict[int, Heading]]()
    owner = ""
    for i, heading in table.headings.items():
        owner = owner if heading.quantity == "previous" else heading.condition
        (by_condition.setdefault(owner, {}) if owner else shared)[i] = heading
    for condition, own in by_condition.items() or [("", {})]:
        stated = stated_values(condition, table.rows[0].number - 1)
        group = (*table.remarks.group, "" if stated else condition)  # as "in methanol" is another system
        remarks = replace(table.remarks, stated=stated, is_tidy=False).over(table.remarks) if stated else table.remarks
        part = replace(table, headings=dict(sorted((shared | own).items())), remarks=replace(remarks, group=group))
        for series in _branches(_with_rows(part, own) if own else part):
            if series.rows:
                yield series


def _branches(table: Table) -> Iterator[Table]:
    values = [h for h in table.headings.values() if h.holds_numbers and h.role == "value"]
    bubble, dew = ({h.quantity for h in values if h.state == state} & {"T", "P"} for state in ("bubble", "dew"))
    if not bubble & dew:
        yield table
        return
    for state, other, phase in (("bubble", "dew", "y"), ("dew", "bubble", "x")):
        headings, owner = dict[int, Heading](), ""
        for i, heading in table.headings.items():
            is_others = heading.quantity == phase and table.has("x") and table.has("y")
            owner = owner if heading.quantity == "previous" else heading.state or other * is_others
            headings |= {i: heading} if owner != other else {}
        own = {i: heading for i, heading in headings.items() if heading.state == state}
        yield _with_rows(replace(table, headings=headings), own)


def _with_rows(table: Table, own: Mapping[int, Heading]) -> Table:
    return replace(table, rows=[row for row in table.rows if not all(is_blank(row.cell(i)) for i in own)])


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
