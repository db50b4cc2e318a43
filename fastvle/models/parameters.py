"""The names, values and places of a model's parameters."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from fastvle.models.part import PER_COMPONENT, Changes, Declaration, Path, entries

if TYPE_CHECKING:
    from fastvle.models.model import Model

REFERENCE_TEMPERATURE = 298.15  # K; a parameter p with a slope p_T is p + p_T (T - 298.15 K)
SLOPE = "_T"
SLOPE_SPAN = 200  # K; a fit searches the slopes that cross the parameter's own range within it


class Entry(NamedTuple):
    """One named number of a model."""

    value: float
    unit: str
    bounds: tuple[float, float] | None  # those of a fit; None for a constant of a component
    is_default: bool


class Symbol(NamedTuple):
    """A parameter that a part declares."""

    path: Path
    field: str
    declared: Declaration
    default: Any
    table: Any
    names: dict[str, tuple[int, ...]]  # of its numbers, with their indices


def constant_names(model: "Model") -> Iterator[tuple[str, str, int]]:
    """The name, the constant and the component of each number that the components bring."""
    for key in model.constants:
        for name, (i,) in entries(key, PER_COMPONENT, len(model.components)).items():
            if key in model.components[i].constants:
                yield name, key, i


def _claim(taken: set[str], name: str, model: "Model") -> str:
    if name in taken:
        raise ValueError(f"two parameters of {type(model).__name__} would be named {name}: rename one of them")
    taken.add(name)
    return name


def symbols(model: "Model") -> list[Symbol]:
    """Where a part's names are taken by the model or an earlier part, they begin with its field: `mixing_k12`."""
    n, found = len(model.components), []
    taken: set[str] = set()
    for name, _, _ in dict.fromkeys(constant_names(model)):
        _claim(taken, name, model)
    for path, part in model._parts_by_path():
        defaults = {field.name: field.default for field in dataclasses.fields(part)}
        for field, declared in part._declarations():
            if getattr(part, field) is not None:
                names = entries(field, declared.kind, n)
                if not taken.isdisjoint(names):
                    names = entries("_".join((*path[-1:], field)), declared.kind, n)
                names = {_claim(taken, name, model): index for name, index in names.items()}
                found.append(Symbol(path, field, declared, defaults[field], part._table(field, declared, n), names))
    return found


def all_entries(model: "Model") -> dict[str, Entry]:
    found = {}
    for symbol in model._symbols:
        for name, index in symbol.names.items():
            value = float(symbol.table[index])
            found[name] = Entry(value, symbol.declared.unit, symbol.declared.bounds, value == symbol.default)
    for name, key, i in constant_names(model):
        if isinstance(value := model.components[i].constants[key], str):
            raise ValueError(f"{key} of {model.components[i].name} must be a number, not {value!r}")
        found[name] = Entry(value, model._unit(key), None, False)
    for name, value in model.slopes:
        if name in found or (base := found.get(name.removesuffix(SLOPE))) is None:
            raise ValueError(f"{name} is not the temperature slope of a parameter of this model")
        reach = (base.bounds[1] - base.bounds[0] if base.bounds else abs(base.value)) / SLOPE_SPAN
        found[name] = Entry(value, f"{base.unit or 1}/K", (-reach, reach), False)
    return found


def changes_to_parts(model: "Model", values: Mapping[str, Any]) -> Changes:
    changes = {
        (symbol.path, symbol.field): {index: values[name] for name, index in symbol.names.items() if name in values}
        for symbol in model._symbols
    }
    return {place: named for place, named in changes.items() if named}
