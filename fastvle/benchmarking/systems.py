"""From files, folders and datasets to binary systems, each with all its sets in one order of components."""

import os
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fastvle.data.dataset import FRACTIONS, Dataset
from fastvle.data.messages import listed
from fastvle.data.options import Options
from fastvle.data.reading import located, read_required_datasets
from fastvle.models.component import Component
from fastvle.models.ionic_liquids import ionic_liquid
from fastvle.models.lookup import known_cas
from fastvle.progress import counting

Systems: TypeAlias = dict[str, tuple[Dataset, ...]]  # by name, such as "ethanol + water"

HIDDEN = (".", "~$")  # the starts of names that a file manager does not show


class Skipped(NamedTuple):
    """A file or a set that is in no system."""

    source: str
    reason: str


class Collected(NamedTuple):
    systems: Systems
    skipped: list[Skipped]
    sources: set[Path]  # the files that hold any set

    def apart_from(self, outputs: Iterable[str | os.PathLike[str]]) -> "Collected":
        """A benchmark's own files may lie in its folder, but not even `force` lets them replace its data."""
        own = {Path(output).resolve() for output in outputs}
        if both := own & self.sources:
            raise ValueError(f"{min(both)} is data of this benchmark: write to another file")
        return self._replace(skipped=[entry for entry in self.skipped if Path(entry.source).resolve() not in own])


def folder_entries(folder: str | os.PathLike[str]) -> list[Path]:
    return sorted(entry for entry in Path(folder).iterdir() if not entry.name.startswith(HIDDEN))


def _inputs(data: Any, skipped: list[Skipped]) -> Iterator[tuple[str, Dataset | Path]]:
    """Each dataset and each file once, with what to call it."""
    seen = set()
    for number, item in enumerate(data if isinstance(data, list | tuple) else [data], 1):
        if isinstance(item, Dataset):
            yield f"set {number}", item
            continue
        if not isinstance(item, str | os.PathLike):
            raise ValueError(f"data must be a folder, a file, a dataset or a list of these, not {item!r:.60}")
        path = located(os.fspath(item))
        for entry in folder_entries(path) if path.is_dir() else [path]:
            if entry is not path and not entry.is_file():
                reason = "it is a folder: name it too, to include it" if entry.is_dir() else "it is no ordinary file"
                skipped.append(Skipped(str(entry), reason))
            elif entry.resolve() not in seen:
                seen.add(entry.resolve())
                yield str(entry), entry


def _sets(data: Any, reading: Mapping[str, Any], found: Collected, progress: bool) -> list[tuple[str, Dataset]]:
    named, inputs = [], list(_inputs(data, found.skipped))  # a mistyped path is refused before any file is read
    with counting(progress, "reading", "files", len(inputs)) as count:
        for name, item in inputs:
            count(1)
            try:
                sets = [item] if isinstance(item, Dataset) else read_required_datasets(item, reading)
            except (ValueError, OSError) as error:
                found.skipped.append(
                    Skipped(name, getattr(error, "strerror", None) or str(error).removeprefix(f"{name}: "))
                )
                continue
            if isinstance(item, Path):
                found.sources.add(item.resolve())
            named += [(name if len(sets) == 1 else f"{name} [{index}]", one) for index, one in enumerate(sets)]
    return named


def _unfit(data: Dataset) -> str:
    """Why the set cannot take part; empty if it can."""
    n = data.x.shape[1]
    if n != 2:
        return f"it is of {'a pure fluid' if n == 1 else f'{n} components'}, not of a binary"
    if not len(data):
        return "it has no points"
    if data.kind not in ("TPxy", "TPx", "TPy", "Txy", "Pxy"):
        return f"it holds {data.kind} data, not phase equilibria"
    return "" if data.components else "it does not name its components"


def _spelling(name: str) -> str:
    """Without case, spaces, hyphens and brackets. The comma of 1,2- stays, and the sign of a rotation."""
    return re.sub(r"[^\w,+]|_", "", unicodedata.normalize("NFKC", name).casefold())


def _identities(sets: Sequence[Dataset]) -> list[list[str]]:
    """Of each set's components: the CAS number, which another set may state for the same name, or else the name."""
    stated = {_spelling(name): cas for one in sets for name, cas in zip(one.components, one.cas, strict=True) if cas}

    def identity(component: Component) -> str:
        liquid, name = ionic_liquid(component), _spelling(component.name)
        return component.cas or stated.get(name) or (liquid.cas if liquid else known_cas(component)) or name

    return [[identity(component) for component in one.as_components()] for one in sets]


def _reversed(data: Dataset) -> Dataset:
    names = {name: getattr(data, name)[::-1] for name in ("components", "cas", "constants")}
    fractions = (prefix + name for name in FRACTIONS for prefix in ("", "u_"))
    return data.replace(**names, **{name: getattr(data, name)[:, ::-1] for name in fractions})


def _under_one_name(sets: Sequence[Dataset]) -> tuple[Dataset, ...]:
    """With the first set's names, and the first CAS number and constants that any of them states."""
    names, constants = sets[0].components, (dict[str, float](), dict[str, float]())
    for one in sets:
        for name, known, own in zip(names, constants, one.constants, strict=True):
            if differing := [key for key, value in own.items() if known.setdefault(key, value) != value]:
                message = f"the sets of {' + '.join(names)} differ in {', '.join(differing)} of {name}"
                warnings.warn(f"{message}: those of the first are used", stacklevel=5)
    cas = [next(filter(None, numbers), None) for numbers in zip(*(one.cas for one in sets), strict=True)]
    return tuple(one.replace(components=names, cas=cas, constants=constants) for one in sets)


def _points(data: Dataset) -> bytes:
    """The same for a copy of the set, also after 1 - (1 - x) has rounded its fractions."""
    return np.nan_to_num(np.array([data.T, data.P, data.x1, data.y1], np.float32), nan=-1).tobytes()


def collect(data: Any, reading: Mapping[str, Any] | None = None, progress: bool = False) -> Collected:
    """`reading` has the options of `read_datasets`, for every file."""
    if isinstance(data, Collected):
        return data
    try:
        options = Options(**(reading or {}))
    except TypeError:
        raise ValueError(f"reading must be a dict of options of read_datasets, not {reading!r:.60}") from None
    if options.components:
        raise ValueError("components cannot be named for all files at once: read that file, and give its dataset")
    systems, skipped, _ = found = Collected({}, [], set())
    usable = []
    for source, one in _sets(data, reading or {}, found, progress):
        if reason := _unfit(one):
            skipped.append(Skipped(source, reason))
        else:
            usable.append((source, one))

    groups: dict[tuple[str, ...], dict[bytes, tuple[str, Dataset]]] = {}
    for (source, one), (first, second) in zip(usable, _identities([one for _, one in usable]), strict=True):
        if first == second:
            skipped.append(Skipped(source, "both of its components are the same substance"))
            continue
        if (second, first) in groups:
            one, first, second = _reversed(one), second, first
        group = groups.setdefault((first, second), {})
        if (points := _points(one)) in group:
            skipped.append(Skipped(source, f"it repeats the points of {group[points][0]}"))
        else:
            group[points] = source, one

    for identities, group in groups.items():
        sets = _under_one_name([one for _, one in group.values()])
        name = " + ".join(sets[0].components)
        systems[f"{name} ({', '.join(identities)})" if name in systems else name] = sets
    if not systems:
        reasons = listed((f"{source}: {reason}" for source, reason in skipped), 3) or "there are no files or sets"
        raise ValueError(f"the data holds no phase equilibria of a named binary ({reasons})")
    return found
