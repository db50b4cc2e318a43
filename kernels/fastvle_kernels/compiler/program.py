"""Compiled kernels and models, ready to call."""

import ctypes
import functools
import importlib
import itertools
import os
import struct
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastvle_kernels import layout
from fastvle_kernels.compiler import cache
from fastvle_kernels.compiler.properties import Formula, Variables, mixture_outputs
from fastvle_kernels.compiler.schedule import Schedule, kernels_called, schedule
from fastvle_kernels.compiler.tape import Tape, record
from fastvle_kernels.interpreted import memory as checked
from fastvle_kernels.interpreted import running
from fastvle_kernels.interpreted.switch import INTERPRETED
from fastvle_kernels.numbers.expression import ancestors

LONGEST_COMPILED = 12_000  # operations; a formula's further routines run from a tape
WIDEST_CALL = 200  # inputs, in CONFIGURE or HEAT; the time to compile their copying grows with its square
DESCRIBED_FRACTIONS = 11  # their first place in a description, whatever the frame: unfinished scans hold its hash
VECTOR_BYTES = 8 * layout.WIDTH
ROUTINE = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * 4)  # of a model: its number, the two frames and the context

if hasattr(os, "register_at_fork"):  # a child must not inherit the lock from a thread that it does not have
    os.register_at_fork(
        before=cache.lock.acquire, after_in_parent=cache.lock.release, after_in_child=cache.lock.release
    )


@functools.cache
def kernel_address(name: str) -> int:
    """Compile or load the `@njit` function "module:function"."""
    module, function = name.split(":")
    if INTERPRETED:
        return checked.function_address(getattr(importlib.import_module(module), function))
    return cache.cached(name, (module,), lambda: (getattr(importlib.import_module(module), function), {})).address


@functools.cache
def entry_point(name: str) -> Callable[[int | bytes], int]:
    """A kernel of one argument, `job`, as a function of the job's address or bytes, which is true if the kernel raised.

    It runs without the GIL.
    """
    if INTERPRETED:
        return running.entry_point(kernel_address(name))
    return ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p)(kernel_address(name))


def address(array: NDArray[Any]) -> int:
    if INTERPRETED:
        return checked.address(array)
    try:  # four times as fast, which a scalar call notices
        return ctypes.addressof(ctypes.c_char.from_buffer(array))  # type: ignore[arg-type]
    except (TypeError, ValueError):  # read-only, strided or empty
        return array.__array_interface__["data"][0]


def vectors(count: int, zeroed: bool = True) -> NDArray[np.float64]:
    """Memory for `count` vectors, each starting on a cache line."""
    spare = (np.zeros if zeroed else np.empty)((count + 1) * layout.WIDTH)
    skip = -address(spare) % VECTOR_BYTES // 8
    return spare[skip : skip + count * layout.WIDTH].reshape(count, layout.WIDTH)


def describe_formula(formula: Formula, variables: Variables, top_level: int) -> str:
    """The whole formula as text: a change to it, wherever it was written, changes the name of its code."""
    outputs = {-1: formula.helmholtz, **mixture_outputs(formula)}
    if loops := formula.loops:
        own = loops.potentials(variables.rho), loops.curvature(variables.rho), loops.own_vectors, loops.written_out
        outputs |= {-2 - k: value for k, value in enumerate(own) if value is not None}
    roots = {place: variables.graph.lift(value) for place, value in outputs.items()}
    fractions = {node: DESCRIBED_FRACTIONS + i for i, node in enumerate(variables.x)}

    def detail(node: Any) -> Any:
        return fractions.get(node, node.detail)

    nodes = [(n.index, n.operation, detail(n), *[o.index for o in n.operands]) for n in ancestors(roots.values())]
    return repr(
        (top_level, len(variables.x), len(variables.parameters), [(k, r.index) for k, r in roots.items()], nodes)
    )


def _too_long(plan: Schedule) -> list[int]:
    """The routines that are left when the shortest have used up LONGEST_COMPILED, and those with a wide call."""
    lengths = {number: len(routine.steps) + len(routine.results) for number, routine in plan.routines.items()}
    for number in (layout.CONFIGURE, layout.HEAT):
        if any(len(node.operands) > WIDEST_CALL for node in plan.routines[number].steps):
            lengths[number] += LONGEST_COMPILED
    order = sorted(lengths, key=lengths.__getitem__)
    totals = itertools.accumulate(lengths[number] for number in order)
    return [number for number, total in zip(order, totals, strict=True) if total > LONGEST_COMPILED]


class Program:
    """A formula with its derivatives up to a level, as code behind one pointer."""

    def __init__(self, formula: Formula, variables: Variables, top_level: int) -> None:
        self.components, self.kernels = len(variables.x), kernels_called(formula)
        self.top_level = top_level
        self.traits = {
            layout.IS_CUBIC: formula.cubic is not None,
            layout.HAS_START: formula.start is not None,
            layout.RIPPLED: formula.rippled is not None,
        }
        self.tape: Tape | None = None
        self._local = threading.local()

        @functools.cache
        def plan() -> Schedule:
            return schedule(formula, variables, top_level)

        if INTERPRETED:
            self.run = checked.function_address(running.model_kernel(plan(), self.kernels))
            self.facts: dict[str, Any] = dict(plan().frame_sizes)
            return

        def make() -> tuple[Any, dict[str, Any]]:
            from fastvle_kernels.compiler.emit import model_kernel

            taped = _too_long(plan())
            compiled = {number: routine for number, routine in plan().routines.items() if number not in taped}
            return model_kernel(plan()._replace(routines=compiled), self.kernels), {
                "taped": taped,
                **plan().frame_sizes,
            }

        identity = f"{LONGEST_COMPILED} {describe_formula(formula, variables, top_level)}"
        self.run, self.facts = cache.cached(identity, (__name__,), make)
        if taped := self.facts["taped"]:
            self.tape = record(plan()._replace(routines={k: plan().routines[k] for k in taped}), self.kernels)

    def workspace(self) -> "Workspace":
        """This thread's memory for running the model."""
        if not hasattr(self._local, "workspace"):
            self._local.workspace = Workspace(self)
        return self._local.workspace


class Workspace:
    """The words that describe a model to a kernel, and all the memory that they point at."""

    def __init__(self, program: Program) -> None:
        n, frame = program.components, program.facts["phase"]
        self._owned: list[Any] = []
        self.shared = vectors(program.facts["shared"])
        missing = self._missing_routines = set[int]()
        refuse = self._own_function(lambda number, *_: missing.add(number))

        context = [0, 0, 0]
        if program.tape is not None:
            scratch = vectors(len(program.tape.scratch))
            scratch[:] = program.tape.scratch[:, None]
            context = [
                kernel_address("fastvle_kernels.compiler.player:play"),
                address(program.tape.words),
                self._own(scratch),
            ]
        for kernel in program.kernels:
            own = [item if isinstance(item, int) else self._own(item) for item in kernel.context()]
            context += [kernel_address(kernel.name), self._own(np.array(own, dtype=np.int64))]

        words = {
            layout.RUN: program.run,
            layout.RUN_THERMAL: program.run if program.top_level == layout.THERMAL else refuse,
            layout.CONTEXT: self._own(np.array(context, dtype=np.int64)) + 3 * 8,
            layout.COMPONENTS: n,
            layout.SHARED: address(self.shared),
            layout.FRAME: frame,
            layout.ARENA: 0,
            layout.ARENA_END: 0,
            **program.traits,
        }
        self._words = np.array([words[k] for k in range(len(words))], dtype=np.int64)
        self._address = address(self._words)
        self._set_arena(0)

    def _own(self, item: "NDArray[Any] | Workspace") -> int:
        self._owned.append(item)
        return item._address if isinstance(item, Workspace) else address(item)

    def _own_function(self, routine: Callable[..., None]) -> int | None:
        """A pointer to Python code that stands in for a model's routines."""
        if INTERPRETED:
            return checked.function_address(routine)
        self._owned.append(callback := ROUTINE(routine))
        return ctypes.cast(callback, ctypes.c_void_p).value

    def _set_arena(self, count: int) -> None:
        self._arena = vectors(count)
        self._arena_start = address(self._arena)
        self._words[layout.ARENA_END] = self._arena_start + self._arena.nbytes

    def _fails(self, kernel: Callable[[bytes], int], job: list[int]) -> int:
        self._words[layout.ARENA] = self._arena_start
        return kernel(struct.pack(f"{len(job)}q", *job))

    def _is_short_of_memory(self) -> bool:
        return bool(self._words[layout.ARENA] > self._words[layout.ARENA_END])

    def reserve(self, kernel: Callable[[bytes], int], job: list[int]) -> bool:
        """Makes room for the kernel's working memory, by running it on no points. Returns whether more was needed."""
        no_points, before = job.copy(), len(self._arena)
        no_points[layout.MODEL], no_points[layout.LAST] = self._address, job[layout.FIRST]
        while self._fails(kernel, no_points) and self._is_short_of_memory():
            self._set_arena(2 * (int(self._words[layout.ARENA]) - self._arena_start) // VECTOR_BYTES)
        return len(self._arena) > before

    def run(self, kernel: Callable[[bytes], int], parameters: NDArray[np.float64], job: list[int]) -> None:
        """Run a solver on the job, whose MODEL word is filled in here."""
        self.shared[layout.PARAMETERS : layout.PARAMETERS + len(parameters)] = parameters[:, None]
        job[layout.MODEL] = self._address
        while self._fails(kernel, job):
            if not self._is_short_of_memory():
                raise IndexError("a solver reached past its declared output rows")
            if not self.reserve(kernel, job):
                raise MemoryError("a solver asked for working memory inside its loop over the points")
        if self._missing_routines:
            self._missing_routines.clear()
            raise RuntimeError("a solver asked for temperature derivatives, but is not declared with level=THERMAL")
