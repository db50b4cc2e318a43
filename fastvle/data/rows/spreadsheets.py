"""The rows of xlsx workbooks, data frames and arrays."""

import html
import io
import itertools
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from fastvle.data.messages import listed
from fastvle.data.rows.cells import COMMENT_MARK, Cell, Row, Sheet, check_size, row_of

LARGEST_UNPACKED = 128 * 2**20  # bytes
EMPTY_ROW = 0.1  # of a cell, towards the limit: passing over it takes a little time
LAST_ROW = 2**20  # of any xlsx sheet
# Formatted text, up to the end of its format and the start of its characters; and those characters.
RAISED_RUN = re.compile(
    rb"""(vertAlign val=["']superscript["'][^<]*(?:<[^<]*/>\s*){0,20}</[\w:]*rPr>\s*<[^<]*>)([^<]*)"""
)
TO_RAISED = str.maketrans("0123456789+-\N{MINUS SIGN}\N{EN DASH}", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁻")
# What openpyxl lets through from a damaged archive.
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, LookupError, SyntaxError, TypeError, RuntimeError)


def workbook_sheets(content: bytes, wanted: str | int | None) -> list[Sheet]:
    """The sheet of that name or index, or all of them."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # zipfile never unpacks more than the size that an entry declares.
            if sum(entry.file_size for entry in archive.infolist()) > LARGEST_UNPACKED:
                raise ValueError(f"it unpacks to more than the limit of {LARGEST_UNPACKED // 2**20} MB")
            if "xl/workbook.xml" not in archive.namelist():
                raise ValueError("it is an archive, but not an xlsx workbook: save the table as xlsx or CSV")
            parts = {name: archive.read(name) for name in archive.namelist()}
        has_formulas = any(re.search(rb"[<:]f[ >/]", part) for part in parts.values())
        if any(RAISED_RUN.search(part) for part in parts.values()):
            content = _with_raised_digits(parts)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions, which we do not read
            return _read_workbook(content, wanted, has_formulas)
    except DAMAGE as error:
        raise ValueError(f"the workbook is damaged ({error}): open it and save it again") from None


def _with_raised_digits(parts: Mapping[str, bytes]) -> bytes:
    """A number that its format raises is a power or a footnote, not a further digit. openpyxl drops the format."""

    def raised(run: re.Match[bytes]) -> bytes:
        return run[1] + html.escape(html.unescape(run[2].decode()).translate(TO_RAISED)).encode()

    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, RAISED_RUN.sub(raised, part))
    return content.getvalue()


def _read_workbook(content: bytes, wanted: str | int | None, has_formulas: bool) -> list[Sheet]:
    from openpyxl import load_workbook

    def worksheets(data_only: bool) -> dict[str, Any]:
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=data_only, keep_links=False)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs declare a wrong size
        return {sheet.title: sheet for sheet in book.worksheets}

    results, formulas = worksheets(True), worksheets(False) if has_formulas else {}
    sheets, cell_count = [], 0.0
    for name in results if wanted is None else [_sheet_name(list(results), wanted)]:
        rows: list[Row] = []
        typed_rows = formulas[name].values if has_formulas else itertools.repeat(itertools.repeat(None))
        for number, (cells, typed) in enumerate(zip(results[name].rows, typed_rows, strict=False), 1):
            if number > LAST_ROW:
                raise ValueError(f"the workbook is damaged: sheet {name!r} has rows past the limit of {LAST_ROW:,}")
            if cells and (row := _row(number, map(_workbook_cell, cells, typed))).text:
                rows.append(row)
            check_size(len(rows), cell_count := cell_count + (len(cells) or EMPTY_ROW))
        sheets.append(Sheet(rows, name))
    return sheets


def _sheet_name(names: list[str], wanted: str | int) -> str:
    for name in names:
        if name.strip().lower() == str(wanted).strip().lower():
            return name
    if str(wanted).isdecimal() and int(wanted) < len(names):
        return names[int(wanted)]
    raise ValueError(f"it has no sheet {wanted!r}, only {listed(map(repr, names), 30)}")


def _workbook_cell(cell: Any, typed: Any) -> Any:
    if cell.value is None:
        return typed if cell.data_type == "n" else None  # a formula that was never calculated is not a blank
    if cell.data_type == "n" and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return f"{100 * cell.value:.15g}%"
    return re.sub("_x00[01][0-9A-F]_", " ", cell.value) if cell.data_type == "s" else cell.value  # control characters


def _cell(value: Any) -> Cell:
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(str(value)) if isinstance(value, np.float32) else float(value)
    return "" if value is None else str(value).strip()


def _row(number: int, values: Iterable[Any]) -> Row:
    cells = [_cell(value) for value in values]
    if mark := cells and COMMENT_MARK.match(str(cells[0])):
        cells[0] = str(cells[0])[mark.end() :].strip()
    return row_of(number, cells, bool(mark))


def memory_sheet(table: Any) -> Sheet:
    """From a data frame, a mapping of columns, records, a structured array or plain rows. Rows count from 0."""
    if hasattr(table, "reset_index"):
        table = table.reset_index() if any(table.index.names) else table
    if isinstance(table, list | tuple) and table and all(isinstance(record, Mapping) for record in table):
        keys = dict.fromkeys(key for record in table for key in record)
        table = {key: [record.get(key) for record in table] for key in keys}
    if names := getattr(getattr(table, "dtype", None), "names", None):
        table = {name: table[name] for name in names}
    records: Sequence[Any]
    if hasattr(table, "items"):
        header, records = _records(table.items())
    elif isinstance(table, list | tuple | np.ndarray) and all(np.ndim(record) == 1 for record in table):
        header, records = [], table.tolist() if isinstance(table, np.ndarray) else table
    else:
        raise ValueError(f"data must be a path, a DataFrame, a dict of columns or a 2-D array, not {table!r:.60}")
    check_size(len(records), sum(map(len, records)))
    rows = [_row(-1, header), *(_row(number, record) for number, record in enumerate(records))]
    return Sheet([row for row in rows if row.text])


def _records(columns: Iterable[tuple[Any, Any]]) -> tuple[list[str], list[tuple[Any, ...]]]:
    header, arrays = [], []
    for key, column in columns:
        levels = key if isinstance(key, tuple) else (key,)
        heading = " ".join(level for level in levels if isinstance(level, str) and not level.startswith("Unnamed:"))
        values = np.where(column.mask, np.nan, column) if np.ma.is_masked(column) else np.asarray(column)
        if values.ndim == 2:  # compositions, with the components on the last axis
            header += [f"{heading}{i + 1}" for i in range(values.shape[1])]
            arrays += list(values.T)
        else:
            header.append(heading)
            arrays.append(np.atleast_1d(values))
    if len({len(values) for values in arrays} - {1}) > 1:
        lengths = listed(f"{heading} has {len(values)}" for heading, values in zip(header, arrays, strict=True))
        raise ValueError(f"the columns must have the same length, but {lengths}")
    return header, list(zip(*np.broadcast_arrays(*arrays), strict=True))
