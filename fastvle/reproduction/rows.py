"""The papers' printed tables as rows, and rows as a table."""

import csv
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from fastvle.regression.matching import labelled
from fastvle.tables import Column, Table

PRINTED = Path(__file__).parent / "printed"
Row: TypeAlias = dict[str, Any]


class Shown(float):
    """A number with the digits that a table shows of it. For a paper's value, those are the printed ones."""

    text: str

    def __format__(self, form: str) -> str:
        return self.text


def shown(value: Any, form: str) -> Shown:
    return _with_text(value, format(float(value), f"z{form}"))


def _with_text(value: Any, text: str) -> Shown:
    number = Shown(value)
    number.text = text
    return number


def _cell(text: str) -> Any:
    if re.fullmatch(r"\d+", text):
        return int(text)
    try:
        return _with_text(text, text)
    except ValueError:
        return text or None


def _lines(paper: str, table: int | str) -> list[str]:
    return (PRINTED / paper / f"table{table:0>2}.csv").read_text("utf-8").splitlines()


def printed(paper: str, table: int | str) -> list[Row]:
    """A blank cell is None."""
    return [{key: _cell(text) for key, text in row.items()} for row in csv.DictReader(_lines(paper, table)[1:])]


def printed_notes(paper: str, table: int | str) -> dict[str, str]:
    """The `name=value` of the comment that heads the file."""
    return dict(re.findall(r"; (\w+)=([^;]+)", _lines(paper, table)[0]))


def system(row: Row) -> tuple[str, str]:
    return row["component1"], row["component2"]


def span(values: Any, form: str = ".5g") -> str:
    return "-".join(dict.fromkeys(format(value, form) for value in (min(values), max(values))))


def attempt(label: str, cells: Callable[..., Row], *arguments: Any) -> Row:
    """The cells, or why there are none: one unsuitable set of measurements must not cost the whole table.

    The `label` goes before each warning.
    """
    with labelled(label):
        try:
            return cells(*arguments)
        except ValueError as error:
            return {"remark": f"not computed: {error}"}


def tabulate(rows: Iterable[Mapping[str, Any]], *notes: str) -> Table:
    """Keys are headings, as "dP ours (%)". A column that is blank throughout is left out, and remarks come last."""
    rows, headings = list(rows), list[str]()
    for row in sorted(rows, key=len, reverse=True):
        headings += [key for key in row if key not in headings]
    columns = []
    for heading in sorted(headings, key=lambda key: key == "remark"):
        values = [row.get(heading) for row in rows]
        if any(value is not None and value == value and value != "" for value in values):
            name, _, unit = heading.partition(" (")
            columns.append(Column(name, values, unit.removesuffix(")")))
    return Table(columns, notes=notes)
