"""Which rows are the header of a table, and what its headings mean beside one another."""

import itertools
import re
from collections.abc import Collection, Sequence

from fastvle.data.options import Options
from fastvle.data.rows.cells import Row, is_number, widest
from fastvle.data.units import UNITS, find_unit, squeezed
from fastvle.data.wording.headings import Heading, Subject, read_heading
from fastvle.data.wording.vocabulary import substances

TALLEST_HEADER = 3  # rows
SKIP = ("-", "_", "skip")


def find_header(
    rows: Sequence[Row], conditions: Collection[int], first: Row, options: Options
) -> tuple[Sequence[Row], list[str]]:
    """The rows that, read down each column, say most about the columns; and those readings.

    The rows whose numbers are in `conditions` state T or P. They can only complete a header, as "300 K" does "P/kPa".
    """
    width = max((i + 1 for i, cell in enumerate(first.cells) if is_number(cell)), default=0)
    best_rank, best = (False, 0), (list[Row](), list[str]())
    for height in range(1, TALLEST_HEADER + 1):
        for top in reversed(range(len(rows) - height + 1)):
            header = rows[top : top + height]
            if (header[0].is_comment and len(header[0].cells) < width) or header[0].number in conditions:
                continue
            # A condition is part of the headings only if some column has no other.
            over = [i for row in header if row.number in conditions for i in row.filled_columns]
            if len(over) < 2 or all(header[0].cell(i) != "" for i in over):
                header = [row for row in header if row.number not in conditions]
            if any(itertools.starmap(_is_title, itertools.pairwise(header))):
                continue
            for labels in (_read_down(header, spread=False), _read_down(header, spread=True)):
                headings = [read_heading(options.renamed(label)) for label in labels]
                score = _informativeness(headings) * (not _is_spoiled(header[1:], headings))
                if score and (rank := (not header[0].is_comment, score + _unit_count(header[1:]))) > best_rank:
                    best_rank, best = rank, (list(header), labels)
    return best


def _read_down(header: Sequence[Row], spread: bool) -> list[str]:
    """With `spread`, a cell of the top row also stands over the blank ones to its right, as a merged cell does."""
    labels, above = [], ""
    for column in range(widest(header)):
        cells = [str(row.cell(column)) for row in header]
        above = cells[0] or above
        if spread and any(cells[1:]):
            cells[0] = above
        label = cells[0]
        for cell in cells[1:]:
            if (squeezed(cell) or "±" in cell) and squeezed(cell) != squeezed(read_heading(label).unit):
                label = f"{label} {cell}".strip()
        labels.append(label)
    return with_quantities(labels)


def with_quantities(labels: list[str]) -> list[str]:
    """In "x1, 300 K, 320 K", the columns are of pressures."""
    for quantity in "TP":
        named = [f"{quantity} ({label})" for label in labels[1:]]
        if len(named) > 1 and all(read_heading(label).condition and not read_heading(label).unit for label in named):
            return [labels[0], *named] if read_heading(labels[0]).family == "fraction" else labels
    return labels


def _is_title(row: Row, below: Row) -> bool:
    """A lone first cell is a title, unless the heading below needs it to name its quantity."""
    if row.filled_columns != [0]:
        return False
    own, both = read_heading(str(below.cell(0))), read_heading(f"{row.cells[0]} {below.cell(0)}")
    is_needed = both.holds_numbers and (not both.name or bool(substances(both.name)))
    if own.holds_numbers and not own.is_bare:
        is_needed &= both.quantity in ("x", "y") and both.quantity != own.quantity
    return not is_needed or len(row.text.split()) > 4 or below.number > row.number + 1


def _is_spoiled(rows: Sequence[Row], headings: Sequence[Heading]) -> bool:
    """Whether a sentence above has made "T/K" the end of the name in the heading of a composition."""
    pairs = (
        (read_heading(str(cell)), heading) for row in rows for cell, heading in zip(row.cells, headings, strict=False)
    )
    return any(
        heading.family == "fraction" and own.quantity in ("T", "P") and not own.is_bare for own, heading in pairs
    )


def _unit_count(rows: Sequence[Row]) -> int:
    """A row of units or uncertainties belongs to the header even if it contradicts it."""
    cells = [cell for row in rows for cell in row.filled]
    return 2 * sum(bool(re.match(r"\(?± ?\d", cell)) or any(find_unit(f, cell) for f in UNITS) for cell in cells)


def _informativeness(headings: Sequence[Heading]) -> int:
    """A score for choosing among headers: 0 unless two columns are understood, or the one has a unit."""
    measured = [heading for heading in headings if heading.holds_numbers]
    units = sum(bool(heading.unit) for heading in measured)
    known_units = sum(h.quantity != "previous" and bool(find_unit(h.family, h.unit)) for h in measured)
    if len(measured) < 2 and not (known_units and len(headings) > 1):
        return 0
    distinct = len({(h.quantity, h.number, h.state) if h.number else (h.subject, h.state) for h in measured})
    calculated = sum(heading.quantity == "calculated" for heading in headings)
    # A column that is known to be calculated must count for more than the 6 that it could score as a measured one.
    return 3 * len(measured) + distinct + units + known_units + 7 * calculated - sum(h.is_bare for h in measured)


def header_headings(labels: Sequence[str], options: Options) -> list[Heading]:
    meanings = [options.renamed(label) for label in labels]
    for label, meaning in zip(labels, meanings, strict=True):
        is_from_option = options.column_list or meaning != label
        if is_from_option and meaning not in SKIP and not read_heading(meaning).quantity:
            raise ValueError(f"columns has {meaning!r}: use headings like T/K, P/bar, x1 and u(P), or - to skip one")
    headings = [read_heading(meaning) for meaning in meanings]
    if _has_lost_its_case(meanings):
        headings = [heading._replace(role="u") if heading.role == "U" else heading for heading in headings]
    if any(heading.number == 0 for heading in headings):
        headings = [h if h.number is None else h._replace(number=h.number + 1) for h in headings]
    usable = {h._replace(condition="") for h in headings if h.role == "value" and _is_usable(h)}
    superfluous = {heading for heading in set(headings) if _is_superfluous(heading, usable)}
    return [Heading() if heading in superfluous else heading for heading in headings]


def _has_lost_its_case(labels: Sequence[str]) -> bool:
    """In "U_P_KPA" the U is not the capital of an expanded uncertainty."""
    expanded = " ".join(label for label in labels if read_heading(label).role == "U")
    return "".join(labels).isupper() or (expanded.isupper() and bool(re.search("[A-Z]{2}|[XY]", expanded)))


def _is_superfluous(heading: Heading, usable: Collection[Heading]) -> bool:
    """Such as "t/min" beside "T/K", and "w1" or "Z" beside "x1": another column holds the quantity better."""
    if heading.role != "value" or heading.family not in UNITS:
        return False
    if heading.quantity in ("z", "p"):
        return any(other.quantity == {"z": "x", "p": "P"}[heading.quantity] for other in usable)
    if _is_usable(heading) and not heading.is_bare and (heading.family != "fraction" or _is_by_moles(heading)):
        return False
    rivals = [other for other in usable if other.quantity == heading.quantity and not other.is_bare]
    if heading.is_bare or ((heading.unit or heading.state) and not _is_usable(heading)):
        return bool(rivals)
    by_moles = [other for other in rivals if other.family == "fraction" and _is_by_moles(other)]
    is_covered = heading.subject == Subject(heading.quantity) or heading.subject in [
        other.subject for other in by_moles
    ]
    return bool(by_moles) and not _is_by_moles(heading) and is_covered


def _is_usable(heading: Heading) -> bool:
    if heading.family == "fraction" and not heading.unit:
        return True
    return heading.family in UNITS and find_unit(heading.family, heading.unit) is not None


def _is_by_moles(heading: Heading) -> bool:
    return heading.unit.rstrip("%") in ("", "mole")
