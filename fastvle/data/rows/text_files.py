"""From the bytes of a text table to its rows: the encoding, the delimiter and the quoting."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from fastvle.data.messages import option
from fastvle.data.rows.cells import COMMENT_MARK, LONGEST_NUMBER, Row, Sheet, check_size, is_number

BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CODE_PAGES = ["cp1252", "cp1250", "cp1251", "gbk", "cp932", "cp949", "big5"]
DELIMITERS = "\t;|, "  # in order of preference
SAMPLE_LINES, LONGEST_LINE, MOST_LINES_IN_A_CELL = 300, 100_000, 50
# Between blanks, "T (K)", "p / kPa", "1.5 ± 0.1" and a quoted text are one cell each.
_PIECE = r'(?:"[^"]*"|\([^()]*\)|\[[^\[\]]*\]|\S)+'
_WORD = re.compile(rf"{_PIECE}(?:(?: / ?| ?/ |(?<=\d) ± (?=\d)|(?<![)\]]) (?=[(\[])){_PIECE})*")
_JOINER = re.compile(r'["(\[/±]')
_SEVERAL_NUMBERS = re.compile(r"[-+.\deE\s;|,]*\d[\s;|,]+[-+.\d][-+.\deE\s;|,]*")

Span = tuple[int, int]


def decode(content: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The text, and the code page if that had to be inferred."""
    encoding = encoding or _marked_encoding(content)
    if encoding is None:
        start = content[:4096]
        if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > len(start) / 25:  # control characters
            raise ValueError("it is not a text table, an xlsx workbook or ThermoML")
        try:
            content.decode("utf-8")
        except UnicodeDecodeError:
            return _inferred_text(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError as error:
        raise ValueError(f"it is not {encoding} text ({error}): give {option('encoding', 'cp1252')}") from None
    return text.removeprefix("\ufeff"), None


def _inferred_text(content: bytes) -> tuple[str, str]:
    text = content.decode("utf-8", "surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    if len(re.findall("[\x80-\u024f]", text)) >= len(stray.findall(text)):  # UTF-8, edited in an old program
        text = stray.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)
        return text, "utf-8 with cp1252"
    return content.decode(page := _code_page(content), "replace"), page


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:400]  # without a mark, UTF-16 shows as a zero in every other byte
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 3 and min(even, odd) < 3:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(content: bytes) -> str:
    # A few accents and degree signs among ASCII are too little for statistics.
    if not re.search(rb"[\x80-\xff]{2}", content):
        return "cp1252"
    for page in CODE_PAGES:
        if (celsius := "\N{DEGREE CELSIUS}".encode(page, "ignore")) and celsius in content:
            return page

    from charset_normalizer import from_bytes

    best = from_bytes(content, cp_isolation=CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def text_sheet(text: str, delimiter: str | None) -> Sheet:
    text = re.sub("\x1b\\[[0-9;]*m|[\x00\x1a\ufeff\u200b]", "", text).replace("\r\n", "\n").replace("\r", "\n")
    check_size(text.count("\n"), max(map(text.count, DELIMITERS[:-1])))
    lines = text.split("\n")
    if max(map(len, lines)) > LONGEST_LINE:
        raise ValueError(f"it is not a table: a line is past the limit of {LONGEST_LINE:,} characters")
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE):
        delimiter, lines[0] = delimiter or declared[1], ""
    sample = [line for line in lines if line.strip() and not COMMENT_MARK.match(line)][:SAMPLE_LINES]
    delimiter = delimiter or max(DELIMITERS, key=lambda candidate: _fitness(sample, candidate))
    if delimiter == "\t" and _is_padded_with_tabs(sample):
        lines = [re.sub("\t+", "\t", line) for line in lines]
    columns = _column_spans(sample) if delimiter == " " else []
    rows, cell_count = [], 0
    for number, line in _records(lines, delimiter):
        rows.append(_row(number, line, delimiter, columns))
        check_size(0, cell_count := cell_count + len(rows[-1].cells))
    return Sheet(rows, delimiter=delimiter)


def _fitness(sample: Sequence[str], delimiter: str) -> tuple[int, bool, int]:
    """How many lines fall into numbers with none left stuck together, whether words too, and how many fall apart."""
    clean, has_words, split = 0, False, 0
    for line in sample:
        cells = _split(line, delimiter)
        numbers = [cell for cell in cells if is_number(cell) and not re.search(r"\d \d", cell)]
        stuck = any(_SEVERAL_NUMBERS.fullmatch(cell[:LONGEST_NUMBER]) for cell in set(cells) - set(numbers))
        if len(numbers) > 1 and not stuck:
            is_prose = 2 * len(numbers) <= len(cells) and not (is_number(cells[0]) and is_number(cells[1]))
            clean += not (is_prose and delimiter == " ")
        # Any sentence falls apart at its blanks, so that says nothing for them.
        has_words |= delimiter != " " and len(cells) > 1 and any(re.match(r"[^\W\d]", cell) for cell in cells)
        split += len(cells) > 1
    return clean, has_words and clean > 0, split


def _is_padded_with_tabs(sample: Sequence[str]) -> bool:
    """Whether runs of tabs only line the cells up by eye: then every row has as many cells as the header."""
    rows = [line.rstrip() for line in sample if "\t" in line.strip()]
    counts = {len(re.split("\t+", row)) for row in rows}
    return len(counts) == 1 and not any(row.startswith("\t") for row in rows) and not is_number(rows[0].split("\t")[0])


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [word.strip('"') for word in _WORD.findall(line)] if _JOINER.search(line) else line.split()
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if '"' in line else None
    return [cell.strip() for cell in cells or line.split(delimiter)]


def _records(lines: Sequence[str], delimiter: str) -> Iterator[tuple[int, str]]:
    """The lines that hold something, joined where a quoted cell runs over a line end."""
    opening = re.compile(rf'(?:^|{re.escape(delimiter)}) *"[^"]*$')
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if line.count('"') % 2 and opening.search(line.replace('""', "")) and not COMMENT_MARK.match(line):
            for _ in range(MOST_LINES_IN_A_CELL):
                line += " " + next(numbered, (0, ""))[1]
                if line.count('"') % 2 == 0:
                    break
            if line.count('"') % 2 or len(line) > LONGEST_LINE:
                raise ValueError(f"row {number} opens a quotation mark that is never closed")
        if line.strip(f' \t"{delimiter}'):
            yield number, line


def _row(number: int, line: str, delimiter: str, columns: Sequence[Span]) -> Row:
    text = line.strip()
    if text.startswith('"'):
        text = delimiter.join(_split(line, delimiter))
    if mark := COMMENT_MARK.match(text):
        text = line = text[mark.end() :]
    elif "#" in line and '"' not in line:
        line = re.sub(r"(?<=\d)\s+#(?![A-Z][A-Z/0]).*", "", line)
    cells = _split(line, delimiter)
    if columns and len(cells) != len(columns):
        cells = _aligned(line, columns) or cells
    return Row(number, cells, text.rstrip(f" {delimiter}").strip(), bool(mark))


def _column_spans(sample: Sequence[str]) -> list[Span]:
    """Where each column lies. The spans are empty unless the numbers are padded to stand under one another."""
    lines = [line.expandtabs() for line in sample if sum(map(is_number, line.split())) > 1]
    spans = [[word.span() for word in _WORD.finditer(line)] for line in lines]
    if not lines:
        return []
    counts = Counter(map(len, spans))
    width = max((count for count in counts if counts[count] > 1), default=max(counts))
    full = [row for row in spans if len(row) == width]
    columns = [(min(row[i][0] for row in full), max(row[i][1] for row in full)) for i in range(width)]
    is_padded = any("  " in line.strip() for line in lines) and all(a[1] < b[0] for a, b in pairwise(columns))
    return columns if is_padded else [(0, 0)] * width


def _aligned(line: str, columns: Sequence[Span]) -> list[str] | None:
    """The cells of a line with gaps, or with blanks inside its headings; None unless each stands in one column."""
    cells = [""] * len(columns)
    words = list(re.finditer(r"\S+(?: \S+)*", line.expandtabs()))
    if len(words) == len(columns):
        return [word[0] for word in words]
    for word in words:
        under = [i for i, (start, stop) in enumerate(columns) if word.start() < stop and word.end() > start]
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = word[0]
    return cells
