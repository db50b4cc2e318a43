"""Tables: one description of the columns gives plain text, CSV, Markdown, LaTeX and a DataFrame."""

import csv
import dataclasses
import io
import math
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from fastvle.files import write_text
from fastvle.units import Units

FORMATS = {".csv": "csv", ".md": "markdown", ".tex": "latex", ".txt": "text"}
ERROR_DIGITS = 2
WITHOUT_EXPONENT = range(-7, 5)  # powers of ten of a value's last digit
MOST_NAMES = 12  # of components, in a line about a mixture
_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}"},  # \\ would take [ or *
}
# pdfLaTeX stops at these, which names of substances often have.
_GREEK = {
    letter: unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
}
_LATEX |= {letter: f"$\\{name.title() if letter.isupper() else name.lower()}$" for letter, name in _GREEK.items()}
_LATEX |= {"\N{MINUS SIGN}": "$-$", "\N{PRIME}": "$'$", "\N{DOUBLE PRIME}": "$''$", "≤": r"$\le$", "≥": r"$\ge$"}
_LATEX |= {chr(ord("\N{SUBSCRIPT ZERO}") + digit): f"$_{digit}$" for digit in range(10)}


@dataclasses.dataclass(frozen=True)
class Column:
    """`values` are numbers or texts; None and NaN are left blank. All text is taken literally, except `latex`.

    A column in SI with its `unit` spelled as in `units.QUANTITIES` is converted by `Table.in_units`.
    """

    name: str
    values: Any
    unit: str = ""
    form: str = ".6g"  # of a number that is not an integer; CSV and the DataFrame have every digit
    errors: Any = None  # shown as value ± error, to the error's digits; in CSV, a further column NAME_error
    latex: str = ""  # the heading as LaTeX source, without the unit
    is_difference: bool = False  # of temperatures, so that 1 K is 1 degC

    def in_units(self, units: Units) -> "Column":
        if self.unit not in units:
            return self
        values = units.convert(self.values, self.unit, difference=self.is_difference)
        errors = None if self.errors is None else units.convert(self.errors, self.unit, difference=True)
        return dataclasses.replace(self, values=values, errors=errors, unit=units.name(self.unit))

    @property
    def is_text(self) -> bool:
        return any(isinstance(value, str) and value for value in self.values)


@dataclasses.dataclass(frozen=True, repr=False)
class Table:
    """Columns of one length. The `title` and `notes` go above and below them, except in CSV, which has neither."""

    columns: Sequence[Column]
    title: str = ""
    notes: Sequence[str] = ()

    def __post_init__(self) -> None:
        parts = [part for column in self.columns for part in (column.values, column.errors) if part is not None]
        if len(lengths := set(map(len, parts))) != 1:
            raise ValueError(f"a table needs columns of one length, not of {sorted(lengths)}")

    def __len__(self) -> int:
        return len(self.columns[0].values)

    def __repr__(self) -> str:
        return self.to_text()

    def in_units(self, units: Units | str | None) -> "Table":
        """With other units than SI, such as "bar,degC"."""
        chosen = Units.parse(units)
        return dataclasses.replace(self, columns=[column.in_units(chosen) for column in self.columns])

    def to_text(self) -> str:
        header = [_one_line(_heading(column.name, column.unit)) for column in self.columns]
        body = _text_lines([header, *self._cells(_one_line, str, " +- ")], [c.is_text for c in self.columns])
        return "\n".join([*map(_one_line, filter(None, [self.title])), *body, *map(_one_line, self.notes)])

    def to_markdown(self) -> str:
        header = [_markdown(_heading(column.name, column.unit)).ljust(3) for column in self.columns]
        left = [column.is_text for column in self.columns]
        header, *rows = _aligned([header, *self._cells(_markdown, str, " ± ")], left)
        rule = ["-" * (len(cell) - 1) + ("-" if is_left else ":") for cell, is_left in zip(header, left, strict=True)]
        body = "\n".join(f"| {' | '.join(line)} |" for line in (header, rule, *rows))
        return "\n\n".join(filter(None, [_paragraph(self.title), body, *map(_paragraph, self.notes)])) + "\n"

    def to_latex(self) -> str:
        """A `tabular` that needs no package, within a `table` if there is a title or a note."""
        header = [_heading(column.latex or _latex(column.name), _latex_unit(column.unit)) for column in self.columns]
        left = [column.is_text for column in self.columns]
        cells = _aligned([header, *self._cells(_latex, _latex_number, r" $\pm$ ")], left)
        first, *rows = (" & ".join(line) + r" \\" for line in cells)
        sides = "".join("l" if is_left else "r" for is_left in left)
        lines = [rf"\begin{{tabular}}{{{sides}}}", r"\hline", first, r"\hline", *rows, r"\hline", r"\end{tabular}"]
        if self.title or self.notes:
            caption = [rf"\caption{{{_latex(self.title)}}}"] * bool(self.title)
            notes = [rf"\par{{\footnotesize {_latex(note)}}}" for note in self.notes]
            lines = [r"\begin{table}", r"\centering", *caption, *lines, *notes, r"\end{table}"]
        return "\n".join(lines) + "\n"

    def to_csv(self) -> str:
        """Headings end in their units, as P_Pa. An apostrophe keeps a spreadsheet from running a text as a formula."""
        columns = self.to_dict()
        writer = csv.writer(text := io.StringIO(), lineterminator="\n")
        for row in (columns, *zip(*columns.values(), strict=True)):
            writer.writerow("" if _is_blank(cell) else _inert(cell) if isinstance(cell, str) else cell for cell in row)
        return text.getvalue()

    def to_dict(self) -> dict[str, list[Any]]:
        """Plain lists under the headings of the CSV."""
        flat = self._flat()
        suffixes = [re.sub(r"\W+", "_", column.unit.replace("%", "percent")).strip("_") for column in flat]
        headings = [f"{c.name}_{suffix}" if suffix else c.name for c, suffix in zip(flat, suffixes, strict=True)]
        return {heading: _plain(column.values) for heading, column in zip(_distinct(headings), flat, strict=True)}

    def to_dataframe(self) -> Any:
        """A pandas DataFrame under the columns' bare names, with their units in `attrs["units"]`."""
        import pandas

        flat = self._flat()
        named = dict(zip(_distinct(column.name for column in flat), flat, strict=True))
        frame = pandas.DataFrame({name: column.values for name, column in named.items()})
        frame.attrs["units"] = {name: column.unit for name, column in named.items() if column.unit}
        return frame

    def render(self, kind: str) -> str:
        """As "text", "csv", "markdown" or "latex", with a newline at the end."""
        if kind not in FORMATS.values():
            raise ValueError(f"a table's format is one of {', '.join(FORMATS.values())}, not {kind!r}")
        return getattr(self, f"to_{kind}")() + "\n" * (kind == "text")

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """As .csv, .md, .tex or .txt. A file that holds something else is replaced only with `force`."""
        save_tables(path, [self], force=force)

    def _flat(self) -> list[Column]:
        """With the errors as columns of their own."""
        flat = []
        for column in self.columns:
            flat.append(column)
            if column.errors is not None:
                flat.append(Column(f"{column.name}_error", column.errors, column.unit))
        return flat

    def _cells(self, text: Callable[[str], str], number: Callable[[str], str], sign: str) -> list[Sequence[str]]:
        def cell(value: Any, error: Any, form: str) -> str:
            if _is_blank(value):
                return ""
            if isinstance(value, bool):
                return "yes" if value else "no"
            if not isinstance(value, Real):
                return text(str(value))
            if isinstance(value, Integral) and _is_blank(error):
                return number(str(value))
            return sign.join(map(number, [format(value, form)] if _is_blank(error) else rounded(value, error, form)))

        columns = []
        for column in self.columns:
            errors = [None] * len(self) if column.errors is None else _plain(column.errors)
            columns.append([cell(*pair, column.form) for pair in zip(_plain(column.values), errors, strict=True)])
        return list(zip(*columns, strict=True))


def table_format(path: str | os.PathLike[str]) -> str:
    """From the suffix. A command calls it before its work, so that a bad name costs nothing."""
    if (kind := FORMATS.get(Path(path).suffix.lower())) is None:
        raise ValueError(f"cannot tell a table format from {os.fspath(path)!r}: end it in {', '.join(FORMATS)}")
    return kind


def save_tables(path: str | os.PathLike[str], tables: Sequence[Table], *, force: bool = False) -> None:
    """One after another, in the format of the suffix. CSV holds only one."""
    if (kind := table_format(path)) == "csv" and len(tables) != 1:
        raise ValueError(f"a CSV file holds one table, and there are {len(tables)}")
    write_text(path, "\n".join(one.render(kind) for one in tables), force=force)


def rounded(value: Any, error: float, form: str = ".6g") -> tuple[str, str]:
    """A value and its error, both to the last of the error's ERROR_DIGITS."""
    if not (0 < error < math.inf and math.isfinite(value)):
        return format(value, form), f"{error:g}"
    shown = f"{error:.{ERROR_DIGITS - 1}e}"
    last = int(shown.partition("e")[2]) - (ERROR_DIGITS - 1)  # the power of ten of the last digit
    if last in WITHOUT_EXPONENT:
        fixed = f"z.{max(-last, 0)}f"
        return format(round(value, -last), fixed), format(round(error, -last), fixed)
    digits = math.floor(math.log10(abs(value))) - last if value else 0
    return f"{value:.{min(max(digits, 0), 15)}e}", shown


def component_labels(quantity: str, names: Sequence[str], count: int) -> list[str]:
    """Headings such as x_water, or else x1 and x2 where names are lacking or repeated."""
    if len(set(names)) == count:
        return [f"{quantity}_{name}" for name in names]
    return [f"{quantity}{number + 1}" for number in range(count)]


def system_name(names: Sequence[str]) -> str:
    more = f" + {len(names) - MOST_NAMES} more" * (len(names) > MOST_NAMES)
    return _one_line(" + ".join(names[:MOST_NAMES])) + more


def table(header: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> str:
    """Plain text from ready cells. The first `left` columns are set to the left and the others to the right."""
    return "\n".join(_text_lines([header, *rows], [number < left for number in range(len(header))]))


def _text_lines(rows: Sequence[Sequence[str]], left: Sequence[bool]) -> list[str]:
    return ["  ".join(line).rstrip() for line in _aligned(rows, left)]


def _aligned(rows: Sequence[Sequence[str]], left: Sequence[bool]) -> list[Any]:
    columns = []
    for cells, is_left in zip(zip(*rows, strict=True), left, strict=True):
        width = max(map(len, cells))
        columns.append([cell.ljust(width) if is_left else cell.rjust(width) for cell in cells])
    return list(zip(*columns, strict=True))


def _plain(values: Any) -> list[Any]:
    if isinstance(values, np.ndarray):
        return values.tolist()
    return [value.item() if isinstance(value, np.generic) else value for value in values]


def _distinct(names: Iterable[str]) -> list[str]:
    """A name that comes again is numbered, so that no column is lost."""
    found: dict[str, None] = {}
    for name in names:
        free, count = name, 1
        while free in found:
            free = f"{name}_{(count := count + 1)}"
        found[free] = None
    return list(found)


def _is_blank(value: Any) -> bool:
    return value is None or value != value


def _heading(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", text)


def _inert(text: str) -> str:
    """Also after a semicolon, which is the delimiter of spreadsheets where the decimal mark is a comma."""
    return re.sub(r"""((?:^|;)[" ]*)(?=[-=+@])""", r"\1'", _one_line(text))


def _markdown(text: str) -> str:
    """An underscore within a word marks nothing, and is left alone."""
    return re.sub(r"[\\`*\[\]<>|~$&]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", _one_line(text))


def _paragraph(text: str) -> str:
    """At the start of a line, further signs make a heading or a list."""
    return re.sub(r"^(\d+(?=[.)]\s)|(?=[-+#=]))", r"\1\\", _markdown(text).strip())


def _latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in _one_line(text))


def _latex_unit(unit: str) -> str:
    return re.sub(r"(?<=[a-z])([236])\b", r"$^\1$", _latex(unit)).replace("deg", r"$^\circ$")


def _latex_number(text: str) -> str:
    if not re.search("-|inf|e[-+]", text):
        return _latex(text)
    text = re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", text.replace("%", r"\%"))
    return "$" + text.replace("inf", r"\infty") + "$"
