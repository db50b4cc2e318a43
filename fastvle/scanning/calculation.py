"""The job of a scan that stores the results of a calculation."""

import dataclasses
import functools
import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from fastvle.equilibrium.arguments import Floats, choice, numbers
from fastvle.equilibrium.azeotropes import azeotrope
from fastvle.equilibrium.bubble_dew import (
    bubble_pressure,
    bubble_temperature,
    dew_pressure,
    dew_temperature,
    saturation,
)
from fastvle.equilibrium.caloric import NEED_HEAT_CAPACITY
from fastvle.equilibrium.critical import critical_point
from fastvle.equilibrium.flash import flash
from fastvle.equilibrium.phases import Phases
from fastvle.equilibrium.state import state
from fastvle.equilibrium.status import quietly
from fastvle.equilibrium.three_phase import three_phase
from fastvle.models.labels import in_order
from fastvle.models.model import Model
from fastvle.scanning.grid import Grid
from fastvle.scanning.jobs import Columns, Job, unknown_output

CALCULATIONS: dict[str, Callable[..., Any]] = {
    function.__name__: function
    for function in (
        bubble_pressure,
        bubble_temperature,
        dew_pressure,
        dew_temperature,
        saturation,
        flash,
        state,
        critical_point,
        azeotrope,
        three_phase,
    )
}
FRACTIONS = ("x", "y", "z")
OF_A_FLASH = ("h", "s", "u", "v", "beta")  # in place of T or P
STATE = ("T", "P", "rho", *OF_A_FLASH, *FRACTIONS)
RECORDED = ("max_phases",)  # whole numbers that a file records even at their defaults
Source = tuple[str, tuple[int, ...]]  # of an output: the result's attribute, and the place along its further axes
ROUNDING = 1e-12  # by which fractions may sum to more than 1


class Calculation(Job):
    """The results of a pointwise calculation. Each component's value of a vector, such as y1, is its own output."""

    def __init__(
        self,
        model: Model,
        grid: Grid,
        function: Callable[..., Any] | str,
        fixed: Mapping[str, Any],
        outputs: Sequence[str] | None,
        real: Any,
    ) -> None:
        if isinstance(function, str):
            choice("calculation", function, tuple(CALCULATIONS))
            function = CALCULATIONS[function]
        keywords = _keywords(function)
        self.function, self.name = function, getattr(function, "__name__", type(function).__name__)
        differentiates = function in CALCULATIONS.values() and keywords.pop("derivatives", None) is not None
        if differentiates and (fixed.get("derivatives") is not None or "derivatives" in grid.axes):
            raise ValueError(f"a scan stores no derivatives: call {self.name} with derivatives= on arrays instead")
        self.fixed = {name: _single(name, value, model) for name, value in fixed.items() if value is not None}
        if function in CALCULATIONS.values():
            self.fixed = {name: keywords[name].default for name in RECORDED if name in keywords} | self.fixed
            if varied := [name for name in RECORDED if name in keywords and name in grid.axes]:
                raise ValueError(f"{varied[0]} cannot be an axis: fix it")
        if twice := [name for name in grid.axes if name in self.fixed]:
            raise ValueError(f"{twice[0]} is both an axis of the grid and fixed: leave one of them out")
        given = [*grid.axes, *self.fixed]
        self._letter = next((letter for letter in FRACTIONS if letter in keywords), "")
        self._fractions = [f"{self._letter}{i + 1}" for i in range(len(model.components))]
        self._check_composition(given)
        self._state = [name for name in given if name in keywords or name in self._fractions]
        if function is flash and {"T", "P"} <= set(given):  # then an axis such as beta is the model's own parameter
            own = set(OF_A_FLASH).intersection(grid.axes, model.parameters)
            self._state = [name for name in self._state if name not in own]
        self._check_state(given, keywords, model)
        self.model = model._having(name for name in grid.axes if name not in self._state)
        if function in CALCULATIONS.values() and NEED_HEAT_CAPACITY.intersection([*self._state, *(outputs or ())]):
            self.model = self.model._with_heat_capacities()

        with quietly() as cautions:
            result = self._result(grid.extremes())  # checks the ranges and compiles
            self._sources = _sources(result, outputs, given, len(model.components))
            columns = self._columns(result)
        self.caution = "; ".join(dict.fromkeys(cautions))
        self.types = {}
        for name, column in columns.items():
            self.types[name] = real if column.dtype.kind == "f" else np.dtype("i1" if column.itemsize == 1 else "<i4")

    def _check_composition(self, given: list[str]) -> None:
        named = [name for name in given if name in self._fractions]
        if named and (self._letter in given or len(named) != len(self._fractions) - 1):
            choices = ", ".join(self._fractions)
            raise ValueError(f"give either {self._letter} or all but one of {choices}; the one left out is the rest")

    def _check_state(self, given: list[str], keywords: Mapping[str, inspect.Parameter], model: Model) -> None:
        for name in given:
            is_state = name in self.fixed or (name.removesuffix("1") in STATE and name not in model.parameters)
            if is_state and name not in self._state:
                raise ValueError(f"{self.name} takes {', '.join(keywords)}, not {name}; set a parameter in the model")
        if self._letter in given and self._letter not in self.fixed:
            raise ValueError(f"{self._letter} cannot be an axis: scan its fractions, such as {self._letter}1")
        for name, keyword in keywords.items():
            if keyword.default is keyword.empty and keyword.kind is not keyword.VAR_KEYWORD and name not in given:
                raise ValueError(f"{self.name} needs {name}: make it an axis, or fix it (--fixed {name}=...)")

    def facts(self) -> dict[str, Any]:
        return {"calculation": self.name, "fixed": self.fixed}

    def _result(self, values: Mapping[str, Floats]) -> Any:
        arguments = {name: values[name] if name in values else self.fixed[name] for name in self._state}
        if len(self._fractions) > 2 or f"{self._letter}2" in arguments:
            arguments = self._with_whole_composition(arguments)
        parameters = {name: column for name, column in values.items() if name not in self._state}
        return self.function(self.model, **arguments, parameters=parameters, threads=1)

    def _with_whole_composition(self, arguments: dict[str, Any]) -> dict[str, Any]:
        """Where the named fractions sum to more than 1, the rest is NaN, which makes the node INVALID."""
        named = {name: arguments.pop(name) for name in self._fractions if name in arguments}
        if not named:
            return arguments
        rest: Any = 1 - sum(named.values())
        rest = np.where(rest < -ROUNDING, np.nan, np.maximum(rest, 0))
        fractions = np.broadcast_arrays(*(named.get(name, rest) for name in self._fractions))
        return arguments | {self._letter: np.stack(fractions, axis=-1)}

    def _columns(self, result: Any) -> Columns:
        fields = {field for field, _ in self._sources.values()}
        held: dict[str, Any] = {field: np.asarray(attrgetter(field)(result)) for field in fields}
        return {name: held[field][:, *place] for name, (field, place) in self._sources.items()}

    def _evaluate(self, values: Mapping[str, Floats], nodes: range) -> Columns:
        return self._columns(self._result(values))


def _keywords(function: Any) -> dict[str, inspect.Parameter]:
    """The arguments of a calculation that are for the user to give."""
    keywords = dict(list(inspect.signature(function).parameters.items())[1:]) if callable(function) else {}
    if None in (keywords.pop("parameters", None), keywords.pop("threads", None)):
        raise ValueError(f"calculation must be a pointwise one, such as bubble_pressure, not {function!r:.60}")
    return keywords


def _single(name: str, value: Any, model: Model) -> Any:
    """A fixed argument in JSON's types."""
    if isinstance(value, str | bool | np.bool_):
        return value if isinstance(value, str) else bool(value)
    if name == "parameters":
        raise ValueError("a scan takes no parameters=: put them in the grid, or set them with model.replace")
    array = numbers(name, in_order(name, value, model.components) if name in FRACTIONS else value)
    if array.shape != ((len(model.components),) if name in FRACTIONS else ()) or not np.isfinite(array).all():
        kind = f"list of {len(model.components)} fractions" if name in FRACTIONS else "number"
        raise ValueError(f"a fixed {name} must be one finite {kind}; to vary a value, make it an axis of the grid")
    return int(array) if name in RECORDED and array % 1 == 0 else array.tolist()


def _phase_sources(phases: Phases, name: str) -> dict[str, Source]:
    """Those that "phases", "phases.x" or "phases.x1_2" names. The last is phase 1's fraction of component 2."""
    every: dict[str, Source] = {}
    for field in dataclasses.fields(phases):
        for place in np.ndindex(getattr(phases, field.name).shape[1:]):
            every[f"phases.{field.name}{'_'.join(str(i + 1) for i in place)}"] = (f"phases.{field.name}", place)
    if not (found := {key: source for key, source in every.items() if name in ("phases", source[0], key)}):
        raise unknown_output(name, every)
    return found


def _sources(result: Any, outputs: Sequence[str] | None, given: list[str], n: int) -> dict[str, Source]:
    """For each output, the result's attribute and the component. What was given is not stored again."""
    if not dataclasses.is_dataclass(result) or not hasattr(result, "status"):
        raise ValueError("the calculation must return a dataclass of arrays, with a status")
    fields = [field.name for field in dataclasses.fields(result) if not field.name.startswith("_")]
    derived = (property, functools.cached_property)
    known = fields + [k for k in dir(result) if k[0] != "_" and isinstance(getattr(type(result), k, None), derived)]
    echoed = {*given, *(name[0] for name in given if re.fullmatch(r"[xyz]\d+", name))}
    sources: dict[str, Source] = {}
    for name in outputs or [field for field in fields if field not in echoed]:
        if name.partition(".")[0] == "phases" and isinstance(phases := getattr(result, "phases", None), Phases):
            sources |= _phase_sources(phases, name)
            continue
        field = name if name in known else name.rstrip("0123456789")
        if field not in known:
            raise unknown_output(name, (other for other in known if other not in echoed))
        if np.ndim(getattr(result, field)) == 1:
            found: dict[str, Source] = {field: (field, ())}
        else:
            is_implied = not outputs and field in FRACTIONS and n <= 2  # a binary's second fraction
            found = {f"{field}{i + 1}": (field, (i,)) for i in range(n - is_implied)}
        if name != field and name not in found:
            raise unknown_output(name, found)
        sources |= {key: source for key, source in found.items() if name in (field, key) and key not in given}
    sources.pop("status", ())
    return sources | {"status": ("status", ())}
