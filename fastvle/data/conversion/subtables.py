"""Splitting a table that holds several: by the conditions in its headings, by bubble and dew columns, and by system."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace

from fastvle.data.conversion.row_labels import BOOKKEEPING, NAMING, are_systems, label_texts, text_columns
from fastvle.data.layout.tables import Table
from fastvle.data.messages import listed
from fastvle.data.rows.cells import Row, is_blank
from fastvle.data.wording.headings import Heading
from fastvle.data.wording.remarks import system_names
from fastvle.data.wording.stated import stated_values
from fastvle.data.wording.vocabulary import substances
from fastvle.models.component import Component


def subtables(table: Table) -> Iterator[Table]:
    for part in _by_condition(table):
        for branch in _by_branch(part):
            if branch.rows:
                yield from _by_system(branch)


def _by_condition(table: Table) -> Iterator[Table]:
    """Columns headed by their own conditions are tables that share the other columns."""
    shared, by_condition = dict[int, Heading](), dict[str, dict[int, Heading]]()
    owner = ""
    for i, heading in table.headings.items():
        owner = owner if heading.quantity == "previous" else heading.condition
        (by_condition.setdefault(owner, {}) if owner else shared)[i] = heading
    for condition, own in by_condition.items() or [("", {})]:
        stated = stated_values(condition, table.rows[0].number - 1)
        key = table.remarks.key._replace(solvent="" if stated else condition)
        remarks = replace(table.remarks, stated=stated, is_tidy=False).over(table.remarks) if stated else table.remarks
        part = replace(table, headings=dict(sorted((shared | own).items())), remarks=replace(remarks, key=key))
        yield _with_rows(part, own) if own else part


def _by_branch(table: Table) -> Iterator[Table]:
    """So are a column of bubble pressures or temperatures and one of dew points."""
    values = [h for h in table.headings.values() if h.is_measured]
    bubble, dew = ({h.quantity for h in values if h.state == state} & {"T", "P"} for state in ("bubble", "dew"))
    if not bubble & dew:
        yield table
        return
    for state, other, phase in (("bubble", "dew", "y"), ("dew", "bubble", "x")):
        headings, owner = dict[int, Heading](), ""
        for i, heading in table.headings.items():
            is_others = heading.quantity == phase and table.has("x") and table.has("y")
            owner = owner if heading.quantity == "previous" else heading.state or other * is_others
            if owner != other:
                headings[i] = heading
        own = {i: heading for i, heading in headings.items() if heading.state == state}
        yield _with_rows(replace(table, headings=headings), own)


def _with_rows(table: Table, own: Mapping[int, Heading]) -> Table:
    return replace(table, rows=[row for row in table.rows if not all(is_blank(row.cell(i)) for i in own)])


def _by_system(table: Table) -> Iterator[Table]:
    """Where columns name the components, each system is a table of its own. Blank names are those above."""
    headings = dict(table.headings)
    for i in text_columns(table) if not table.has(*NAMING) else ():
        cells = [str(row.cell(i)) for row in table.rows]
        if not BOOKKEEPING.search(table.labels[i]) and are_systems(cells):
            headings[i] = Heading("system" if all("+" in cell for cell in cells if cell) else "solvent")
    table = replace(table, headings=headings)
    if not (present := [quantity for quantity in NAMING if table.has(quantity)]):
        yield table
        return
    rows_by_system: dict[tuple[tuple[str, ...], ...], list[Row]] = {}
    spellings: dict[str, str] = {}  # the first of each name
    current: dict[str, tuple[str, ...]] = dict.fromkeys(NAMING, ())
    for row in table.rows:
        own = {
            q: tuple(spellings.setdefault(text.lower().rstrip("."), text) for text in label_texts(table, row, q))
            for q in present
        }
        if any(own.values()):
            current |= {
                quantity: names for quantity, names in own.items() if names or quantity not in ("solute", "solvent")
            }
        rows_by_system.setdefault(tuple(current.values()), []).append(row)
    for (names, cas, system, solute, solvent), rows in rows_by_system.items():
        key = table.remarks.key._replace(row_names=(names or system, solute, solvent))
        names = names or tuple(system_names(" ".join(system))) or cas
        if len(rows_by_system) > 1 or not table.remarks.components:
            names = names or _solution(table, solute, solvent)
        components = [Component(name, cas=number) for name, number in itertools.zip_longest(names, cas[: len(names)])]
        is_declared = len(rows_by_system) == 1 or not (solute or solvent)
        named = dict(enumerate(components, 1)) or (table.remarks.components if is_declared else {})
        notes = [f"the rows of {listed(solute + solvent)}"] * bool(solute + solvent)
        remarks = replace(table.remarks, components=named, key=key)
        yield replace(table, rows=rows, remarks=remarks, notes=table.notes + notes)


def _solution(table: Table, solute: tuple[str, ...], solvent: tuple[str, ...]) -> tuple[str, ...]:
    """The solute, which a heading such as x_CO2 may name, and then the solvent."""
    solute = solute or tuple(dict.fromkeys(h.name for h in table.headings.values() if h.name and h.number in (None, 1)))
    solute = solute or tuple(c.name for c in table.remarks.components.values() if substances(c.name))
    return solute + solvent if len(solute) == len(solvent) == 1 and substances(solute[0]) and solute != solvent else ()
