"""`numbers.memory` with bounds checks.

Addresses are real ones. A pointer may reach all of the array that its address lies in, and a block of working memory
only its own vectors. Anything else is an IndexError.
"""

import ctypes
import inspect
import threading
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.array_utils import byte_bounds
from numpy.typing import NDArray

from fastvle_kernels.interpreted.lanes import Vector, splat
from fastvle_kernels.layout import WIDTH

_arrays: weakref.WeakValueDictionary[tuple[int, int], NDArray[Any]] = weakref.WeakValueDictionary()  # by their bounds
_arrays_lock = threading.Lock()
_functions: dict[int, Callable[..., Any]] = {}


def address(array: NDArray[Any]) -> int:
    """Lets kernels point into the array for as long as it lives."""
    owner = array
    while isinstance(owner.base, np.ndarray):
        owner = owner.base
    with _arrays_lock:
        _arrays[byte_bounds(owner)] = owner
    return array.__array_interface__["data"][0]


def function_address(function: Callable[..., Any]) -> int:
    _functions[id(function)] = function
    return id(function)


def call(address: int, arguments: tuple[Any, ...]) -> None:
    _functions[address](*arguments)


def fails(address: int, job: int) -> bool:
    """Only a want of memory is returned, and a callback's own result: other errors keep their traceback."""
    function = _functions[address]
    try:
        return bool(function(job if inspect.ismethod(function) else words_at(job)))
    except MemoryError:
        return True


class Doubles:
    """Points at `values[offset]`."""

    def __init__(self, values: NDArray[Any], offset: int = 0) -> None:
        self.values, self.offset = values, offset

    def span(self, index: int, count: int) -> NDArray[Any]:
        start = self.offset + index
        if not 0 <= start <= len(self.values) - count:
            raise IndexError(f"a kernel reached for {count} at {start} in memory of {len(self.values)} numbers")
        return self.values[start : start + count]

    def __getitem__(self, index: int) -> Any:
        return self.span(index, 1)[0]

    def __setitem__(self, index: int, value: Any) -> None:
        self.span(index, 1)[0] = value

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.values[self.offset :]})"


class Words(Doubles):
    def __getitem__(self, index: int) -> int:
        return int(self.span(index, 1)[0])


class Block(Doubles):
    def __getitem__(self, index: int) -> Any:
        return load(self, index * WIDTH)

    def __setitem__(self, index: int, value: Any) -> None:
        store(self, index * WIDTH, value)

    def __add__(self, count: int) -> "Block":
        return Block(self.values, self.offset + count * WIDTH)

    def __repr__(self) -> str:
        return f"Block(first lanes: {self.values[self.offset :: WIDTH]})"


def _around(address: int, kind: Any) -> tuple[NDArray[Any], int]:
    """The array that the address lies in, and its place there. Elsewhere a pointer reaches nothing."""
    with _arrays_lock:
        for low, high in _arrays:
            if low <= address < high:
                before, after = (address - low) // 8, (high - address) // 8
                memory = (ctypes.c_double * (before + after)).from_address(address - 8 * before)
                return np.frombuffer(memoryview(memory), kind), before
    return np.empty(0, kind), 0


def doubles_at(address: int) -> Doubles:
    return Doubles(*_around(address, np.float64))


def words_at(address: int) -> Words:
    return Words(*_around(address, np.int64))


def block_at(address: int) -> Block:
    return Block(*_around(address, np.float64))


def fresh_block(address: int, count: int) -> Block:
    """It is filled with NaN, so that an answer that leans on what it held before shows."""
    values = doubles_at(address).span(0, count * WIDTH) if count else np.empty(0)
    values[:] = np.nan
    return Block(values)


def load(pointer: Doubles, index: int) -> Any:
    return pointer.span(index, WIDTH).copy().view(Vector)


def store(pointer: Doubles, index: int, value: Any) -> None:
    pointer.span(index, WIDTH)[:] = value


def lane_buffer() -> Doubles:
    return Doubles(np.full(WIDTH, np.nan))


def gather(length: int, pointer: Doubles, indices: Any) -> Any:
    return tuple(map(splat, np.transpose([pointer.span(int(index), length) for index in indices])))


def prefetch(pointer: Doubles, index: int) -> None:
    """It has no effect on any value."""
