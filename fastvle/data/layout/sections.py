"""Cutting a sheet into sections: some lines of text, then rows of data under a header."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from fastvle.data.layout.component_tables import with_component_tables
from fastvle.data.layout.header_rows import find_header, header_headings
from fastvle.data.layout.row_kinds import (
    has_numbers,
    heads_by_condition,
    is_data,
    is_header,
    is_turned,
    stands_over,
    states_condition,
)
from fastvle.data.messages import NoTable, listed, option
from fastvle.data.options import Options
from fastvle.data.rows.cells import Row, Sheet, check_size, is_blank, is_number, turned, widest
from fastvle.data.units import squeezed
from fastvle.data.wording.headings import Heading, read_heading
from fastvle.data.wording.vocabulary import dashed, substances
from fastvle.models.component import Component

HEADER_REACH = 12  # rows


@dataclass(eq=False)
class Header:
    """`written` is its text in the file. One that is not understood has no headings, only `numeric` columns."""

    labels: list[str]
    headings: list[Heading]
    written: str = ""
    numeric: list[int] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.numeric = self.numeric or [i for i, heading in enumerate(self.headings) if heading.holds_numbers]


@dataclass
class Section:
    """Every row of a sheet is in the header, the `text` or the `rows` of a section, or follows the last one."""

    header: Header
    text: list[Row]
    rows: list[Row] = field(default_factory=list)
    is_counted: bool = False


def find_sections(sheet: Sheet, options: Options) -> tuple[list[Section], list[Row]]:
    """The sections, and the text after them."""
    if options.column_list and (counted := _counted_sections(sheet.rows, options.column_list)):
        return counted, []
    sections: list[Section] = []
    text: list[Row] = []
    failures = 0  # rows of numbers since the last text, that began no section
    for row in _upright(list(with_component_tables(sheet.rows))):
        above = sections[-1].header if sections else None
        continues = above is not None and is_data(row, above.numeric)
        if continues and not text:
            sections[-1].rows.append(row)
        elif continues or has_numbers(row):
            section = _section(text, row, above, sheet.delimiter, options) if failures < HEADER_REACH else None
            if section is None and above and continues:
                section = Section(above, text, [row])
            if section:
                sections.append(section)
                text, failures = [], 0
            else:
                text.append(row)
                failures += 1
        elif row.is_comment or not all(map(is_blank, row.cells)):
            text.append(row)
            failures = 0
    if not (understood := [section for section in sections if section.header.headings]):
        raise NoTable(_why_no_table(sheet.rows))
    first = understood[0]
    for row in first.text:
        if has_numbers(row) and all(is_number(row.cell(i)) for i in first.header.numeric):
            raise ValueError(f"row {row.number} has numbers above the header: move it, or put # before it")
    for section in understood:
        _check_widths(section, sheet.delimiter)
    return sections, text


def _section(text: list[Row], first: Row, above: Header | None, delimiter: str, options: Options) -> Section | None:
    """The section under a new header, if there is one and `first` is its first row of data."""
    if heads_by_condition(first):
        return None
    lines = [row for row in text[-HEADER_REACH:] if row.number_count < 2 and not row.components]
    conditions = {row.number for row in lines if states_condition(row) and not is_header(row)}
    rows, labels = find_header(lines, conditions, first, options)
    is_understood = bool(labels)
    if not is_understood:
        rows = [row for row in lines if row.number not in conditions and stands_over(row, first, delimiter)][-1:]
    written = "\n".join("|".join(squeezed(str(cell)) for cell in row.cells).rstrip("|") for row in rows)
    text = [row for row in text if not any(row is part for part in rows)]
    if options.column_list and not (above and above.headings):
        labels = options.column_list
        if not (header := Header(labels, header_headings(labels, options), written)).numeric:
            raise ValueError(f"none of the columns {listed(labels)} is T, P, x1, y1, a density or an excess volume")
        return Section(header, text, [first]) if _begins(first, header, is_understood) else None
    if above and rows and written == above.written:
        return Section(replace(above), text, [first]) if is_data(first, above.numeric) else None
    if is_understood and not options.column_list:
        headings = header_headings(labels, options)
        for i, label in enumerate(labels):  # "Gas" may head names as well as fractions
            if label.lower() in ("gas", "liquid") and substances(str(first.cell(i))):
                headings[i] = Heading("solute" if label.lower() == "gas" else "solvent")
        header = Header(labels, headings, written)
        if header.numeric:
            return Section(header, text, [first]) if is_data(first, header.numeric) else None
    numbers = [i for i, cell in enumerate(first.cells) if is_number(cell)]
    if rows and len(numbers) > 1:
        return Section(Header([str(cell) for cell in rows[-1].cells], [], written, numbers), text, [first])
    return None


def _begins(row: Row, header: Header, is_headed: bool) -> bool:
    """Without a header to say where the data begins, "Points, 18" must not be taken for it."""
    numbers = sum(is_number(row.cell(column)) for column in header.numeric)
    return 2 * numbers > len(header.numeric) or ((is_headed or numbers > 1) and is_data(row, header.numeric))


def _check_widths(section: Section, delimiter: str) -> None:
    """A cell too many or too few would shift the others into the wrong columns."""
    header, width = section.header, len(section.header.labels)
    check_size(0, len(section.rows) * max(width, widest(section.rows)))
    for row in section.rows if delimiter else ():
        is_long = is_number(row.cell(width)) and header.headings[-1].holds_numbers
        if is_long or (delimiter == " " and len(row.cells) <= header.numeric[-1]):
            hints = {" ": "write - for a missing value; ", ",": "numbers with commas need quotation marks; "}
            raise ValueError(
                f"row {row.number} has {len(row.cells)} cells, but the columns are the {width} of "
                f"{listed(header.labels, 30)}: {hints.get(delimiter, '')}every column needs a heading"
            )


def _upright(rows: Sequence[Row]) -> Iterator[Row]:
    """With each table that has its quantities in rows turned, so that they are in columns."""
    above = Row(-2, [])
    for are_turned, group in itertools.groupby(rows, is_turned):
        run = list(group)
        if are_turned and not (is_header(above) and above.number + 1 == run[0].number):
            label = run[0].filled_columns[0]
            starts = [i for i, row in enumerate(run) if row.cell(label) == run[0].cell(label)]
            for start, stop in itertools.pairwise([*starts, len(run)]):
                yield from _turned_table(run[start:stop], label)
        else:
            yield from run
        above = run[-1]


def _turned_table(rows: Sequence[Row], label: int) -> Sequence[Row]:
    headings = [read_heading(str(row.cell(label))) for row in rows]
    families = {heading.family for heading in headings if heading.is_measured}
    if len(families) < 2:
        return rows
    check_size(0, len(rows) * (width := widest(rows)))
    return turned(rows, range(label, width))


def _counted_sections(rows: Sequence[Row], labels: list[str]) -> list[Section]:
    """Sets that each open with their number of points, and perhaps codes or CAS numbers, as old databanks keep them."""
    rows, sections, start, is_sure = [row for row in rows if not row.is_comment], [], 0, False
    header = Header(labels, header_headings(labels, Options(columns=labels)))
    while start < len(rows):
        count, *rest = (str(cell).removesuffix(".0") for cell in rows[start].cells)
        if not count.isdecimal() or len(count) > 7 or not 0 < int(count) < len(rows) - start:
            return []
        if any(is_number(cell) and not cell.isdecimal() for cell in rest):
            return []
        named = tuple(Component(cas, cas=cas) for cell in rest if (cas := _cas_number(cell)))
        is_sure |= len(named) > 1 or 1 + sum(map(is_number, rest)) < len(header.numeric)
        text = [Row(rows[start].number, [], is_comment=True, components=named)] * (len(named) > 1)
        sections.append(Section(header, text, list(rows[start + 1 : start + 1 + int(count)]), is_counted=True))
        start += 1 + int(count)
    # A row of whole numbers may be a point. It is no accident if the counts lead from one set to the next.
    has_decimals = all(re.search(r"\d[.,]\d", row.text) for section in sections for row in section.rows)
    widths = {len(row.cells) for row in rows}
    is_apart = len(sections) > 1 or len(widths) > 1 or max(widths, default=0) > len(labels)
    return sections if is_sure or (has_decimals and is_apart) else []


def _cas_number(cell: str) -> str | None:
    """With its dashes, if the check digit is right."""
    digits = cell.replace("-", "")
    if not re.fullmatch(r"[1-9][0-9]{4,9}", digits):
        return None
    check = sum(place * int(digit) for place, digit in enumerate(digits[-2::-1], 1)) % 10
    return dashed(digits) if check == int(digits[-1]) else None


def _why_no_table(rows: Sequence[Row]) -> str:
    first = next((row for row in rows if has_numbers(row) and len(row.cells) > 1), None)
    if first is None:
        return "it has no rows of numbers" if rows else "it is empty"
    above = [row for row in rows if row.number < first.number and not row.is_comment]
    seen = f"the headings {listed(map(repr, above[-1].cells))} are not understood" if above else "it has no header"
    return f"{seen}: say what each column holds, in order, as {option('columns', ['T/K', 'P/bar', 'x1', 'y1'])}"
