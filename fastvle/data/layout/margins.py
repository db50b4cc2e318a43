"""Columns of remarks beside tables that stand side by side, whose words would pass for a title of the nearest one."""

from fastvle.data.layout.panels import Panels, is_prose
from fastvle.data.layout.row_kinds import is_data
from fastvle.data.layout.sections import Section
from fastvle.data.messages import Doubt
from fastvle.data.rows.cells import Row, is_blank, is_number, row_of, widest
from fastvle.data.wording.remarks import Remarks, is_note, read_remarks

MOST_DOUBTS = 20  # that are pointed out


class Margins:
    """For each panel, the columns right of its numbers that are headed as remarks, or that only the last one has."""

    def __init__(self, section: Section, panels: Panels) -> None:
        labels, first = section.header.labels, panels.columns[0]
        width = max(len(labels), widest([*section.text, *section.rows]))
        headed = {i for i, label in enumerate(labels) if is_note(label)}
        self.headed = headed | {i for row in section.text for i in row.filled_columns if is_note(str(row.cell(i)))}
        self.numeric = [[i for i in section.header.numeric if i in columns] for columns in panels.columns]
        self.columns = [
            [i for i in columns if i > numeric[-1] and i in headed]
            for columns, numeric in zip(panels.columns, self.numeric, strict=True)
        ]
        labelled = max(i for i in first if labels[i] or i in self.numeric[0]) + 1 - first.start
        beyond = range(max(self.numeric[-1][-1] + 1, panels.starts[-1] + labelled), width)
        self.columns[-1] = sorted({*self.columns[-1], *beyond})
        self.doubts: list[str] = []

    def cleared(self, row: Row, is_text: bool) -> Row:
        """Without the remarks beside a panel that has no data in this row."""
        found = [
            [i for i in columns if not is_blank(row.cell(i)) and not is_number(row.cell(i))]
            for columns, numeric in zip(self.columns, self.numeric, strict=True)
            if is_text or not is_data(row, numeric)
        ]
        if is_text and all(found):  # a title for each panel, wherever it stands
            return row
        remarks = [i for columns in found for i in columns if self._is_mere_remark(row, i)]
        cells = ["" if i in remarks else cell for i, cell in enumerate(row.cells)]
        return row._replace(cells=cells, text=row_of(row.number, cells).text) if remarks else row

    def _is_mere_remark(self, row: Row, column: int) -> bool:
        """Whether it names no condition, substance, source or kind of data. What is uncertain goes into `doubts`."""
        text = str(row.cell(column))
        said = read_remarks([row_of(row.number, [text])])
        is_mere = said == Remarks(has_subtitle=said.has_subtitle, is_statistic=said.is_statistic)
        if not (is_mere and column in self.headed):
            meaning = "a remark, not for a title" if is_mere else "a title of the data after it, not for a remark"
            self.doubts.append(Doubt(f"{text[:60]!r} in {row.place(column)} is taken for {meaning}"))
        return is_mere


def clear_margins(section: Section, panels: Panels, delimiter: str, is_first: bool) -> list[str]:
    """Takes the remarks out of a section of several panels, and returns the doubts about that."""
    margins = Margins(section, panels)

    def is_about_all(row: Row) -> bool:
        is_title = is_first and len(row.filled) < 2
        return bool(row.components) or is_prose(row, delimiter) or is_title

    text = [row if is_about_all(row) else margins.cleared(row, is_text=True) for row in section.text]
    section.text = [row for row in text if row.filled or is_about_all(row)]
    section.rows = [margins.cleared(row, is_text=False) for row in section.rows]
    return margins.doubts[:MOST_DOUBTS]
