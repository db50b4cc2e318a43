"""What one row is by its cells: data, a header, a stated T or P, or a quantity with its values beside it."""

import re
from collections.abc import Sequence

from fastvle.data.layout.header_rows import with_quantities
from fastvle.data.rows.cells import Row, is_blank, is_number, measurement
from fastvle.data.units import find_unit, plain_text
from fastvle.data.wording.headings import read_heading
from fastvle.data.wording.stated import stated_values, unread_value
from fastvle.data.wording.vocabulary import senses, substances, words

_IN_A_SUBTITLE = words(r"of|from|the|by|at|in|with|and|for|run|series|set|data|system|sample|iso\w+|second|cont\w*")


def states_condition(row: Row) -> bool:
    """Whether it is a row like "T = 313.15 K" or "T/K, 313.15"."""
    filled = row.filled
    if not filled or (is_number(filled[0]) and len(filled) != 2):
        return False
    if len(filled) < 4 and sum(map(is_number, filled)) < 2 and unread_value(row.text, row.number):
        return True
    if all(len(cell) > 4 and stated_values(cell[:200], row.number) for cell in filled):
        return True
    values = [cell for cell in filled if is_number(cell) or _has_unit(cell)]
    # As are "300 K" and "320 K" over tables that stand side by side.
    are_alike = any(all(_has_unit(cell, quantity) for cell in filled) for quantity in "TP")
    are_keyed = values and 2 * len(values) <= len(filled) and not set(filled[::2]) & set(values)
    are_keyed = are_keyed and all(read_heading(cell).quantity in ("T", "P") for cell in filled[::2])
    is_statement = len(filled) == 1 or max(len(values), 1) <= row.text.count("=") or len(values) == 1
    return bool((is_statement or are_alike or are_keyed) and stated_values(plain_text(row.text[:200]), row.number))


def has_numbers(row: Row) -> bool:
    numbers = (is_number(cell) or _has_unit(str(cell)) for cell in row.cells)
    return not row.is_comment and any(numbers) and not states_condition(row)


def _has_unit(cell: str, quantities: str = "TP") -> bool:
    parts = measurement(cell)
    return parts is not None and any(find_unit(quantity, parts.unit) for quantity in quantities)


def is_data(row: Row, numeric: Sequence[int]) -> bool:
    """A row with a bad cell is still data, so that the cell is reported."""
    if row.is_comment:
        return False
    cells = [row.cell(column) for column in numeric]
    texts = [str(cell) for cell in cells if not is_number(cell) and not is_blank(cell)]
    if not texts:
        return not all(map(is_blank, cells)) and not ("=" in row.text and len(cells) > 1 and _is_one_value(row))
    if states_condition(row) or heads_by_condition(row):
        return False
    prose = [word for word in texts if not re.match(r"[-+<>~=]?\.?\d|[#=]", word) or read_heading(word).quantity]
    return 2 * len(prose) <= sum(not is_blank(cell) for cell in cells)


def _is_one_value(row: Row) -> bool:
    """As is "T/K =, 300" when its key stands in a column of text."""
    return row.number_count == 1 and states_condition(row)


def heads_by_condition(row: Row) -> bool:
    """As does "x1, 300 K, 320 K"."""
    filled = row.filled
    return len(filled) > 2 and read_heading(filled[0]).holds_numbers and not any(map(is_number, filled))


def is_header(row: Row) -> bool:
    """As is "x1, P/kPa (300 K), P/kPa (320 K)"."""
    headings = [read_heading(label) for label in with_quantities([str(cell) for cell in row.cells])]
    return sum(h.holds_numbers and "=" not in h.unit for h in headings) > 1 and not row.number_count


def stands_over(row: Row, first: Row, delimiter: str) -> bool:
    """Whether a row of text is laid out as a header of the numbers in `first`, and not as a subtitle."""
    over = [str(row.cell(i)) for i, cell in enumerate(first.cells) if is_number(cell)]
    filled = [cell for cell in over if cell]
    if len(filled) < 2 or any(map(is_number, filled)) or " + " in row.text or "=" in row.text:
        return False
    has_symbol = any(read_heading(cell).quantity or re.search(r"\w ?[/(\[] ?[^\W\d]", cell) for cell in filled)
    if delimiter == " " or row.is_comment or (delimiter == "," and ", " in row.text):
        is_subtitle = row.is_comment or _IN_A_SUBTITLE.search(row.text) or substances(row.text) or senses(row.text)
        return (has_symbol or not is_subtitle) and len(row.cells) == len(first.cells)
    return has_symbol or (len(filled) == len(over) and not substances(row.text))


def is_turned(row: Row) -> bool:
    """Whether it is a word, perhaps a unit, and then two numbers or more."""
    if row.is_comment or not row.cells or is_number(row.cells[0]):
        return False
    filled = [cell for cell in row.cells if not is_blank(cell)]
    numbers = sum(is_number(cell) or (str(cell)[:1].isdigit() and not _has_unit(str(cell))) for cell in filled[1:])
    return numbers > 1 and not is_number(filled[0]) and 2 * numbers > len(filled) - 1 and "=" not in row.text
