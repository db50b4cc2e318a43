"""A linked calculation as one block of memory that can be copied to any address, for threads that Python does not see.

The kernel in `pool` gives each such thread a copy.
"""

import bisect
import ctypes
import functools
import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastvle_kernels.compiler.program import VECTOR_BYTES, address, vectors
from fastvle_kernels.compiler.workspace import Code, Memory, Table
from fastvle_kernels.layout import WIDTH
from fastvle_kernels.solvers.declaration import slots

POOLED = "fastvle_kernels.compiler.pool:solve_pooled"
CALL = slots("pool inputs outputs count")  # its job: three addresses and the number of records
# `calloc` is C's, and `kernel` takes the image's job. The sizes and `job` are in bytes; the others are addresses.
POOL = slots("calloc kernel size initial initial_size relocations relocation_count job seats")
SEAT_BITS, SEAT_WORDS = 10, 8  # so many threads can call at once, and further ones wait; a seat fills a cache line
SEAT = slots("is_taken copy")


class Image(NamedTuple):
    initial: Table  # its first words; the rest are zero
    size: int  # in bytes
    relocations: Table  # the words that hold an offset in bytes, to which a copy adds its own address
    code: dict[int, Code]  # the words that hold an address of code
    job: int  # its offset

    def pool_numbers(self) -> dict[int, int]:
        """The words of POOL that are no addresses."""
        sizes = {POOL.size: self.size, POOL.initial_size: self.initial.nbytes}
        return sizes | {POOL.relocation_count: len(self.relocations), POOL.job: self.job}


def _rounded(size: int) -> int:
    """With a gap, so that an array's end is no other's start."""
    return (size // VECTOR_BYTES + 1) * VECTOR_BYTES


def make_image(root: Memory, job: Table) -> Image:
    """Of memory that no kernel has worked in. Pointers to Python code become 0."""
    memories = list(dict.fromkeys(root.with_inner()))
    filled: dict[int, NDArray[Any]] = {start: a for memory in memories for start, a in memory.arrays.items()}
    blank = {start: a for start, a in filled.items() if not a.view(np.int64).any()}
    filled = {start: array for start, array in filled.items() if start not in blank}
    blank |= {address(memory.arena): memory.arena for memory in memories}
    ends = np.cumsum([0, *(_rounded(array.nbytes) for array in (filled | blank).values())]).tolist()
    offsets = dict(zip(filled | blank, ends, strict=False))
    starts = sorted(offsets)

    def offset(pointer: int) -> int:
        start = starts[bisect.bisect_right(starts, pointer) - 1]
        return offsets[start] + pointer - start

    initial = np.zeros(ends[len(filled)] // 8, np.int64)
    for start, array in filled.items():
        initial[offsets[start] // 8 :][: array.size] = array.reshape(-1).view(np.int64)
    relocations = np.array(sorted(offset(where) // 8 for memory in memories for where in memory.pointers), np.int64)
    initial[relocations] = [offset(pointer) for pointer in initial[relocations].tolist()]
    code = {offset(where) // 8: each for memory in memories for where, each in memory.code.items()}
    initial[[word for word, each in code.items() if each.source is None]] = 0
    compiled = {word: each for word, each in code.items() if each.source is not None}
    return Image(initial, ends[-1], relocations, compiled, offset(address(job)))


@functools.cache
def _calloc() -> int:
    library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    return ctypes.cast(library.calloc, ctypes.c_void_p).value or 0


def make_pool(image: Image, kernel: int) -> Memory:
    """In this process. The copies are never freed, since compiled callers may hold its address for ever."""
    seats = vectors((SEAT_WORDS << SEAT_BITS) // WIDTH)
    words = {
        POOL.calloc: _calloc(),
        POOL.kernel: kernel,
        POOL.initial: image.initial,
        POOL.relocations: image.relocations,
        POOL.seats: seats,
        **image.pool_numbers(),
    }
    pool = Memory()
    pool.address = address(pool.table(words[k] for k in POOL))
    return pool
