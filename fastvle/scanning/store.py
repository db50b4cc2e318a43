"""Writing a scan so that it can be cut off at any moment (see docs/scan-format.md).

HDF5 lays out the whole file once, under another name. After that its structure is never touched: results are plain
writes into space that exists, and a block is marked as done only when all of it is written.
"""

import contextlib
import errno
import io
import math
import os
import shutil
import threading
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastvle.files import inherit_access, sync
from fastvle.scanning.damage import checksum
from fastvle.scanning.description import describe, difference, from_attributes
from fastvle.scanning.grid import SAMPLE, pieces
from fastvle.scanning.jobs import Columns
from fastvle.scanning.layout import Place, blank_value, datasets, lay_out, open_hdf5, own_datasets, places_in
from fastvle.scanning.lock import beside, sole_writer
from fastvle.scanning.partition import BEGUN, CHECKSUM, DONE, Partition, new_names
from fastvle.scanning.plan import Plan
from fastvle.scanning.resuming import as_resumed

FILL_BYTES = 2**20
STRUCTURE_BYTES, PART_STRUCTURE_BYTES = 2**16, 2**13  # allowances for HDF5's own records


def write_at(file: io.FileIO, offset: int, content: memoryview) -> None:
    """Every byte of a scan's values and marks goes through here."""
    file.seek(offset)
    while content:
        content = content[file.write(content) :]


class BlockFile:
    """An open file with the outputs and marks of these nodes: a whole scan, or a part. Any thread may write a block."""

    def __init__(
        self, path: Path, places: Mapping[str, Place], outputs: Sequence[str], nodes: range, block_size: int
    ) -> None:
        self.path, self.blocks = path, range(nodes.start // block_size, -(-nodes.stop // block_size))
        self._places, self._outputs, self._size, self._block_size = places, outputs, len(nodes), block_size
        self._file, self._lock = io.FileIO(path, "r+"), threading.Lock()

    def close(self) -> None:
        with self._lock:
            self._file.close()

    def put(self, name: str, first: int, values: Any) -> None:
        offset, dtype = self._places[name]
        write_at(self._file, offset + first * dtype.itemsize, np.ascontiguousarray(values, dtype).data.cast("B"))

    def get(self, name: str, items: range) -> NDArray[Any]:
        offset, dtype = self._places[name]
        self._file.seek(offset + items.start * dtype.itemsize)
        return np.fromfile(self._file, dtype, len(items))

    def _fill(self, name: str, count: int) -> None:
        dtype = self._places[name].dtype
        values = np.full(min(count, FILL_BYTES // dtype.itemsize), blank_value(name, dtype))
        for first in range(0, count, len(values)):
            self.put(name, first, values[: count - first])

    def blank(self) -> None:
        """Marks everything as missing. That also claims all the space on the disk."""
        for name in (CHECKSUM, DONE):
            self._fill(name, len(self.blocks))
        sync(self._file.fileno())  # the bulk that follows need not reach the disk: its blocks are not marked as done
        for name in self._outputs:
            self._fill(name, self._size)

    def read(self, name: str, block: int) -> NDArray[Any]:
        first = self.blocks.index(block) * self._block_size
        return self.get(name, range(first, min(first + self._block_size, self._size)))

    def write(self, block: int, columns: Columns) -> None:
        total, place = checksum(columns.values()), self.blocks.index(block)
        with self._lock:
            for name, column in columns.items():
                self.put(name, place * self._block_size, column)
            self.put(CHECKSUM, place, total)
            self.put(DONE, place, 1)

    def intact_blocks(self, among: Sequence[int] | None = None) -> NDArray[np.bool_]:
        """Those marked as done whose values are all there: after a power cut, the disk may hold only the mark."""
        blocks = self.blocks if among is None else among
        span = range(self.blocks.index(blocks[0]), self.blocks.index(blocks[-1]) + 1)
        places = np.subtract(blocks, blocks[0])
        done, checksums = self.get(DONE, span)[places] == 1, self.get(CHECKSUM, span)[places]
        for k in map(int, np.flatnonzero(done)):
            total = checksum(self.read(name, blocks[k]) for name in self._outputs)
            if total != int(checksums[k]) or not total:  # zeros agree with a checksum that was lost too
                done[k] = False
                self.put(DONE, self.blocks.index(blocks[k]), 0)
        return done


class Writer(BlockFile):
    """An open scan file. That of a scan in parts has the axes, and no blocks."""

    def __init__(self, path: Path, plan: Plan, places: Mapping[str, Place]) -> None:
        super().__init__(path, places, tuple(plan.job.types), range(plan.grid.size), plan.block_size)
        self.plan = plan

    def _axes(self) -> Iterator[tuple[str, int, NDArray[Any]]]:
        """The pieces of every axis, each with its dataset and the index of its first value."""
        grid = self.plan.grid
        for number, (name, axis) in enumerate(grid.axes.items()):
            for first, values in pieces(axis):
                yield name, first, values
                if grid.paired and number == 0:
                    yield SAMPLE, first, np.arange(first, first + len(values))

    def blank(self) -> None:
        for piece in self._axes():
            self.put(*piece)
        if self.plan.parts:
            self.put(BEGUN, 0, np.zeros(self.plan.parts))
            sync(self._file.fileno())
        else:
            super().blank()

    def mend_axes(self) -> None:
        for name, first, values in self._axes():
            if not np.array_equal(self.get(name, range(first, first + len(values))), values):
                self.put(name, first, values)


@contextlib.contextmanager
def creating(path: Path, draft: Path) -> Iterator[None]:
    """Leaves no draft behind, and names the file in an error."""
    try:
        yield
    except (OSError, RuntimeError) as error:  # h5py raises either
        number = getattr(error, "errno", None) or errno.EIO
        raise OSError(number, f"cannot be created: {os.strerror(number)}", str(path)) from error
    finally:
        draft.unlink(missing_ok=True)


def _create(path: Path, plan: Plan, record: Mapping[str, Any]) -> dict[str, Place]:
    with creating(path, draft := beside(path, "draft")):
        places = lay_out(draft, plan, record)
        with contextlib.closing(Writer(draft, plan, places)) as writer:
            inherit_access(draft, path, writable=True)
            writer.blank()
        draft.replace(path)
    return places


def _reopen(path: Path, plan: Plan, record: Mapping[str, Any], resume: bool) -> tuple[dict[str, Place], dict[str, Any]]:
    """The places in a file that holds this very scan, and its own description."""
    try:
        with open_hdf5(path) as file:
            stored = from_attributes(file.attrs, path)
            compared = as_resumed(stored, record, getattr(plan.job, "function", None)) if resume else stored
            if found := difference(compared, record):
                raise ValueError(f"{path} holds another scan ({found})")
            return places_in(file, path, own_datasets(plan)), stored
    except ValueError as error:
        if resume:
            raise ValueError(f"cannot resume: {error}") from None
        raise FileExistsError(f"{error}: use --force (force=True) to replace it") from None


def _size(count: float) -> str:
    scale, unit = next(pair for pair in ((1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (0, "kB")) if count >= pair[0])
    return f"{count / (scale or 1e3):.3g} {unit}"


def _require_space(path: Path, plan: Plan, reused: int = 0) -> None:
    needed = STRUCTURE_BYTES + PART_STRUCTURE_BYTES * (plan.parts or 0)
    needed += sum(math.prod(shape) * dtype.itemsize for shape, dtype in datasets(plan).values())
    if needed - reused > (free := shutil.disk_usage(path.parent).free):
        raise OSError(
            f"the scan needs {_size(needed)} of disk, and {path.parent} has {_size(free)} free: "
            "use fewer nodes or outputs, float32, or another disk"
        )


def _bytes_held(path: Path, partition: Partition | None) -> int:
    parts = map(partition.path, range(partition.n_parts)) if partition else ()
    return sum(file.stat().st_size for file in (path, *parts) if file.exists())


@contextlib.contextmanager
def writing(path: Path, plan: Plan, resume: bool, force: bool) -> Iterator[tuple[Writer, dict[str, Any]]]:
    """Gives the open file and its description. A file that holds the same scan is kept, so no result is lost."""
    with sole_writer(path):
        beside(path, "draft").unlink(missing_ok=True)  # left by a kill
        is_new = not path.exists() or not path.stat().st_size or (force and not resume)
        if is_new:
            _require_space(path, plan)
            record = describe(plan) | (new_names(path) if plan.parts else {})
            places = _create(path, plan, record)
        else:
            places, record = _reopen(path, plan, describe(plan), resume)
            _require_space(path, plan, reused=_bytes_held(path, Partition.of(path, record)))
        with contextlib.closing(Writer(path, plan, places)) as writer:
            if not is_new:
                writer.mend_axes()
            yield writer, record
