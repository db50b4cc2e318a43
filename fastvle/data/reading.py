"""Finding a file of measurements, and choosing among its sets."""

import dataclasses
import os
import re
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fastvle.data.conversion.whole_file import table_datasets
from fastvle.data.dataset import QUANTITIES, Dataset, joined, noted
from fastvle.data.matching import matches, renamed
from fastvle.data.messages import Doubt, listed, option
from fastvle.data.options import Options
from fastvle.data.physics_check import physical_doubts
from fastvle.data.rows.spreadsheets import memory_sheet, workbook_sheets
from fastvle.data.rows.text_files import decode, text_sheet
from fastvle.data.thermoml import thermoml_datasets
from fastvle.data.tidy import tidy_csv
from fastvle.files import write_text

EXAMPLES = Path(__file__).parent / "examples"
LARGEST_FILE = 64 * 2**20  # bytes
OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "it is an old .xls workbook, or one with a password: save it as xlsx or CSV",
    b"%PDF": "it is a PDF document: copy its table into a spreadsheet or a text file",
    b"\x1f\x8b": "it is compressed: unpack it first",
}


class NoSets(ValueError):
    """A sound file that holds no set of the kind asked for."""


def read_data(path: Any, *, index: int | Sequence[int] | None = None, **options: Any) -> Dataset:
    """The measurements of a file, a bundled example, a DataFrame, a dict of columns or a 2-D array.

    It takes the options of `read_datasets`. Where there are several sets, `index` (from 0) picks one, or joins some.
    A list of paths gives the points of all those files, which must be of one system, in any order of components.
    """
    if is_list_of_files(path):
        parts = []
        for one in path:
            sets = _read(one, options)
            with _naming_the_file(one):
                parts.append(_chosen(sets, index))
            _warn(one, parts[-1:], stacklevel=3)
        return _joined_files(path, parts)
    sets = _read(path, options)
    with _naming_the_file(path):
        data = _chosen(sets, index)
    _warn(path, [data], stacklevel=3)
    return data


def read_datasets(path: Any, **options: Any) -> list[Dataset]:
    """All the sets of a CSV, TSV or whitespace table, an xlsx workbook or a ThermoML record, or of a list of these.

    Options supply what the file does not say. Nothing is guessed: an error names the option that it needs.

    - T, P: one value for all points; a number in SI (or in `T_unit`, `P_unit`), or text such as "1 atm".
    - T_unit, P_unit, density_unit: the unit of a column whose heading has none.
    - basis: of compositions whose headings have none: "mole" (the default), "mass", "mole%" or "mass%".
    - columns: headings for all columns in order, as ["T/K", "P/bar", "x1", "-"], or for some, as {"Druck": "P/bar"}.
    - components: names or Components in order. Those that the file names too are matched, and put in this order.
    - missing: the values or texts that mean "not measured".
    - coverage: the factor k of expanded uncertainties, U.
    - sheet: the name or index of one sheet of a workbook.
    - kind: which sets of a ThermoML record: "vle" (of mixtures; the default), "saturation", "density" or "all".
    - encoding, delimiter, decimal: of a text file, where they cannot be told from it.
    """
    sets = []
    for one in path if is_list_of_files(path) else [path]:
        try:
            sets += read_required_datasets(one, options)
        except NoSets as reason:
            warnings.warn(str(reason), stacklevel=2)
    return sets


def read_required_datasets(path: Any, options: Mapping[str, Any]) -> list[Dataset]:
    """As `read_datasets`, but a record without sets is an error."""
    sets = _read(path, options)
    _warn(path, sets, stacklevel=4)
    return sets


def write_data(path: str | os.PathLike[str], data: Dataset | Sequence[Dataset], *, force: bool = False) -> None:
    """Writes one set or several as tidy CSV, which `read_datasets` reads back without options."""
    write_text(path, tidy_csv([data] if isinstance(data, Dataset) else data), force=force)


def _name(path: Any) -> str:
    return str(os.fspath(path)) if isinstance(path, str | os.PathLike) else ""


def is_list_of_files(value: Any) -> bool:
    """A list of rows or of records is a table instead."""
    return isinstance(value, list | tuple) and bool(value) and all(map(_name, value))


def _joined_files(paths: Sequence[Any], sets: Sequence[Dataset]) -> Dataset:
    """In the order of the first file that names its components. A file that names none is taken to have that order."""
    first = next((i for i, data in enumerate(sets) if data.components), 0)
    named, parts = sets[first], []
    components = named.as_components()
    constants = [dict(own) for own in named.constants]
    for path, data in zip(paths, sets, strict=True):
        if data.x.shape[1] != named.x.shape[1] or (
            data.components and None in matches(components, data.as_components())
        ):
            raise ValueError(
                f"{_name(path)} holds {data!r}, but {_name(paths[first])} holds {named!r}: only files of one system "
                "are joined; read_datasets keeps them apart"
            )
        if components and not data.components:
            doubt = Doubt(f"it names no components, and is taken to be of {' + '.join(named.components)}")
            data = noted(data, doubt)
            warnings.warn(f"{_name(path)}: {doubt}", stacklevel=3)
        parts.append(renamed(data, components) if components else data)
        constants = [stated | known for stated, known in zip(parts[-1].constants, constants, strict=True)]
    return joined(parts).replace(constants=constants)


@contextmanager
def _naming_the_file(path: Any) -> Iterator[None]:
    """Puts the file before the message of a ValueError."""
    try:
        yield
    except ValueError as error:
        kind = NoSets if isinstance(error, NoSets) else ValueError
        raise kind(f"{_name(path)}: {error}" if _name(path) else str(error)) from None


def _warn(path: Any, sets: Sequence[Dataset], stacklevel: int) -> None:
    for doubt in dict.fromkeys(note for data in sets for note in data.notes if isinstance(note, Doubt)):
        warnings.warn(f"{_name(path) or 'data'}: {doubt}", stacklevel=stacklevel)


def _read(path: Any, keywords: Mapping[str, Any]) -> list[Dataset]:
    known = [field.name for field in dataclasses.fields(Options)]
    if unknown := keywords.keys() - set(known):
        raise ValueError(f"unknown option {min(unknown)!r}: choose from {', '.join(known)}")
    options = Options(**keywords)
    with _naming_the_file(path):
        if _name(path) or hasattr(path, "read"):
            sets = _file_datasets(_content(path), options)
        else:
            sets = _memory_datasets(path, options)
        if components := options.named_components:
            alike = [data for data in sets if len(sets) > 1 and data.x.shape[1] == len(components)]
            named = [data for data in alike if None not in matches(components, data.as_components())]
            if not named and len({data.components for data in sets}) > 1:
                raise ValueError(f"none of its sets is of {listed(c.name for c in components)}: {_catalogue(sets)}")
            sets = [renamed(data, components) for data in named or sets]
    sets = [noted(data, *physical_doubts(data)) for data in sets]
    return [data if data.source else data.replace(source=Path(_name(path)).name) for data in sets]


def located(name: str) -> Path:
    """The file of that name, or else the bundled example."""
    examples = {example.stem: example for example in sorted(EXAMPLES.glob("*.csv"))}
    file = Path(name).expanduser() if name.startswith("~/") else Path(name)
    if name in examples and not file.is_file():
        return examples[name]
    if not file.exists():
        raise FileNotFoundError(f"{name} is neither a file nor a bundled example ({', '.join(examples)})")
    return file


def _content(path: Any) -> bytes | str:
    if name := _name(path):
        with located(name).open("rb") as stream:
            return _content(stream)
    content = path.read(LARGEST_FILE + 1)
    if len(content) > LARGEST_FILE:
        raise ValueError(f"it is larger than the limit of {LARGEST_FILE // 2**20} MB")
    return content


def _file_datasets(content: bytes | str, options: Options) -> list[Dataset]:
    code_page = None
    if isinstance(content, bytes):
        if content.startswith(b"PK\x03\x04"):
            return table_datasets(workbook_sheets(content, options.sheet), options)
        for signature, advice in OTHER_FORMATS.items():
            if content.startswith(signature):
                raise ValueError(advice)
        declared = re.match(rb"\s*<\?xml[^>]*encoding=.(?!utf)([\w-]+)", content, re.IGNORECASE)
        encoding = Options(encoding=declared[1].decode()).encoding if declared else None
        content, code_page = decode(content, options.encoding or encoding)
    if options.sheet is not None:
        raise ValueError("it is not a workbook, so it has no sheets")
    start = content.lstrip("\ufeff \t\r\n")
    if re.match(r"<[?!A-Za-z]", start):
        sets = _thermoml_datasets(start, options)
    elif re.match(r'\{\s*"|\[\s*[{\[]', start):
        raise ValueError("JSON is not read: give a table, or the XML form of a ThermoML record")
    else:
        sets = table_datasets([text_sheet(content, options.delimiter)], options)
    return [_with_code_page(data, code_page) for data in sets] if code_page else sets


def _with_code_page(data: Dataset, code_page: str) -> Dataset:
    """The numbers are the same in every code page; only names can come out wrong."""
    note = f"the text is not UTF-8 and is read as {code_page}: if names look wrong, give {option('encoding', 'cp1250')}"
    return noted(data, note if "".join([*data.components, data.source]).isascii() else Doubt(note))


def _thermoml_datasets(text: str, options: Options) -> list[Dataset]:
    found = list(thermoml_datasets(text))
    wanted = [item for kind, item in found if options.kind in (kind, "all")]
    sets, left_out = [item for item in wanted if isinstance(item, Dataset)], [i for i in wanted if isinstance(i, Doubt)]
    counts = Counter(kind for kind, item in found if options.kind not in (kind, "all") and isinstance(item, Dataset))
    others = [f"{option('kind', kind)} reads {count} other set{'s' * (count > 1)}" for kind, count in counts.items()]
    if not sets:
        what = {"vle": "vapor-liquid equilibrium of a mixture", "all": "data that fastvle reads"}
        raise NoSets("; ".join([f"it holds no {what.get(options.kind, f'{options.kind} data')}", *left_out, *others]))
    return [noted(data, *left_out, *others) for data in sets]


def _memory_datasets(table: Any, options: Options) -> list[Dataset]:
    if isinstance(table, Dataset):
        return [table]
    fields = {*QUANTITIES, "x1", "y1", "u_x1", "u_y1", "components", "cas", "source", "constants", "critical"}
    if (
        isinstance(table, Mapping)
        and table.keys() <= fields
        and dataclasses.replace(options, components=None) == Options()
    ):
        return [Dataset(**table)]
    return table_datasets([memory_sheet(_with_units(table, options))], options)


def _with_units(table: Any, options: Options) -> Any:
    """A frame from `to_dataframe` has its units in `attrs`. An option overrules them: the numbers may have changed."""
    if not hasattr(table, "iloc") or table.ndim != 2 or not isinstance(units := table.attrs.get("units"), Mapping):
        return table
    chosen = {"K": options.T_unit, "Pa": options.P_unit} | dict.fromkeys(("mol/m3", "kg/m3"), options.density_unit)
    return table.rename(columns={name: f"{name} ({unit})" for name, unit in units.items() if not chosen.get(unit)})


def _catalogue(sets: Sequence[Dataset]) -> str:
    def entry(index: int, data: Dataset) -> str:
        sheets = [note for note in data.notes[:1] if note.startswith("sheet ")]
        parts = [*sheets, " + ".join(data.components), f"{len(data)} {data.kind} points"]
        return f"[{index}] {', '.join(filter(None, parts))}"

    return listed((entry(index, data) for index, data in enumerate(sets)), 12)


def _chosen(sets: Sequence[Dataset], index: int | Sequence[int] | None) -> Dataset:
    if index is None:
        if len(sets) == 1:
            return sets[0]
        mend = option("index", 0)
        if sheet := re.fullmatch(r"sheet '(.*)'", "".join(sets[-1].notes[:1])):
            mend = f"{option('sheet', sheet[1])} or {mend}"
        raise ValueError(f"it holds {len(sets)} sets: {_catalogue(sets)}; choose with {mend}, or use read_datasets")
    indices = list(index) if isinstance(index, Sequence) else [index]
    if not indices or any(i not in range(-len(sets), len(sets)) for i in indices):
        raise ValueError(f"it has no set of index {listed(indices)}, only {_catalogue(sets)}")
    return joined([sets[int(i)] for i in indices])
