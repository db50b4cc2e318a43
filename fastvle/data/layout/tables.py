"""The tables of a sheet, each with the remarks that hold for it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from fastvle.data.layout.margins import clear_margins
from fastvle.data.layout.panels import Panels
from fastvle.data.layout.row_kinds import has_numbers, is_data, states_condition
from fastvle.data.layout.sections import Header, Section, find_sections
from fastvle.data.messages import Doubt
from fastvle.data.options import Options
from fastvle.data.rows.cells import Row, Sheet, footnote, is_blank, is_number, marks_of, widest
from fastvle.data.units import plain_text
from fastvle.data.wording.headings import Heading
from fastvle.data.wording.remarks import Remarks, SetKey, is_note, read_remarks
from fastvle.data.wording.stated import CITED
from fastvle.data.wording.vocabulary import STATISTIC, senses, words

MOST_UNREAD_ROWS = 20  # that are pointed out
# What does not tell one system from another in the titles of tables side by side.
_NEUTRAL = words(
    r"(?:run|series|set|table|part|isotherm|isobar|isopleth)\w*\W*\d*|cont\w*|bubble|dew|points?|data|curve|at"
    r"|exp\w*|measured|temperature|pressure|[tpxy]\d?(?:/\w+)?\s*[=:]|[tp]|k|c|f|deg\w*|[kmh]?pa|m?bar|atm|mmhg|torr|psia?"
)


@dataclass
class Table:
    """A run of data rows with one meaning. `headings` are those of its own columns, by their place in the rows.

    `marked` are the footnotes that belong to single rows, by their marks.
    """

    labels: list[str]
    headings: dict[int, Heading]
    remarks: Remarks
    rows: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    marked: dict[str, str] = field(default_factory=dict)
    is_headed: bool = True

    @property
    def numeric(self) -> list[int]:
        return [column for column, heading in self.headings.items() if heading.holds_numbers]

    def has(self, *quantities: str) -> bool:
        return any(heading.quantity in quantities and heading.role == "value" for heading in self.headings.values())


class _Block(NamedTuple):
    """What stands under one header."""

    tables: list[Table]
    footnotes: list[Row]


def find_tables(sheet: Sheet, options: Options) -> list[Table]:
    sections, after = find_sections(sheet, options)
    is_titled = options.sheet is None  # by the name of the sheet, unless the user has chosen it
    named = senses(sheet.name) if is_titled else senses(sheet.name) & {"dew", "bubble", "critical"}
    running = [Remarks(state=named - {"calculated", "measured"}, origin=named & {"calculated"})]
    blocks: list[_Block] = []
    previous: Section | None = None
    for section in sections:
        is_new = previous is None or section.header is not previous.header
        notes = _unread_rows(section.text, previous.header) if previous else []
        if previous:
            footnotes = _footnotes(section.text, previous.rows[-1], is_new)
            blocks[-1].footnotes.extend(footnotes)
            section.text = [row for row in section.text if row not in footnotes]
        if is_new:
            panels = Panels(section, len(section.header.labels))
            running = running if len(running) == len(panels) else running[-1:] * len(panels)
            if previous and _quantities(section.header) != _quantities(previous.header):
                running = [replace(remarks, state=frozenset()) for remarks in running]
            blocks.append(_Block([], []))
        if len(panels) > 1:
            notes += clear_margins(section, panels, sheet.delimiter, previous is None)
        for table in _tables(section, panels, running, previous is None, sheet.delimiter):
            table.notes += notes
            table.is_headed = is_new
            blocks[-1].tables.append(table)
        previous = section
    for table in blocks[-1].tables[-1:]:
        table.notes += _unread_rows(after, sections[-1].header)
    blocks[-1].footnotes.extend(after)
    _add_footnotes(blocks, options)
    return [table for block in blocks for table in block.tables]


def _quantities(header: Header) -> set[str]:
    return {heading.quantity for heading in header.headings if heading.holds_numbers or "property" in heading.quantity}


def _footnotes(text: Sequence[Row], last: Row, has_header: bool) -> list[Row]:
    """The lines between two tables that belong to the upper one: notes, and text set off from the lower one."""
    attached = 0
    while attached < len(text) and text[attached].number == last.number + attached + 1:
        attached += 1
    is_set_off = 0 < attached < len(text) or (attached and has_header and _says_how(text[attached - 1]))
    found = []
    for i, row in enumerate(text):
        if row.components or (row.is_comment and not (i < attached and is_note(row.text))):
            break
        if not (is_note(row.text) or (i < attached and is_set_off and _says_how(row))):
            break
        if not footnote(row.text)[0] and read_remarks([row]).conditions():
            break
        found.append(row)
    return found


def _says_how(row: Row) -> bool:
    """Whether it is a sentence on the columns, such as "x and y are mass fractions"."""
    remarks = read_remarks([row])
    is_sentence = re.search(r"\b(?:is|are|were|above)\b", row.text) and not (remarks.title or remarks.components)
    return bool(is_sentence and (remarks.units or remarks.stated or remarks.noted or remarks.state))


def _tables(
    section: Section, panels: Panels, running: list[Remarks], is_first: bool, delimiter: str
) -> Iterator[Table]:
    """Those of each panel in turn. `running` has the remarks that hold in each, and is kept up to date."""
    header, start = section.header, section.rows[0].number
    shared, own = _text_by_panel(section, panels, running, delimiter)
    width = widest(section.rows)
    labels = header.labels + [""] * (width - len(header.labels))
    has_experiment = any(re.match(r"(?i)exp|meas|obs", row.text) for rows in own for row in rows)
    is_run_on = False
    for panel, above in enumerate(_for_each_panel(read_remarks(shared, bool(running[0].listed)), len(panels))):
        columns = panels.columns[panel]
        beyond = range(len(header.labels), width) if panel == len(panels) - 1 else ()
        known = {i: header.headings[i] for i in (*panels.shared, *columns)} if header.headings else {}
        table = Table(labels, known and known | dict.fromkeys(beyond, Heading()), running[panel])
        _take_subtitle(table, above, shared, (start,), is_first, section.is_counted)
        if own[panel]:
            _take_panel_title(table, own[panel], has_experiment)
        if len(panels) == 1:
            parts = [replace(table, rows=section.rows)]
        else:
            table.notes.append(f"{len(panels)} tables side by side are read as one")
            parts = _between_subtitles(table, section.rows, panels, panel)
            if is_run_on and parts[0].rows and not own[panel]:
                # Journals let a long table run on from the foot of one panel to the head of the next.
                table = replace(table, remarks=running[panel - 1])
                table.notes.append(
                    Doubt(f"{parts[0].rows[0].place(columns[0])} is taken to continue the table to its left")
                )
                parts = _between_subtitles(table, section.rows, panels, panel)
            is_run_on |= len(parts) > 1
        running[panel] = parts[-1].remarks
        yield from (part for part in parts if part.rows)


def _text_by_panel(
    section: Section, panels: Panels, running: Sequence[Remarks], delimiter: str
) -> tuple[list[Row], list[list[Row]]]:
    """The lines that are about all the panels, and the pieces that are about each."""
    differ = any(remarks.stated != running[0].stated for remarks in running)
    shared, own = [], [list[Row]() for _ in running]
    for row in section.text:
        pieces = panels.cut(row, delimiter)
        if not pieces and differ and row.number >= section.rows[0].number - 1 and _is_in_first(row, panels):
            pieces = {0: row}
        shared += [row] * (not pieces)
        for panel, piece in pieces.items():
            own[panel].append(piece)
    return shared, own


def _take_panel_title(table: Table, title: Sequence[Row], has_experiment: bool) -> None:
    remarks, subject = read_remarks(title, bool(table.remarks.listed)), _subject(title)
    if has_experiment and subject and not (remarks.origin or remarks.named or re.search(r"\d{4}", subject)):
        remarks.origin = frozenset(["calculated"])  # by whatever model, if it stands beside the experiment
    if not remarks.stated and table.remarks.stated and all(is_number(row.text) for row in title):
        table.notes.append(Doubt(f"the number in row {title[-1].number} has no unit, and is not taken for T or P"))
    key = table.remarks.key
    table.remarks = replace(remarks.over(table.remarks), key=key._replace(panel_title=subject or key.panel_title))


def _between_subtitles(table: Table, rows: Sequence[Row], panels: Panels, panel: int) -> list[Table]:
    """The rows of one panel, which may have a subtitle where the others have data."""
    columns, parts = panels.columns[panel], [replace(table, rows=[])]
    numeric = [i for i in table.numeric if i in columns]
    for row in rows:
        if all(is_blank(row.cell(i)) or row.cell(i) == table.labels[i] for i in columns):
            continue
        piece = panels.piece(row, panel)
        is_words = not is_data(row, numeric) and sum(row.cell(i) != "" for i in numeric) < 2
        if states_condition(piece) or (is_words and not STATISTIC.match(piece.text)):
            parts.append(replace(parts[-1], rows=[], notes=table.notes[-1:]))
            _take_subtitle(
                parts[-1], read_remarks([piece]), [piece], (row.number, panel), is_first=False, is_counted=False
            )
        else:
            parts[-1].rows.append(row)
    return parts


def _is_in_first(row: Row, panels: Panels) -> bool:
    return not row.is_comment and states_condition(row) and row.filled_columns[-1] < panels.columns[0].stop


def _for_each_panel(remarks: Remarks, count: int) -> Iterator[Remarks]:
    """A line with as many values of T as there are panels gives one to each."""
    alike = {one.heading: [v for v in remarks.stated if v.heading == one.heading] for one in remarks.stated}
    dealt = {heading: values for heading, values in alike.items() if len(values) == count}
    rest = [value for value in remarks.stated if value.heading not in dealt]
    return (replace(remarks, stated=rest + [values[i] for values in dealt.values()]) for i in range(count))


def _subject(rows: Sequence[Row]) -> str:
    """The words and the year of a panel's title, by which it may be of another system or source."""
    text = _NEUTRAL.sub(" ", plain_text(" ".join(row.text for row in rows)))
    return "".join(
        re.findall(r"[^\W\d]\w*(?: \d\b(?![.,]\d))?|\d(?=-[^\W\d])|(?<=[a-z)] )\(?(?:19|20)\d\d\)?$", text.lower())
    )


def _take_subtitle(
    table: Table, remarks: Remarks, text: Sequence[Row], start: tuple[int, ...], is_first: bool, is_counted: bool
) -> None:
    """Brings the table's remarks up to date with those of the lines `text`. A new set would begin at `start`."""
    earlier, table.remarks = table.remarks, remarks.over(table.remarks)
    if is_counted:
        table.remarks = replace(remarks, listed=(), key=SetKey(start))
    elif not is_first and _starts_a_set(remarks, earlier, table.remarks):
        table.remarks = replace(table.remarks, key=earlier.key._replace(start=start))
    table.notes += remarks.doubts
    carried = [
        value for value in earlier.stated if value.heading.role == "value" and not table.has(value.heading.quantity)
    ]
    for row in text if carried and not remarks.stated and not remarks.is_tidy and not remarks.citation else ():
        if re.search(r"\d\d|\d ?(?:[kM]?Pa|bar|atm)", row.text) and row.number_count < 2:
            doubt = f"row {row.number} gives no T or P that is understood, so that of row {carried[-1].row} still holds"
            table.notes.append(Doubt(doubt))
    for value in remarks.stated:
        if value.firmness == CITED and any(value.heading.subject == other.heading.subject for other in carried):
            table.notes.append(Doubt(f"{value.heading.quantity} is taken from the citation in row {value.row}"))


def _starts_a_set(remarks: Remarks, earlier: Remarks, merged: Remarks) -> bool:
    """Another isotherm continues a set; a subtitle that may name another system does not."""
    if remarks.is_tidy or merged.components != earlier.components or remarks.names_others(earlier):
        return True
    if merged.listed and merged.components:
        return False
    if merged.citation != earlier.citation:
        return True
    return remarks.title != earlier.title if remarks.title else remarks.has_subtitle and not remarks.stated


def _unread_rows(text: Sequence[Row], header: Header) -> list[str]:
    """Rows of text that are laid out as data, and rows of numbers that are in no table."""
    doubts: list[str] = []
    for row in text if header.headings else ():
        is_full = all(row.cell(i) != "" for i in header.numeric) and len(row.cells) <= len(header.labels)
        if row.is_comment or states_condition(row) or is_note(row.text) or not re.search(r"\w", row.text):
            continue
        if is_full or (has_numbers(row) and all(is_number(cell) or cell == "" for cell in row.cells)):
            doubts.append(Doubt(f"row {row.number} is taken for a remark, not for data: {row.text[:60]!r}"))
    return doubts[:MOST_UNREAD_ROWS]


def _add_footnotes(blocks: Sequence[_Block], options: Options) -> None:
    """What the titles leave open comes from a table's own footnotes, or else from the nearest of another table."""
    every = [table for block in blocks for table in block.tables]
    has_marks = any(footnote(row.text)[0] for block in blocks for row in block.footnotes)
    used = {mark for table in every if has_marks for row in table.rows for mark in marks_of(row)}
    upwards, marked = list[tuple[list[Table], Remarks]](), dict[str, str]()
    for tables, rows in reversed(blocks):
        marked = marked | {mark: text for mark, text in (footnote(row.text) for row in rows) if mark in used}
        upwards.append((tables, read_remarks(row for row in rows if footnote(row.text)[0] not in used).as_footnotes()))
        for table in tables:
            table.marked = marked
    _, last = upwards[0]
    for name in sorted(last.conditions() & {"T", "P"} - options.conditions):
        is_stated = [name in table.remarks.conditions() for table in every if table.headings and not table.has(name)]
        if any(is_stated) and not is_stated[0]:
            raise ValueError(f"it has {name} below its tables, and not above the first: write each above its table")
    for tables, own in upwards:
        basis = own.units.get("fraction")
        for table in tables:
            if basis and table.remarks.units.get("fraction", basis).rstrip("%") != basis.rstrip("%"):
                table.notes.append(Doubt(f"the title and the footnotes differ on the basis; the footnotes say {basis}"))
            table.remarks = _under(table.remarks, own)
    _pass_on(upwards)
    _pass_on(reversed(upwards))


def _pass_on(blocks: Iterable[tuple[list[Table], Remarks]]) -> None:
    """Gives each block's tables the footnotes of the blocks before it."""
    others = Remarks()
    for tables, own in blocks:
        basis = others.units.get("fraction", "mole")
        for table in tables:
            if basis != "mole" and "fraction" not in table.remarks.units and table.headings:
                table.notes.append(
                    Doubt(f"the footnote of another table, on the basis ({basis}), is taken to hold too")
                )
            table.remarks = _under(table.remarks, replace(others, noted=others.noted & {"gauge"}))
        others = own.over(others)


def _under(remarks: Remarks, footnotes: Remarks) -> Remarks:
    if remarks.is_tidy:
        return remarks
    merged = remarks.over(replace(footnotes, named=frozenset(), title=footnotes.title if footnotes.components else ""))
    return replace(merged, key=remarks.key)
