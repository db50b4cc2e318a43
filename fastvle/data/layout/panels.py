"""Tables side by side: which columns each has, and which of the text above them is its own."""

import bisect
import itertools
import re
from collections.abc import Mapping, Sequence

from fastvle.data.layout.sections import Section
from fastvle.data.rows.cells import Row, row_of
from fastvle.data.wording.headings import PHASES

MOST_SHARED = 3  # columns of values that serve all the tables, such as x1 before several P


class Panels:
    """Each panel has its own `columns`, and those that are `shared`. A plain table is one panel."""

    def __init__(self, section: Section, width: int) -> None:
        labels, numeric = section.header.labels, set(section.header.numeric)
        self.starts = _starts(section) or [0]
        # A column of names or run numbers may open each panel.
        while len(self.starts) > 1 and (before := self.starts[0] - 1) >= 0 and before not in numeric and labels[before]:
            if any(labels[start - 1] != labels[before] for start in self.starts):
                break
            self.starts = [start - 1 for start in self.starts]
        self.shared = range(self.starts[0])
        self.columns = [range(*ends) for ends in itertools.pairwise([*self.starts, width])]

    def __len__(self) -> int:
        return len(self.starts)

    def cut(self, row: Row, delimiter: str) -> dict[int, Row]:
        """The pieces of a line of text, by panel. There are none if it is about them all."""
        if len(self) == 1 or row.components:
            return {}
        if is_prose(row, delimiter):
            parts = re.split(r"\s{2,}|\t", row.text)
            return {i: row_of(row.number, [part]) for i, part in enumerate(parts)} if len(parts) == len(self) else {}
        filled = row.filled_columns
        owners = {max(bisect.bisect(self.starts, i) - 1, 0) for i in filled}
        if len(owners) < 2 and not (filled and filled[0] in self.starts[1:]):
            return {}
        return {panel: self.piece(row, panel) for panel in owners}

    def piece(self, row: Row, panel: int) -> Row:
        return row_of(row.number, [row.cell(i) for i in self.columns[panel]])


def is_prose(row: Row, delimiter: str) -> bool:
    """Whether the cells of a line of text are only its words or clauses, and stand in no columns."""
    return delimiter == " " or row.is_comment or (delimiter == "," and ", " in row.text and "" not in row.cells)


def _starts(section: Section) -> list[int]:
    """The first column of each panel: where the first of the columns that are not shared comes again."""
    headings = section.header.headings
    keys = {i: (h.subject, h.state, h.condition) for i, h in enumerate(headings) if h.is_measured}
    for shared, first in enumerate(list(keys)[: MOST_SHARED + 1]):
        own, (quantity, _, name) = list(keys)[shared:], headings[first].subject
        candidates = [[i for i in own if keys[i] == keys[first]]]
        if quantity in PHASES and name:  # x_methanol in one panel, and x_ethanol in the next
            candidates.append([i for i in own if headings[i].quantity == quantity])
        for starts in candidates:
            if len(starts) > 1 and _are_panels(starts, keys, section, has_shared=shared > 0):
                return starts
    return []


def _are_panels(starts: Sequence[int], keys: Mapping[int, object], section: Section, has_shared: bool) -> bool:
    """`keys` are equal for columns of values that mean the same."""
    headings = section.header.headings
    panels = [[i for i in keys if start <= i < stop] for start, stop in itertools.pairwise([*starts, len(headings)])]
    quantities = [tuple(headings[i].quantity for i in panel) for panel in panels]
    if len(set(quantities)) == 1:
        are_alike = len({tuple(keys[i] for i in panel) for panel in panels}) == 1
        return len(set(quantities[0])) > 1 or (are_alike and _are_titled(starts, section.text))
    repeats_nothing_else = len(set(keys.values())) > len(keys) - len(starts)
    if has_shared or (repeats_nothing_else and len({headings[i].unit for i in starts}) > 1):  # "T/K, x1, t/°C, y1"
        return False
    return all(len(set(own)) > 1 and set(own) & set(PHASES) for own in quantities)


def _are_titled(starts: Sequence[int], text: Sequence[Row]) -> bool:
    """Columns of one quantity are panels only under titles, and not those of two phases."""
    titles = [row for row in text if all(row.cell(i) != "" for i in starts) and not row.is_comment]
    return any(not re.search("(?i)phase|layer|rich", row.text) for row in titles)
