"""The user's measurements, found by their components."""

import dataclasses
import functools
import os
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from fastvle.data.dataset import Dataset
from fastvle.data.matching import cas_number, renamed
from fastvle.data.reading import read_required_datasets
from fastvle.data.series import SAME_LN_P, SAME_T
from fastvle.models.component import Component
from fastvle.models.ionic_liquids import ionic_liquid
from fastvle.progress import progress_bar
from fastvle.reproduction.salts import salt

SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xml")
PATIENCE_SECONDS = 2  # before reading shows its progress


@dataclasses.dataclass(frozen=True, eq=False)
class Measured:
    name: str
    data: Dataset

    def is_by(self, author: str) -> bool:
        """Whether the citation or the file's name has this surname."""
        return f" {_words(author)} " in f" {_words(self.name)} {_words(self.data.source)} "

    def only(self, points: np.typing.NDArray[np.bool_]) -> "Measured":
        return Measured(self.name, self.data[points])


def _words(text: str) -> str:
    """Without case, accents, digits or punctuation."""
    letters = (c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))
    return " ".join("".join(c if c.isalpha() else " " for c in letters).split())


@functools.cache
def identity(name: str, cas: str | None = None) -> str | None:
    component = Component(name, cas=cas)
    return liquid.cas if (liquid := salt(cas or name) or ionic_liquid(component)) else cas_number(component)


def at_temperatures(sets: Sequence[Measured], low: float, high: float | None = None) -> list[Measured]:
    """Their points on one isotherm, or from one to another."""
    near = [one.only((low - SAME_T <= one.data.T) & (one.data.T <= (high or low) + SAME_T)) for one in sets]
    return [one for one in near if len(one.data)]


def at_pressure(sets: Sequence[Measured], P: float) -> list[Measured]:
    """Their points on one isobar. Twice the usual spread lets 1 atm pass for 0.1 MPa."""
    near = [one.only(np.abs(np.log(one.data.P / P)) <= 2 * SAME_LN_P) for one in sets]
    return [one for one in near if len(one.data)]


class Measurements:
    """The sets of files, and of folders with all their subfolders but `apart`.

    A file that was named must be readable. One that was found in a folder is `skipped` if it is not.
    """

    def __init__(self, paths: Sequence[str] = (), apart: Path | None = None, progress: bool = False) -> None:
        self.sets: list[Measured] = []
        self.used: dict[str, Dataset] = {}
        self.skipped: dict[str, str] = {}
        self.files: dict[Path, bool] = {}  # whether each was named
        for path in map(Path, paths):
            for file in _files_in(path, apart) if path.is_dir() else [path]:
                self.files[file.resolve(strict=True)] = file == path
        stems = [file.stem for file in self.files]
        options = {"desc": "reading", "unit": " files", "delay": PATIENCE_SECONDS, "leave": False}
        with progress_bar(progress, total=len(stems), **options) as count:
            for file in self.files:
                self._read(file, file.stem if stems.count(file.stem) == 1 else os.fspath(file))
                count(1)

    def _read(self, file: Path, name: str) -> None:
        try:
            with warnings.catch_warnings(action="ignore"):  # doubts stay in the notes, and matter only if a set is used
                sets = read_required_datasets(file, {"kind": "all"} if file.suffix.lower() == ".xml" else {})
            if not (named := [data for data in sets if data.components]):
                raise ValueError("it names no components: give them as --components")
        except (ValueError, OSError) as error:
            reason = str(error).removeprefix(f"{file}: ")
            if " --" in reason:
                reason += ". Such options belong to fastvle data, which converts the file with -o"
            if self.files[file]:
                raise ValueError(f"{file}: {reason}") from None
            self.skipped[name] = reason
            return
        for number, data in enumerate(named):
            if len(data.components) <= 2:
                known = data.replace(cas=list(map(identity, data.components, data.cas)))
                self.sets.append(Measured(f"{name} [{number}]" if len(named) > 1 else name, known))

    def of(self, components: Sequence[str], *kinds: str) -> list[Measured]:
        """The points with T and x in sets of these kinds and components, with the components put in this order."""
        if not self.sets:  # so that no name is looked up
            return []
        wanted, found = [Component(name, cas=identity(name)) for name in components], []
        for one in self.sets:
            if one.data.kind in kinds and Counter(one.data.cas) == Counter(c.cas or c.name for c in wanted):
                data = renamed(one.data, wanted)
                self.used[one.name] = one.data
                found.append(Measured(one.name, data[np.isfinite(data.T + data.x1)]))
        return found

    def bubble_points(self, components: Sequence[str]) -> list[Measured]:
        return mixed([one.only(np.isfinite(one.data.P)) for one in self.of(components, "TPx", "TPxy")])


def mixed(sets: Sequence[Measured]) -> list[Measured]:
    """Without the pure fluids, which the papers do not count."""
    inside = [one.only(one.data.x.min(axis=1) > 0) for one in sets]
    return [one for one in inside if len(one.data)]


def _files_in(folder: Path, apart: Path | None) -> Iterator[Path]:
    found = False
    for root, folders, names in os.walk(folder):
        visible = (name for name in sorted(folders) if not name.startswith("."))
        folders[:] = [name for name in visible if apart is None or Path(root, name).resolve() != apart.resolve()]
        for file in (Path(root, name) for name in sorted(names) if not name.startswith((".", "~$"))):
            if file.suffix.lower() in SUFFIXES and file.is_file():
                found = True
                yield file
    if not found:
        raise ValueError(f"{folder} holds no file of measurements ({', '.join(SUFFIXES)})")
