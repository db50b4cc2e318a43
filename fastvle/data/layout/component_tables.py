"""Small tables that name the components and state their constants, with one component in each row or column."""

import functools
import re
from collections.abc import Iterator, Sequence
from typing import Any

from fastvle.data.rows.cells import Cell, Row, is_blank, is_number, measurement, row_of, turned, written_number
from fastvle.data.units import find_unit, plain_text, squeezed
from fastvle.data.wording.headings import read_heading
from fastvle.data.wording.vocabulary import CAS_NUMBER, substances
from fastvle.models.component import Component

CONSTANTS = ("Tc", "Pc", "Vc", "omega", "M")
MOST_PROPERTIES = 40
LIGHTEST = 2.0  # g/mol
# The heading of each property, and the family of its unit.
_PROPERTIES = {
    "name": (r"(?:component|compound|substance|chemical|fluid|species)s?(?: name)?$|names?$", ""),
    "number": (r"(?:no|nr|number|index|i|#)\.?$", ""),
    "cas": (r"cas\b|casrn", ""),
    "Tc": (r"crit(?:ical|\.)? temp\w*\.?(?:,? t_?c)?|t[_ ]?c(?:rit)?(?![a-z])", "T"),
    "Pc": (r"crit(?:ical|\.)? press\w*\.?(?:,? p_?c)?|p[_ ]?c(?:rit)?(?![a-z])", "P"),
    "Vc": (r"crit(?:ical|\.)? (?:molar )?volume|v_?c(?![a-z])", "V_excess"),
    "omega": (r"acentric.*|omega$|ω$", ""),
    "M": (r"mol(?:ar|ecular|\.)? (?:mass|weight|wt\.?)|(?-i:M)[_ ]?[wr]?(?![a-z\d])", "M"),
    "other": (r"(?:chemical )?formula|inchi|smiles|supplier|.*purity|(?:normal )?boiling point|t_?b\b", ""),
}


@functools.lru_cache(maxsize=4096)
def _property(cell: Cell) -> tuple[str, str]:
    """What a heading names, and its unit."""
    text = plain_text(str(cell)[:80]).rstrip(":")
    found = ((key, re.match(pattern, text, re.IGNORECASE)) for key, (pattern, _) in _PROPERTIES.items())
    return next(((key, text[match.end() :]) for key, match in found if match), ("", ""))


def with_component_tables(rows: Sequence[Row]) -> Iterator[Row]:
    """The rows, with one that has `components` in the place of each such table. Its text lists the unread constants."""
    start = 0
    while start < len(rows):
        row = rows[start]
        table, height = ([], 1) if row.number_count else _table_at(rows, start)
        if table:
            found = _components(table)
            row = Row(row.number, [], _unread_constants(table, found), is_comment=True, components=found)
        yield row
        start += height if table else 1


def _table_at(rows: Sequence[Row], start: int) -> tuple[Sequence[Row], int]:
    """A header and a row for each component, if they begin here; and how many rows of the sheet they take."""
    top, stop = rows[start], start + 1
    keys, below = [_property(cell)[0] for cell in top.cells], rows[stop] if stop < len(rows) else Row(0, [])
    if len(keys) > 1 and all(re.fullmatch(r"(?i)comp\w* ?\d|", str(cell)) for cell in top.cells):
        names = [row_of(top.number, [cell]) for cell in below.filled]
        is_table = len(names) == len(top.filled) > 1 and not below.number_count
        return [row_of(top.number, ["name"]), *names] if is_table else [], 2
    if top.cell(0) == "" and "name" not in keys and {*keys, _property(below.cell(0))[0]} & {"Tc", "Pc", "omega", "cas"}:
        top, keys = top._replace(cells=["name", *top.cells[1:]]), ["name", *keys[1:]]
    unkeyed = {read_heading(str(cell)).family for cell, key in zip(top.cells, keys, strict=True) if not key}
    if "name" not in keys or unkeyed & {"T", "P", "fraction"}:
        return [], 0
    if keys.count("name") == 2 and is_number(below.cell(first := keys.index("name"))):  # "Component, Name"
        keys[first], top = "number", top._replace(cells=[*top.cells[:first], "no.", *top.cells[first + 1 :]])
    if set(keys) - {"", "name"}:
        while stop < len(rows) and rows[stop].number == rows[stop - 1].number + 1 and _is_entry(rows[stop], keys):
            stop += 1
        return [top, *rows[start + 1 : stop]] if stop > start + 1 else [], stop - start
    return _table_in_columns(rows, start, top, keys.index("name"))


def _table_in_columns(rows: Sequence[Row], start: int, top: Row, column: int) -> tuple[Sequence[Row], int]:
    """The same where `top` has the names, and the properties are headed in that `column` of the rows below."""
    filled, stop = top.filled_columns, start + 1
    if column != filled[0] or len(filled) < 2 or top.number_count:
        return [], 0
    for i in range(start + 1, min(start + MOST_PROPERTIES, len(rows))):
        key, label = _property(rows[i].cell(column))[0], rows[i].cell(column)
        if key == "name" or is_number(label) or not (key or all(is_number(rows[i].cell(j)) for j in filled[1:])):
            break
        stop = i + 1 if key or (stop > start + 1 and not read_heading(str(label)).quantity) else stop
    is_table = stop > start + 1 or (squeezed(str(top.cells[column])) == "name" and bool(substances(top.text)))
    return turned([top, *rows[start + 1 : stop]], filled) if is_table else [], stop - start


def _is_entry(row: Row, keys: Sequence[str]) -> bool:
    name, filled = str(row.cell(keys.index("name"))), row.filled
    if len(filled) < 2 or len(row.cells) > len(keys) + len(row.cells) - len(filled) or "=" in row.text:
        return False
    if is_blank(name) or is_number(name) or read_heading(filled[0]).holds_numbers:
        return False
    numbers = [row.cell(i) for i, key in enumerate(keys) if key in ("number", *CONSTANTS)]
    return all(is_blank(cell) or measurement(str(cell)) for cell in numbers) and bool(numbers or _is_substance(row))


def _is_substance(row: Row) -> bool:
    return bool(substances(row.text) or re.search(CAS_NUMBER, row.text) or row.number_count)


def _components(table: Sequence[Row]) -> tuple[Component, ...]:
    """In the order of their numbers, if they have any."""
    properties, found = [_property(cell) for cell in table[0].cells], []
    for row in table[1:]:
        cells = {key: (str(row.cell(i)), unit) for i, (key, unit) in enumerate(properties) if not is_blank(row.cell(i))}
        name, number, cas = (cells.get(key, [""])[0] for key in ("name", "number", "cas"))
        if numbered := re.search(r"^(\d)\.? (?=\w)| ?\((\d)\)$", name):
            name, number = name.replace(numbered[0], "", 1), numbered[1] or numbered[2]
        try:
            constants: dict[str, Any] = {key: _constant(key, *cells[key]) for key in CONSTANTS if key in cells}
            component = Component(name, cas=max(re.findall(CAS_NUMBER, cas), default=None), **constants)
        except ValueError as error:
            raise ValueError(f"the table of components in row {table[0].number}: {error}") from None
        found.append((max(re.findall(r"^\d+", number), default="").zfill(3), component))
    return tuple(component for _, component in sorted(found, key=lambda item: item[0]))


def _unread_constants(table: Sequence[Row], components: Sequence[Component]) -> str:
    stated = {_property(cell)[0] for cell in table[0].cells} & {"Tc", "Pc", "Vc"}
    return ", ".join(sorted(stated - {key for component in components for key in component.constants}))


def _constant(key: str, text: str, unit_text: str) -> float | None:
    """In SI, or None without a unit."""
    if (parts := measurement(text)) is None:
        return None
    try:
        value, family = written_number(parts.value, ","), _PROPERTIES[key][1]
    except ValueError as error:
        raise ValueError(f"{key} {text!r} {error}") from None
    if not family:
        return value
    unit = find_unit(family, parts.unit or (unit_text if squeezed(unit_text) or value < LIGHTEST else "g/mol"))
    return unit.number_in_si(value) if unit else None
