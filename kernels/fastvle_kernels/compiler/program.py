"""Compiled kernels and models, ready to call."""

import ctypes
import functools
import importlib
import itertools
import os
import threading
from collections.abc import Callable, Iterable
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
PLAYER = "fastvle_kernels.compiler.player:play"
VECTOR_BYTES = 8 * layout.WIDTH

if hasattr(os, "register_at_fork"):  # a child must not inherit the lock from a thread that it does not have
    os.register_at_fork(
        before=cache.lock.acquire, after_in_parent=cache.lock.release, after_in_child=cache.lock.release
    )


@functools.cache
def kernel_address(name: str) -> int:
    """Compile or load the `@njit` function "module:function"."""
    if INTERPRETED:
        module, function = name.split(":")
        return checked.function_address(getattr(importlib.import_module(module), function))
    return cache.cached(cache.kernel_recipe(name)).address


def kernel_addresses(names: Iterable[str], cores: int | None = None) -> list[int]:
    """Compile or load several. Those that are missing from the cache are compiled at once, by default on all cores."""
    if INTERPRETED:
        return [kernel_address(name) for name in names]
    return [kernel.address for kernel in cache.cached_kernels(names, cores)]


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

    def __init__(self, formula: Formula, variables: Variables, top_level: int, compiled: bool = True) -> None:
        self.components, self.kernels = len(variables.x), kernels_called(formula)
        self.top_level = top_level
        self.traits = {
            layout.IS_CUBIC: formula.cubic is not None,
            layout.HAS_START: formula.start is not None,
            layout.RIPPLED: formula.rippled is not None,
        }
        description = describe_formula(formula, variables, top_level) if compiled else None
        self._load(lambda: schedule(formula, variables, top_level), description)

    def _load(self, make_plan: Callable[[], Schedule], description: str | None) -> None:
        """Without a description to name its code by, nothing is compiled, and every routine runs from the tape."""
        self.tape: Tape | None = None
        self.local = threading.local()  # for `workspace`
        plan = functools.cache(make_plan)
        if INTERPRETED:
            self.run = checked.function_address(running.model_kernel(plan(), self.kernels))
            self.facts: dict[str, Any] = dict(plan().frame_sizes)
            return
        if description is None:
            self.run, self.facts, self.tape = kernel_address(PLAYER), plan().frame_sizes, record(plan(), self.kernels)
            return

        def make() -> tuple[Any, dict[str, Any]]:
            from fastvle_kernels.compiler.emit import model_kernel

            taped = _too_long(plan())
            compiled = {number: routine for number, routine in plan().routines.items() if number not in taped}
            facts = {"taped": taped, **plan().frame_sizes}
            return model_kernel(plan()._replace(routines=compiled), self.kernels), facts

        self.recipe = cache.Recipe(f"{LONGEST_COMPILED} {description}", (__name__,), make, "the model's equations")
        self.run, _, _, self.facts = cache.cached(self.recipe)
        if taped := self.facts["taped"]:
            self.tape = record(plan()._replace(routines={k: plan().routines[k] for k in taped}), self.kernels)
