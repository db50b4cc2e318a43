"""What a user can tell the reader about a file."""

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fastvle.data.units import EXAMPLES, find_unit
from fastvle.models.component import Component, as_components

KINDS = ("vle", "saturation", "density", "all")
UNIT_OPTIONS = {"T": "T_unit", "P": "P_unit", "density": "density_unit", "fraction": "basis"}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `read_datasets`, which describes them."""

    T: float | str | None = None
    P: float | str | None = None
    T_unit: str | None = None
    P_unit: str | None = None
    density_unit: str | None = None
    basis: str | None = None
    columns: str | Sequence[str | None] | Mapping[str, str | None] | None = None
    components: Sequence[str | Component] | None = None
    missing: float | str | Sequence[float | str] | None = None
    coverage: float | None = None
    sheet: str | int | None = None
    kind: str = "vle"
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        for family, name in UNIT_OPTIONS.items():
            if (unit := self.unit(family)) is not None and not (isinstance(unit, str) and find_unit(family, unit)):
                raise ValueError(f"unknown {name} {unit!r}: choose from {', '.join(EXAMPLES[family])}")
        if self.kind not in KINDS:
            raise ValueError(f"unknown kind {self.kind!r}: choose from {', '.join(KINDS)}")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if self.delimiter is not None and len(self.delimiter) != 1:
            raise ValueError(f"delimiter must be one character, not {self.delimiter!r}")
        if self.coverage is not None and not 0 < self.coverage < 10:
            raise ValueError(f"coverage is the factor k of an expanded uncertainty, such as 2, not {self.coverage!r}")
        if isinstance(self.components, str):
            raise ValueError(f"components must be a list of names, such as [{self.components!r}]")
        try:
            codecs.decode(b"", self.encoding or "utf-8").strip("")
        except (LookupError, TypeError):
            raise ValueError(f"unknown encoding {self.encoding!r}: try utf-8, utf-16, cp1252 or gbk") from None

    def unit(self, family: str) -> str | None:
        return getattr(self, UNIT_OPTIONS[family]) if family in UNIT_OPTIONS else None

    def renamed(self, label: str) -> str:
        """The heading that `columns` gives to this one, or else itself."""
        if isinstance(self.columns, Mapping):
            for old, new in self.columns.items():
                text = str(old).strip()
                if text == label or (text.lower() == label.lower() and label not in self.columns):
                    return new or "-"
        return label

    @property
    def named_components(self) -> list[Component]:
        return as_components(self.components or ())

    @property
    def conditions(self) -> set[str]:
        """Those of T and P that are given."""
        return {name for name in ("T", "P") if getattr(self, name) is not None}

    @property
    def missing_marks(self) -> list[str]:
        if self.missing is None:
            return []
        marks = self.missing if isinstance(self.missing, list | tuple | set) else [self.missing]
        return [str(mark).strip().lower() for mark in marks]

    @property
    def column_list(self) -> list[str] | None:
        """The headings, if `columns` gives them all in order."""
        if self.columns is None or isinstance(self.columns, Mapping):
            return None
        headings = self.columns.split(",") if isinstance(self.columns, str) else self.columns
        return [str(heading or "-").strip() for heading in headings]
