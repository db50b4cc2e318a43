"""A scan in parts, read as one file.

Not through its virtual datasets: HDF5 gives the fill value for a part that it cannot open, be it lost or only one more
than the process may have open. Here one part is open at a time, and a lost one is an error.
"""

import bisect
import contextlib
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastvle.scanning.grid import PIECE, Region, boxes
from fastvle.scanning.layout import blank_value
from fastvle.scanning.part_files import MISSING, UnsoundPart, fault_of, reading_part
from fastvle.scanning.partition import BEGUN, DONE, MARKS, Partition


class JoinedFile:
    """Stands in for the open HDF5 file `index`."""

    def __init__(self, index: Any, partition: Partition) -> None:
        self.index, self.partition, self._begun = index, partition, index[BEGUN][()] == 1
        self._stack = contextlib.ExitStack()
        self._part, self._file, self._done = -1, None, np.empty(0, bool)

    def close(self) -> None:
        self._part = -1
        self._stack.close()

    def __getitem__(self, name: str) -> Any:
        return _Joined(self, name) if name in self.partition.types else self.index[name]

    def _is_lost(self, part: int, fault: str) -> bool:
        return bool(fault) and (fault != MISSING or self._begun[part])

    def lost_parts(self) -> dict[str, str]:
        faults = ((part, fault_of(self.partition, part)) for part in range(self.partition.n_parts))
        return {self.partition.path(part).name: fault for part, fault in faults if self._is_lost(part, fault)}

    def items(self, name: str, part: int, first: int, count: int) -> NDArray[Any]:
        """Consecutive ones of a dataset, all in this part. Those of unfinished blocks are missing."""
        partition = self.partition
        blank, first = blank_value(name, partition.types[name]), first - partition.share(name, part).start
        try:
            if part != self._part:
                self.close()
                file = self._stack.enter_context(reading_part(partition, part))
                self._part, self._file, self._done = part, file, file[partition.source(DONE, part)][()] == 1
        except UnsoundPart as error:
            if name not in MARKS and self._is_lost(part, error.fault):
                raise
            return np.full(count, blank)
        assert self._file is not None
        values = self._file[partition.source(name, part)][first : first + count]
        if name not in MARKS and not self._done.all():
            values[~self._done[np.arange(first, first + count) // partition.block_size]] = blank
        return values


def _picked(index: int | slice, length: int) -> range:
    if not isinstance(index, slice):
        if not -length <= index < length:
            raise IndexError(f"the index {index} is out of range for an axis of {length} values")
        return range(index % length, index % length + 1)
    if (picked := range(length)[index]).step < 1:
        raise ValueError(f"the step of a slice must be 1 or more, not {picked.step}")
    return picked


class _Joined:
    """An output or a mark, indexed by numbers and slices."""

    def __init__(self, file: JoinedFile, name: str) -> None:
        self._file, self._name = file, name
        self.shape, self.dtype = file.partition.shape_of(name), file.partition.types[name]

    @property
    def attrs(self) -> Any:
        return self._file.index[self._name].attrs

    def __getitem__(self, where: Any) -> Any:
        where = where if isinstance(where, tuple) else (where,)
        where += (slice(None),) * (len(self.shape) - len(where))
        picked = [_picked(index, length) for index, length in zip(where, self.shape, strict=True)]
        values = np.empty([len(along) for along in picked], self.dtype)
        if values.size:
            first, last = (self._number([along[end] for along in picked]) for end in (0, -1))
            partition = self._file.partition
            for part in range(partition.holder(self._name, first), partition.holder(self._name, last) + 1):
                share = partition.share(self._name, part)
                stop = min(share.stop, last + 1)
                for start in range(max(share.start, first), stop, PIECE):
                    for box in boxes(self.shape, start, min(start + PIECE, stop)):
                        self._copy(part, box, picked, values)
        return values[tuple(slice(None) if isinstance(index, slice) else 0 for index in where)]

    def _number(self, index: list[int]) -> int:
        return int(np.ravel_multi_index(index, self.shape))

    def _copy(self, part: int, box: Region, picked: list[range], values: NDArray[Any]) -> None:
        """Those of the picked items that lie in a box of consecutive ones."""
        target, source = [], []
        for side, along in zip(box, picked, strict=True):
            target.append(slice(bisect.bisect_left(along, side.start), bisect.bisect_left(along, side.stop)))
            if not (inside := along[target[-1]]):
                return
            source.append(slice(inside.start - side.start, inside.stop - side.start, inside.step))
        lengths, first = [side.stop - side.start for side in box], self._number([side.start for side in box])
        held = self._file.items(self._name, part, first, math.prod(lengths))
        values[tuple(target)] = held.reshape(lengths)[tuple(source)]
