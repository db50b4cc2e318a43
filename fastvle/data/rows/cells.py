"""Rows of cells, and the numbers in them."""

import functools
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from fastvle.data.units import plain_text
from fastvle.models.component import Component

Cell: TypeAlias = str | float

MOST_ROWS, MOST_CELLS = 1_000_000, 10_000_000
LONGEST_NUMBER = 80  # characters; patterns are kept from long texts, on which they can be slow
NOT_MEASURED = frozenset(
    ["", "-", "--", "---", "nan", "na", "n/a", "n.a.", "#n/a", "<na>", "nd", "n.d.", "n.m.", "none", "null", "...", "?"]
)
COMMENT_MARK = re.compile(r"\s*(?:#(?![A-Z][A-Z/0]+[!?]|N/A|##+[,;\t]\s*\d)#*|//|[%!]|```\w*)")
PLAIN_NUMBER = {mark: re.compile(rf"-?[0-9]+(?:[{mark}][0-9]*)?(?:[eE][-+]?[0-9]+)?") for mark in ".,"}
_DIGITS = r"[-+]?(?:\d(?:[\d.,]|[ '](?=\d{3}(?!\d)))*|[.,]\d+)(?:[eEdD][-+]?\d+)?"
_MEASUREMENT = re.compile(
    rf"(?P<value>{_DIGITS})(?:\s*±\s*(?P<plain>{_DIGITS})|\s*\(\s*(?:(?P<last>\d+)|±?\s*(?P<bracketed>{_DIGITS}))\s*\)"
    r"(?P<exponent>[eE][-+]?\d+)?)?\s*(?P<unit>(?:[^\W\d]|[°%])[\w°%/ ]*)?"
)
RAISED_LETTERS = "ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏª"
_MARK = rf"[*†‡§]++|[{RAISED_LETTERS}]|[⁰¹²³⁴-⁹]++"
# The raised digit of 10² is a power.
_FOOTNOTE_MARK = re.compile(
    rf"(?<=[\d)%])(?<!^10) ?⁽?((?:{_MARK}|(?<= )[abde]|\^?[(\[][a-z][)\]]|\^[a-z]|\[\d+\])[,)⁾]?)+$"
)
_FOOTNOTE = re.compile(rf"({_MARK}|\^?[(\[]?[a-z](?:[)\]]|(?= [A-Z])|(?<=\^.))|\[\d+\])[)⁾:]?\s*(?=\D)")
_POWER_OF_TEN = re.compile(r"(?<=[\d)]) ?[x*·\N{MULTIPLICATION SIGN}] ?10\^(?=[-+]?\d)")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # a thousand and more, or three decimals


class Row(NamedTuple):
    """`number` is the one that an editor shows. `text` is the whole row, to be read as prose.

    A row with `components` stands for a whole table of them. A row that was a column of the sheet has its number in
    `turned`, followed by those of the rows that it crossed.
    """

    number: int
    cells: Sequence[Cell]
    text: str = ""
    is_comment: bool = False
    components: tuple[Component, ...] = ()
    turned: tuple[int, ...] = ()

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return [str(cell) for cell in self.cells if cell != ""]

    @property
    def filled_columns(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if cell != ""]

    @property
    def number_count(self) -> int:
        return sum(map(is_number, self.cells))

    def place(self, column: int) -> str:
        row, column = (self.turned[column + 1], self.turned[0]) if self.turned else (self.number, column + 1)
        return f"row {row}, column {column}"


class Sheet(NamedTuple):
    """`delimiter` is " " for any white space, and "" where cells have their own places, as in a spreadsheet."""

    rows: list[Row]
    name: str = ""
    delimiter: str = ""


class Measurement(NamedTuple):
    """The parts of a cell such as "344.26 ± 0.02 K" or "344.26(2)"."""

    value: str
    uncertainty: str
    unit: str


def check_size(rows: int, cells: float) -> None:
    if rows > MOST_ROWS or cells > MOST_CELLS:
        raise ValueError(f"the table is past the limit of {MOST_ROWS:,} rows and {MOST_CELLS:,} cells")


def row_of(number: int, cells: Sequence[Cell], is_comment: bool = False) -> Row:
    return Row(number, cells, "\t".join(str(cell) for cell in cells if cell != ""), is_comment)


def widest(rows: Iterable[Row]) -> int:
    return max(len(row.cells) for row in rows)


def turned(rows: Sequence[Row], columns: Iterable[int]) -> list[Row]:
    """Those columns as rows."""
    numbers = [row.number for row in rows]
    return [row_of(numbers[0], [row.cell(i) for row in rows])._replace(turned=(i + 1, *numbers)) for i in columns]


def footnote_mark(text: str) -> str:
    """The mark after a number, such as "a" for a raised a."""
    mark = _FOOTNOTE_MARK.search(text[-LONGEST_NUMBER:])
    return plain_text(mark[1]).strip("^()[],") if mark else ""


def footnote(text: str) -> tuple[str, str]:
    """The mark that a line begins with, and the rest."""
    mark = _FOOTNOTE.match(text)
    return (plain_text(mark[1]).strip("^()[]"), text[mark.end() :]) if mark else ("", text)


def with_exponents(text: str) -> str:
    """With 1.5e3 for 1.5 x 10^3."""
    return _POWER_OF_TEN.sub("e", plain_text(text))


@functools.lru_cache(maxsize=4096)
def measurement(text: str) -> Measurement | None:
    if len(text) >= LONGEST_NUMBER:
        return None
    if not _POWER_OF_TEN.search(plain_text(text)):
        text = _FOOTNOTE_MARK.sub("", text)
        if re.match(r"[-+\d.,]*[⁰¹²³⁴-⁹₀-₉]", text):  # it would become one more digit
            return None
    if (match := _MEASUREMENT.fullmatch(with_exponents(text))) is None:
        return None
    value, uncertainty, exponent = match["value"], match["plain"] or match["bracketed"] or "", match["exponent"] or ""
    if match["last"]:  # in units of the last digit
        decimals, power = re.search(r"(?:[.,](\d*))?(?:[eEdD](.*))?$", value + exponent).groups("")  # type: ignore[union-attr]
        last_digit = (int(power) if re.fullmatch(r"[-+]?\d+", power) else 0) - len(decimals)
        return Measurement(value + exponent, f"{match['last']}e{last_digit}", match["unit"] or "")
    return Measurement(value + exponent, uncertainty + exponent, match["unit"] or "")


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return not math.isnan(cell)
    if PLAIN_NUMBER["."].fullmatch(cell):
        return True
    parts = measurement(cell)
    return parts is not None and parts.unit in ("", "%")


def is_blank(cell: Cell) -> bool:
    return plain_text(cell).lower() in NOT_MEASURED if isinstance(cell, str) else math.isnan(cell)


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """The mark that most of the numbers show, or None if each of their commas could group thousands."""
    votes: Counter[str] = Counter()
    for cell in cells:
        if isinstance(cell, str) and (parts := measurement(cell)) and (marks := re.findall("[.,]", parts.value)):
            if _EITHER_WAY.fullmatch(parts.value):
                votes[f"maybe {marks[0]}"] += 1
            elif marks.count(marks[-1]) == 1:
                votes[marks[-1]] += 1
    if votes["."] or votes[","]:
        return "," if votes[","] > votes["."] else "."
    return None if votes["maybe ,"] else "."


def to_number(digits: str, decimal: str) -> float:
    grouping = "," if decimal == "." else "."
    if re.search(f"[ '{grouping}]", digits):
        if not re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(?:[ '{grouping}]\d{{3}})+(?:[{decimal}]\d*)?", digits):
            raise ValueError(f"is not a number with the decimal mark {decimal!r} of the rest of the table")
        digits = re.sub(f"[ '{grouping}]", "", digits)
    try:
        return float(digits.replace(decimal, ".").lower().replace("d", "e"))
    except ValueError:
        raise ValueError("is not a number") from None


def written_number(digits: str, decimal: str) -> float:
    """A number outside the table, which need not have its `decimal` mark."""
    return to_number(digits, (decimal_mark([digits]) or decimal) if "," in digits else ".")


def doubtful_thousands(column: Sequence[Cell], decimal: str) -> int | None:
    """The place of a "2,068" among numbers like 1.724: as likely a slip of the finger as two thousand."""
    grouping = "," if decimal == "." else "."
    texts = [cell if isinstance(cell, str) else f"{cell:g}".replace(".", decimal) for cell in column]
    grouped = [place for place, text in enumerate(texts) if grouping in text and is_number(text)]
    if all(_EITHER_WAY.fullmatch(texts[place]) for place in grouped) and any(decimal in text for text in texts):
        return grouped[0] if grouped else None
    return None


def marks_of(row: Row) -> Iterator[str]:
    """The footnote marks after its numbers, or in cells of their own."""
    for cell in row.filled:
        if mark := footnote_mark(cell) or (len(cell) < 4 and footnote_mark(f"0{cell}")):
            yield mark
