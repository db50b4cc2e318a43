"""Runs a model's formula on symbols, and finds the compiled code that belongs to it.

A built-in formula reads every number as a parameter, so models of one structure share their code. A user's formula
may read numbers from anywhere, and those become part of its code. Such a model is known by its traced formula alone.
"""

import hashlib
import threading
from collections.abc import Collection, Iterator, Mapping
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fastvle.models.component import Component
from fastvle.models.parameters import REFERENCE_TEMPERATURE, SLOPE, changes_to_parts
from fastvle.models.part import PER_COMPONENT, definer, entries
from fastvle_kernels import layout
from fastvle_kernels.compiler.program import Program, describe_formula
from fastvle_kernels.compiler.properties import Formula, Variables
from fastvle_kernels.numbers.expression import ZERO, Number, Plain, ValuesNeeded

if TYPE_CHECKING:
    from fastvle.models.model import Model

HOOKS = ("helmholtz", "max_density")
NUDGE = 1e-6  # the relative change of a parameter that shows whether its value is part of the code

_programs: dict[tuple[Any, ...], Program] = {}
_locals: dict["Identity", threading.local] = {}
_found_free: set[tuple[Any, ...]] = set()  # a formula's identity, and a parameter that is no part of its code


class Trace(NamedTuple):
    formula: Formula
    variables: Variables
    fixed: frozenset[str]  # parameters that the formula is known to have read as plain numbers


class Identity(NamedTuple):
    """Equal for models that share their compiled code."""

    options: tuple[Any, ...]
    names: str
    own_formula: bytes = b""  # its hash
    fixed: frozenset[str] = frozenset()


class _Watched(Mapping[str, Any]):
    """A component's constants, which note the parameter that each reading stands for."""

    def __init__(self, component: Component, number: int, read: set[str]) -> None:
        self.constants, self.number, self.read = component.constants, number, read

    def __getitem__(self, key: str) -> Any:
        self.read.add(f"{key}{self.number}")
        return self.constants[key]

    def __contains__(self, key: object) -> bool:
        return key in self.constants

    def __iter__(self) -> Iterator[str]:
        return iter(self.constants)

    def __len__(self) -> int:
        return len(self.constants)


def _watched(component: Component, number: int, read: set[str]) -> Component:
    copy = object.__new__(Component)
    vars(copy).update(vars(component), constants=_Watched(component, number, read))
    return copy


def _overridden(traced: "Model", T: Number, rho: Number, x: Number) -> Formula:
    """The formula of a built-in equation's subclass. What its base knows of the roots holds only if nothing changes."""
    base = traced._formula(T, rho, x)
    own = Formula(traced.helmholtz(T, rho, x), traced.max_density(T, x))
    if own.helmholtz is base.helmholtz and own.ceiling is base.ceiling:
        return base
    if base.rippled is not None:
        raise ValueError(
            f"{type(traced).__name__} cannot change helmholtz or max_density of a model with a crossover or two "
            "branches, whose ends are made from the built-in formula"
        )
    return own


def _run(model: "Model", thermal: bool, looped: bool, fixed: frozenset[str], varied: Collection[str]) -> Trace:
    n = len(model.components)
    is_overridden = model._is_written_whole() and "_formula" not in vars(definer(type(model), "_formula", *HOOKS))
    variables = Variables(n, len(model._entries), thermal, looped and not is_overridden)
    values: dict[str, Number] = dict(zip(model._entries, variables.parameters, strict=True))
    variables.varied = [values[name] for name in varied]
    names = {parameter: name for name, parameter in values.items()}
    values |= {name: Plain(model._entries[name].value) for name in fixed}
    for name, _ in model.slopes:
        values[name.removesuffix(SLOPE)] += values[name] * (variables.T - REFERENCE_TEMPERATURE)
    traced = model._traced(changes_to_parts(model, values), n)
    arrays = {}
    for key in model.constants:
        named = zip(entries(key, PER_COMPONENT, n), model.components, strict=True)
        arrays[key] = np.array([values[name] if key in component.constants else ZERO for name, component in named])
    read = set(fixed)
    components = tuple(_watched(component, number, read) for number, component in enumerate(model.components, 1))
    vars(traced).update(pure=SimpleNamespace(**arrays), components=components, _variables=variables)

    state = variables.T, variables.rho, variables.x
    try:
        formula = _overridden(traced, *state) if is_overridden else traced._formula(*state)
    except ValuesNeeded as needed:
        return _run(model, thermal, looped, fixed | {names[parameter] for parameter in needed.parameters}, varied)
    return Trace(formula, variables, frozenset(read))


def trace(model: "Model", thermal: bool, looped: bool = False, varied: Collection[str] = ()) -> Trace:
    return _run(model, thermal, looped, frozenset(), varied)


def identity(model: "Model") -> Identity:
    words = [[(k, v) for k, v in c.constants.items() if isinstance(v, str)] for c in model.components]
    structure = model._options(), repr((words, list(model._entries)))
    if not model._is_own:
        return Identity(*structure)
    formula, variables, fixed = trace(model, False)
    return Identity(*structure, hashlib.sha256(describe_formula(formula, variables, 0).encode()).digest(), fixed)


def is_part_of_code(model: "Model", name: str) -> bool:
    """Whether the formula read this parameter as a plain number, so that the code cannot follow a change of it."""
    if name in model._identity.fixed:
        return True
    value = model._entries[name].value  # it may have come by another way, such as an attribute made from it
    for step in (NUDGE, -NUDGE):
        try:
            nudged = model.replace(**{name: value + step * (abs(value) or 1)})
        except ValueError:  # the value lies on the edge of its range
            continue
        return nudged._identity != model._identity
    return False


def check_free(model: "Model", names: Collection[str]) -> None:
    """Refuses to vary, within a calculation, a parameter that is part of the code."""
    for name in (name.removesuffix(SLOPE) if model._is_slope(name) else name for name in names):
        if (model._identity, name) not in _found_free:
            if is_part_of_code(model, name):
                raise ValueError(
                    f"{type(model).__name__} reads {name} as a plain number, so only replace() can change it. To "
                    "scan or fit it, or give it a slope, read it from self.pure or from its field within the formula, "
                    "and compare it with fastvle.where"
                )
            _found_free.add((model._identity, name))


def local(model: "Model") -> threading.local:
    """Where each thread keeps its memory for the models that share this one's code."""
    return _locals.setdefault(model._identity, threading.local())


def program(model: "Model", thermal: bool) -> Program:
    key = (model._identity, thermal)
    if key not in _programs:
        if model._is_own:
            check_free(model, [name for name, _ in model.slopes])
        formula, variables, _ = trace(model, thermal, looped=True)
        _programs[key] = Program(formula, variables, layout.THERMAL if thermal else layout.CURVATURE)
    return _programs[key]
