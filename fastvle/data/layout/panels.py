"""Tables side by side: which columns each has, and which of the text above them is its own."""

import bisect
import itertools
import re
from collections.abc import Sequence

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
        if delimiter == " " or row.is_comment or (delimiter == "," and ", " in row.text and "" not in row.cells):
            parts = re.split(r"\s{2,}|\t", row.text)
            return {i: row_of(row.number, [part]) for i, part in enumerate(parts)} if len(parts) == len(self) else {}
        filled = [i for i, cell in enumerate(row.cells) if cell != ""]
        owners = {max(bisect.bisect(self.starts, i) - 1, 0) for i in filled}
        if len(owners) < 2 and not (filled and filled[0] in self.starts[1:]):
            return {}
        return {panel: self.piece(row, panel) for panel in owners}

    def piece(self, row: Row, panel: int) -> Row:
        return row_of(row.number, [row.cell(i) for i in self.columns[panel]])


def _starts(section: Section) -> list[int]:
    """The first column of each panel: where the first of the columns that are not shared comes again."""
    headings = section.header.headings
    values = [i for i, h in enumerate(headings) if h.holds_numbers and h.role == "value"]
    keys = [(headings[i].subject, headings[i].state, headings[i].condition) for i in values]
    for shared in range(min(MOST_SHARED + 1, len(keys))):
        key = keys[shared]
        is_loose = key[0][0] in PHASES and key[0][2]  # x_methanol in one panel, and x_ethanol in the next
        for alike in [lambda other: other == key] + [lambda other: other[0][0] == key[0][0]] * bool(is_loose):  # noqa: B023
            cuts = [i for i in range(shared, len(keys)) if alike(keys[i])]
            pieces = [keys[start:stop] for start, stop in itertools.pairwise([*cuts, len(keys)])]
            kinds = [tuple(subject[0] for subject, _, _ in piece) for piece in pieces]
            is_regular, starts = len(set(kinds)) == 1, [values[i] for i in cuts]
            is_one_table = not is_regular and len({headings[i].unit for i in starts}) > 1  # as is "T/K, x1, t/°C, y1"
            if (
                len(cuts) < 2
                or (shared and not is_regular)
                or (is_one_table and len(set(keys)) > len(keys) - len(cuts))
            ):
                continue
            if all(len(set(kind)) > 1 and (is_regular or set(kind) & set(PHASES)) for kind in kinds):
                return starts
            if is_regular and len(set(map(tuple, pieces))) == 1 and _are_titled(starts, section.text):
                return starts
    return []


def _are_titled(starts: Sequence[int], text: Sequence[Row]) -> bool:
    """Columns of one quantity are panels only under titles, and not those of two phases."""
    titles = [row for row in text if all(row.cell(i) != "" for i in starts) and not row.is_comment]
    return any(not re.search("(?i)phase|layer|rich", row.text) for row in titles)
