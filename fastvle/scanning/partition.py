"""How a scan in parts is cut, and what its files and their datasets are called (see docs/scan-format.md)."""

import bisect
import math
import re
import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fastvle.scanning.description import SINGLE_FILE

BLOCKS = "blocks"
DONE, CHECKSUM = f"{BLOCKS}/done", f"{BLOCKS}/checksum"
MARKS: dict[str, np.dtype[Any]] = {DONE: np.dtype("u1"), CHECKSUM: np.dtype("<u8")}
BEGUN = f"{BLOCKS}/part_begun"  # tells a part that is lost from one that is yet to come
MOST_PARTS = 10_000
ID_BYTES = 6


def folder_name(path: Path, scan_id: str) -> str:
    return f"{path.name}.parts-{scan_id}"


def new_names(path: Path) -> dict[str, str]:
    """Attributes that set this scan's parts apart from any other's, even those of the same scan begun twice."""
    scan_id = secrets.token_hex(ID_BYTES)
    return {"scan_id": scan_id, "parts_folder": folder_name(path, scan_id)}


class Partition(NamedTuple):
    """Each of the `n_parts` parts holds consecutive blocks, and has its share of every output and mark."""

    folder: Path
    scan_id: str
    n_parts: int
    shape: tuple[int, ...]
    block_size: int
    outputs: dict[str, np.dtype[Any]]

    @classmethod
    def of(cls, path: Path, record: Mapping[str, Any]) -> "Partition | None":
        """That of the scan with this description; None for a single file."""
        if record["format_version"] == SINGLE_FILE:
            return None
        try:
            folder, axes = record["parts_folder"], record["grid"]["axes"]
            shape = tuple(axis["count"] for axis in (axes[:1] if record["grid"]["samples"] else axes))
            outputs = {name: np.dtype(kind).newbyteorder("<") for name, kind in record["outputs"].items()}
            found = cls(path.parent / folder, record["scan_id"], record["parts"], shape, record["block_size"], outputs)
            is_beside = found.folder.name == folder and folder.endswith(f".parts-{found.scan_id}")
            is_count = isinstance(found.n_parts, int) and 1 <= found.n_parts <= MOST_PARTS
            if is_beside and is_count and re.fullmatch("[0-9a-f]+", found.scan_id):
                return found
        except (KeyError, TypeError, AttributeError):
            pass
        raise ValueError(f"{path} is a damaged scan: it does not say where its parts are")

    @property
    def types(self) -> dict[str, np.dtype[Any]]:
        """Of all datasets whose values are in the parts."""
        return self.outputs | MARKS

    @property
    def n_blocks(self) -> int:
        return -(-math.prod(self.shape) // self.block_size)

    def blocks(self, part: int) -> range:
        return range(part * self.n_blocks // self.n_parts, (part + 1) * self.n_blocks // self.n_parts)

    def nodes(self, part: int) -> range:
        blocks = self.blocks(part)
        return range(blocks.start * self.block_size, min(blocks.stop * self.block_size, math.prod(self.shape)))

    def shape_of(self, name: str) -> tuple[int, ...]:
        return (self.n_blocks,) if name in MARKS else self.shape

    def share(self, name: str, part: int) -> range:
        """The items of a dataset, in C order, that this part holds."""
        return self.blocks(part) if name in MARKS else self.nodes(part)

    def holder(self, name: str, item: int) -> int:
        return bisect.bisect_right(range(self.n_parts), item, key=lambda part: self.share(name, part).stop)

    def path(self, part: int) -> Path:
        return self.folder / f"{part:04}.h5"

    def source(self, name: str, part: int) -> str:
        """A dataset's name within a part. No other file has it, so HDF5 finds no numbers in a foreign one."""
        return f"{self.scan_id}.{part}.{name.replace('/', '.')}"

    def datasets(self, part: int) -> dict[str, tuple[tuple[int, ...], np.dtype[Any]]]:
        """The shape and type of all that a part holds."""
        return {self.source(name, part): ((len(self.share(name, part)),), kind) for name, kind in self.types.items()}
