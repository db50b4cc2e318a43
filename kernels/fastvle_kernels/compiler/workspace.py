"""The memory that kernels run in, with a record of which words are addresses, so that it can be copied."""

import ctypes
import struct
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fastvle_kernels import layout
from fastvle_kernels.compiler.program import PLAYER, VECTOR_BYTES, Program, address, kernel_address, vectors
from fastvle_kernels.compiler.tape import BEFORE_CONTEXT
from fastvle_kernels.interpreted import memory as checked
from fastvle_kernels.interpreted.switch import INTERPRETED

Table: TypeAlias = NDArray[np.int64]
Entry: TypeAlias = Callable[[bytes], int]

ROUTINE = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * 4)  # of a model: its number, the two frames and the context
TABLE_SWITCH = object()  # in a kernel's context, stands for the address in `layout.TABLE_SWITCH`


class Code(NamedTuple):
    address: int
    source: str | Program | None  # a kernel's name or a model; None for Python code


def kernel_code(name: str) -> Code:
    return Code(kernel_address(name), name)


class Memory:
    """Arrays that point at each other and at code. `words` begin like a model's (see `layout`), and have an arena."""

    words: Table

    def __init__(self) -> None:
        self.arrays: dict[int, NDArray[Any]] = {}  # by address
        self.inner: list[Memory] = []
        self.pointers: set[int] = set()  # the addresses of the words that hold addresses of data
        self.code: dict[int, Code] = {}  # by the address of the word
        self.arena = vectors(0)
        self._callbacks: list[Any] = []

    def set(self, table: Table, place: int, item: "int | Code | NDArray[Any] | Memory") -> None:
        where = address(table) + 8 * place
        if isinstance(item, Code):
            self.code[where], table[place] = item, item.address
        elif isinstance(item, Memory | np.ndarray):
            self.pointers.add(where)
            table[place] = self._own(item)
        else:
            table[place] = item

    def table(self, items: Iterable[Any]) -> Table:
        listed = list(items)
        self._own(table := np.zeros(max(len(listed), 1), np.int64))
        for place, item in enumerate(listed):
            self.set(table, place, item)
        return table

    def _own(self, item: "NDArray[Any] | Memory") -> int:
        if isinstance(item, Memory):
            self.inner.append(item)
            return item.address
        self.arrays[where := address(item)] = item
        return where

    def set_words(self, words: dict[int, Any], count: int = layout.MODEL_WORDS) -> None:
        self.words = self.table(words.get(k, 0) for k in range(count))
        self.address = address(self.words)
        self.pointers.update(self.address + 8 * k for k in (layout.ARENA_START, layout.ARENA_END))
        self._set_arena(1)

    def python_code(self, kind: Any, function: Callable[..., Any]) -> Code:
        """A pointer to a Python function of that C type."""
        if INTERPRETED:
            return Code(checked.function_address(function), None)
        self._callbacks.append(callback := kind(function))
        return Code(ctypes.cast(callback, ctypes.c_void_p).value or 0, None)

    def with_inner(self) -> Iterator["Memory"]:
        yield self
        for memory in dict.fromkeys(self.inner):
            yield from memory.with_inner()

    def _set_arena(self, count: int) -> None:
        self.arena = vectors(count)
        self.words[layout.ARENA_START] = self._arena_start = address(self.arena)
        self.words[layout.ARENA_END] = self._arena_start + self.arena.nbytes

    def _fails(self, kernel: Entry, job: list[int]) -> int:
        self.words[layout.ARENA] = self._arena_start
        return kernel(struct.pack(f"{len(job)}q", *job))

    def is_short_of_memory(self) -> bool:
        return bool(self.words[layout.ARENA] > self.words[layout.ARENA_END])

    def reserve(self, kernel: Entry, job: list[int]) -> bool:
        """Makes room for the kernel's working memory, by running it on no points. Returns whether more was needed."""
        no_points, before = job.copy(), len(self.arena)
        no_points[layout.MODEL], no_points[layout.LAST] = self.address, job[layout.FIRST]
        while self._fails(kernel, no_points) and self.is_short_of_memory():
            self._set_arena(2 * (int(self.words[layout.ARENA]) - self._arena_start) // VECTOR_BYTES)
        return len(self.arena) > before

    def start(self, kernel: Entry, job: list[int]) -> None:
        """Runs a kernel on the job, whose MODEL word is filled in here."""
        job[layout.MODEL] = self.address
        while self._fails(kernel, job):
            if not self.is_short_of_memory():
                raise self.failure()
            if not self.reserve(kernel, job):
                raise MemoryError("a solver asked for working memory inside its loop over the points")

    def failure(self) -> BaseException:
        return IndexError("a solver reached past its declared output rows, or the end of a list of points")


class Workspace(Memory):
    """The words that describe a model to a kernel, and all the memory that they point at."""

    def __init__(self, program: Program) -> None:
        super().__init__()
        self.shared = vectors(program.facts["shared"])
        missing = self._missing_routines = set[int]()
        run = Code(program.run, program)
        refuse = self.python_code(ROUTINE, lambda number, *_: missing.add(number))

        context: list[Any] = [0] * len(BEFORE_CONTEXT)
        if program.tape is not None:
            scratch = vectors(len(program.tape.scratch))
            scratch[:] = program.tape.scratch[:, None]
            context = [kernel_code(PLAYER), program.tape.words, scratch]
        switch = self._table_switch = np.zeros(1, np.int64)
        for kernel in program.kernels:
            items = [switch if item is TABLE_SWITCH else item for item in kernel.context()]
            context += [kernel_code(kernel.name), self.table(items)]
        words = {
            layout.RUN: run,
            layout.RUN_THERMAL: run if program.top_level == layout.THERMAL else refuse,
            layout.CONTEXT: self.table(context),
            layout.COMPONENTS: program.components,
            layout.SHARED: self.shared,
            layout.FRAME: program.facts["phase"],
            layout.TABLE_SWITCH: switch if address(switch) in self.arrays else 0,
        }
        self.set_words(words | program.traits)
        self.words[layout.CONTEXT] += 8 * len(BEFORE_CONTEXT)

    def check_level(self) -> None:
        if self._missing_routines:
            self._missing_routines.clear()
            raise RuntimeError("a solver asked for temperature derivatives, but is not declared with level=THERMAL")

    def run(self, kernel: Entry, parameters: NDArray[np.float64], job: list[int]) -> None:
        self.shared[layout.PARAMETERS : layout.PARAMETERS + len(parameters)] = parameters[:, None]
        try:
            self.start(kernel, job)
        except BaseException:
            self._table_switch[0] = 0  # a solver that was cut short may have left the tables off
            raise
        self.check_level()


def workspace(program: Program) -> Workspace:
    """This thread's memory for running the model."""
    if not hasattr(program.local, "workspace"):
        program.local.workspace = Workspace(program)
    return program.local.workspace
