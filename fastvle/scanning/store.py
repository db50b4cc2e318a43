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
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastvle.files import inherit_access, sync
from fastvle.scanning.damage import checksum
from fastvle.scanning.description import describe, difference, from_attributes
from fastvle.scanning.grid import SAMPLE, pieces
from fastvle.scanning.jobs import Columns
from fastvle.scanning.layout import CHECKSUM, DONE, Place, datasets, lay_out, missing_value, open_hdf5, places_in
from fastvle.scanning.lock import beside, sole_writer
from fastvle.scanning.plan import Plan
from fastvle.scanning.resuming import as_resumed

FILL_BYTES = 2**20
STRUCTURE_BYTES = 2**16  # an allowance for HDF5's own records


def write_at(file: io.FileIO, offset: int, content: memoryview) -> None:
    """Every byte of a scan's values and marks goes through here."""
    file.seek(offset)
    while content:
        content = content[file.write(content) :]


class Writer:
    """An open scan file. Any thread may write a block."""

    def __init__(self, path: Path, plan: Plan, places: Mapping[str, Place]) -> None:
        self.plan, self._places = plan, places
        self._file, self._lock = io.FileIO(path, "r+"), threading.Lock()

    def close(self) -> None:
        with self._lock:
            self._file.close()

    def _put(self, name: str, first: int, values: Any) -> None:
        offset, dtype = self._places[name]
        write_at(self._file, offset + first * dtype.itemsize, np.ascontiguousarray(values, dtype).data.cast("B"))

    def _get(self, name: str, items: range) -> NDArray[Any]:
        offset, dtype = self._places[name]
        self._file.seek(offset + items.start * dtype.itemsize)
        return np.fromfile(self._file, dtype, len(items))

    def _fill(self, name: str, count: int, value: Any) -> None:
        dtype = self._places[name].dtype
        values = np.full(min(count, FILL_BYTES // dtype.itemsize), value, dtype)
        for first in range(0, count, len(values)):
            self._put(name, first, values[: count - first])

    def _axes(self) -> Iterator[tuple[str, int, NDArray[Any]]]:
        """The pieces of every axis, each with its dataset and the index of its first value."""
        grid = self.plan.grid
        for number, (name, axis) in enumerate(grid.axes.items()):
            for first, values in pieces(axis):
                yield name, first, values
                if grid.paired and number == 0:
                    yield SAMPLE, first, np.arange(first, first + len(values))

    def blank(self) -> None:
        """Writes the axes, and marks everything else as missing. That also claims all the space on the disk."""
        plan = self.plan
        for piece in self._axes():
            self._put(*piece)
        for name in (CHECKSUM, DONE):
            self._fill(name, plan.blocks, 0)
        sync(self._file.fileno())  # the bulk that follows need not reach the disk: its blocks are not marked as done
        for name, dtype in plan.job.types.items():
            self._fill(name, plan.grid.size, missing_value(dtype))

    def mend_axes(self) -> None:
        for name, first, values in self._axes():
            if not np.array_equal(self._get(name, range(first, first + len(values))), values):
                self._put(name, first, values)

    def write(self, block: int, columns: Columns) -> None:
        total = checksum(columns.values())
        with self._lock:
            for name, column in columns.items():
                self._put(name, block * self.plan.block_size, column)
            self._put(CHECKSUM, block, total)
            self._put(DONE, block, 1)

    def intact_blocks(self) -> NDArray[np.bool_]:
        """Those marked as done whose values are all there: after a power cut, the disk may hold only the mark."""
        blocks = range(self.plan.blocks)
        done, checksums = self._get(DONE, blocks) == 1, self._get(CHECKSUM, blocks)
        for block in map(int, np.flatnonzero(done)):
            total = checksum(self._get(name, self.plan.nodes(block)) for name in self.plan.job.types)
            if total != int(checksums[block]) or not total:  # zeros agree with a checksum that was lost too
                done[block] = False
                self._put(DONE, block, 0)
        return done


def _create(path: Path, plan: Plan, record: Mapping[str, Any]) -> dict[str, Place]:
    draft = beside(path, "draft")
    try:
        places = lay_out(draft, plan, record)
        with contextlib.closing(Writer(draft, plan, places)) as writer:
            inherit_access(draft, path, writable=True)
            writer.blank()
        draft.replace(path)
    except (OSError, RuntimeError) as error:  # h5py raises either
        number = getattr(error, "errno", None) or errno.EIO
        raise OSError(number, f"cannot be created: {os.strerror(number)}", str(path)) from error
    finally:
        draft.unlink(missing_ok=True)
    return places


def _reopen(path: Path, plan: Plan, record: Mapping[str, Any], resume: bool) -> tuple[dict[str, Place], dict[str, Any]]:
    """The places in a file that holds this very scan, and its own description."""
    try:
        with open_hdf5(path) as file:
            stored = from_attributes(file.attrs, path)
            compared = as_resumed(stored, record, getattr(plan.job, "function", None)) if resume else stored
            if found := difference(compared, record):
                raise ValueError(f"{path} holds another scan ({found})")
            return places_in(file, path, plan), stored
    except ValueError as error:
        if resume:
            raise ValueError(f"cannot resume: {error}") from None
        raise FileExistsError(f"{error}: use --force (force=True) to replace it") from None


def _size(count: float) -> str:
    scale, unit = next(pair for pair in ((1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (0, "kB")) if count >= pair[0])
    return f"{count / (scale or 1e3):.3g} {unit}"


def _require_space(path: Path, plan: Plan, reused: int = 0) -> None:
    needed = STRUCTURE_BYTES + sum(math.prod(shape) * dtype.itemsize for shape, dtype in datasets(plan).values())
    if needed - reused > (free := shutil.disk_usage(path.parent).free):
        raise OSError(
            f"the scan needs {_size(needed)} of disk, and {path.parent} has {_size(free)} free: "
            "use fewer nodes or outputs, float32, or another disk"
        )


def checked_path(given: str | os.PathLike[str]) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise ValueError(f"path must name the HDF5 file to write, not {given!r:.60}")
    path = Path(given).resolve()
    if not path.parent.is_dir():
        raise FileNotFoundError(f"cannot write {os.fspath(given)}: its folder does not exist")
    if path.exists() and not path.is_file():
        raise IsADirectoryError(f"cannot write {os.fspath(given)}: it is not an ordinary file")
    if not os.access(path.parent, os.W_OK):
        raise PermissionError(f"cannot write {os.fspath(given)}: its folder is read-only")
    return path


@contextlib.contextmanager
def writing(path: Path, plan: Plan, resume: bool, force: bool) -> Iterator[tuple[Writer, dict[str, Any]]]:
    """Gives the open file and its description. A file that holds the same scan is kept, so no result is lost."""
    with sole_writer(path):
        beside(path, "draft").unlink(missing_ok=True)  # left by a kill
        held = path.stat().st_size if path.exists() else 0
        is_new = not held or (force and not resume)
        _require_space(path, plan, reused=0 if is_new else held)
        record = describe(plan)
        places, record = (_create(path, plan, record), record) if is_new else _reopen(path, plan, record, resume)
        with contextlib.closing(Writer(path, plan, places)) as writer:
            if not is_new:
                writer.mend_axes()
            yield writer, record
