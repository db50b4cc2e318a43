"""What the words and footnote marks in a row of data say about it: whether it is a point, and of what kind."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from fastvle.data.layout.tables import Table
from fastvle.data.messages import Doubt, listed
from fastvle.data.rows.cells import Row, is_blank, is_number, marks_of
from fastvle.data.units import plain_text
from fastvle.data.wording.headings import TWO_LIQUIDS
from fastvle.data.wording.remarks import read_remarks
from fastvle.data.wording.vocabulary import LONGEST_STATISTIC, STATISTIC, is_statistic, label_senses, senses, substances

NAMING = ("name", "cas", "system", "solute", "solvent")
NOT_VLE = "equilibria with a solid or two liquids"
BOOKKEEPING = re.compile(r"(?i)note|comment|remark|method|operator|\bby\b|day|date|apparatus|kind|type|status")


class LeftOut(NamedTuple):
    what: str
    row: int


def label_texts(table: Table, row: Row, quantity: str) -> list[str]:
    """The cells of the columns that hold names or the like, in the order of their numbers."""
    columns = sorted((h.number or 0, i) for i, h in table.headings.items() if h.quantity == quantity)
    return [" ".join(plain_text(str(row.cell(i))).split()) for _, i in columns if not is_blank(row.cell(i))]


def text_columns(table: Table) -> list[int]:
    """Those that are not understood, or give the kind of point, and hold more than numbers."""
    return [
        i
        for i, heading in table.headings.items()
        if heading.quantity in ("", "kind")
        if any(not is_number(cell) and not is_blank(cell) for cell in {row.cell(i) for row in table.rows})
    ]


def row_senses(table: Table) -> list[frozenset[str]]:
    """Of each row: those of its labels and its footnotes; "statistic"; and "excepted" for other units, T or P."""
    columns, first = text_columns(table), table.numeric[0]
    naming = [first, *(i for i, heading in table.headings.items() if heading.quantity in NAMING)]
    is_by_moles = any(h.family == "fraction" and "mass" not in h.unit for h in table.headings.values())
    is_by_moles &= "mass" not in table.remarks.units.get("fraction", "")
    found = []
    for row in table.rows:
        own: frozenset[str] = frozenset()
        for i in columns:
            if label := str(row.cell(i)):
                own |= label_senses(label, table.headings[i].quantity == "kind")
                if is_by_moles and re.fullmatch(r"(?i)(?:mass|weight|wt)\W*(?:frac\w*)?", label):
                    own |= {"excepted"}
                start = plain_text(label[:LONGEST_STATISTIC])
                if STATISTIC.search(start) if i < first else is_statistic(start):
                    own |= {"statistic"}
        if any(isinstance(cell, str) and not is_number(cell) and is_statistic(cell) for cell in map(row.cell, naming)):
            own |= {"statistic"}
        for text in (table.marked.get(mark, "") for mark in (marks_of(row) if table.marked else ())):
            remarks = read_remarks([Row(row.number, [text], text)])
            own |= senses(text) | label_senses(text, False)
            if remarks.units or remarks.conditions():
                own |= {"excepted"}
        found.append(own)
    # Under tables side by side, the label of a last row of means stands in the first of them.
    if 0 not in table.headings and is_statistic(str(table.rows[-1].cell(0))):
        found[-1] |= {"excepted"}
    return found


def only_points(table: Table, left_out: list[LeftOut]) -> Table:
    """Without the rows that are not measured points of vapor and liquid."""
    found, kept, statistics = row_senses(table), [], []
    liquids = [[i for i in table.numeric if table.headings[i].state == state] for state in TWO_LIQUIDS]
    # A word that all the rows have does not set any apart.
    common = frozenset.intersection(*found) & {"statistic", "calculated"} if len(found) > 1 else frozenset()
    reasons = {
        "not VLE": NOT_VLE,
        "calculated": "calculated values",
        "excepted": "rows whose label or footnote gives other terms",
    }
    for row, own in zip(table.rows, found, strict=True):
        if all(liquids) and all(any(not is_blank(row.cell(i)) for i in columns) for columns in liquids):
            own |= {"not VLE"}
        if "statistic" in own - common:
            statistics.append(row.number)
        elif own and (reason := next((reasons[sense] for sense in reasons if sense in own - common), None)):
            left_out.append(LeftOut(reason, row.number))
        else:
            kept.append(row)
    notes = [f"rows of means, deviations or uncertainties are not points: {listed(statistics)}"] * bool(statistics)
    kinds = {text for row in kept for text in label_texts(table, row, "kind")} if table.has("kind") else set()
    if len(kinds) > 1 and (unknown := sorted(kind for kind in kinds if not label_senses(kind, True))):
        notes.append(Doubt(f"rows of the kind {listed(map(repr, unknown))} are read as vapor-liquid equilibrium"))
    table = replace(table, rows=kept, notes=table.notes + notes)
    return replace(table, notes=table.notes + list(_unknown_labels(table)))


def _unknown_labels(table: Table) -> Iterator[Doubt]:
    """Words before the numbers that are not understood, and yet set some rows apart from the others."""
    for i in (i for i in text_columns(table) if i < table.numeric[0] and not BOOKKEEPING.search(table.labels[i])):
        cells = [row.cell(i) for row in table.rows]
        names = [cell for cell in dict.fromkeys(map(str, cells)) if re.fullmatch(r"[^\W\d][\D]{2,}", cell)]
        is_understood = any(label_senses(name, False) for name in names) or are_systems(list(map(str, cells)))
        if names and not is_understood and (len(names) > 1 or any(map(is_number, cells))):
            yield Doubt(f"rows labelled {listed(map(repr, names))} are read as points of one set, like all others")


def are_systems(cells: Sequence[str]) -> bool:
    """Whether a column names substances, each for its own rows, and not only the pure fluids at the ends."""
    names = set(cells) - {""}
    chemical = [name for name in names if substances(name) and "pure" not in name.lower()]
    is_grouped = all(cells) or (cells[0] != "" and (cells[-1] == "" or cells[-1] == cells[-2]))
    serial = sorted(int(code[1]) for name in names if (code := re.fullmatch(r"[A-Z]-?(\d{1,9})", name)))
    if len(serial) == len(names) and all(b == a + 1 for a, b in itertools.pairwise(serial)):  # samples S1, S2 and S3
        return False
    return len(names) > 1 and 2 * len(chemical) >= len(names) and is_grouped
