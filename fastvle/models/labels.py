"""Labels on numbers that go by component, such as a DataFrame's columns. NumPy would go by their order alone."""

import functools
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fastvle.models.component import Component
from fastvle.models.lookup import cas_number
from fastvle.quantities import without_units

NUMBERED = re.compile(r"[xyz][_ (\[]?([1-9]\d*)[)\]]?", re.IGNORECASE)  # x1, y_2
PREFIXED = re.compile(r"[xyz](?:[_ ](.+)|\((.+)\)|\[(.+)\]|([A-Z].*))")  # x_CO2, y(water), zCH4

Labels = tuple[str, ...]


def axis_labels(value: Any) -> list[Labels]:
    """Those of each axis, empty where they are not text. The list is empty for a value that can have none."""
    axes: Any = []
    if hasattr(value, "iloc"):  # pandas
        axes = value.axes
    elif hasattr(value, "dims") and hasattr(value, "indexes"):  # xarray
        axes = [value.indexes.get(dimension, ()) for dimension in value.dims]
    elif isinstance(value, Mapping):
        axes = [value]
    elif hasattr(value, "_fields") or hasattr(value, "columns"):  # a named tuple, or another library's table
        axes = [getattr(value, "_fields", None) or value.columns]
    return [tuple(axis) if all(isinstance(label, str) for label in axis) else () for axis in axes]


def _plain(name: str) -> str:
    return re.sub(r"[-_ ]", "", name.casefold())


def _named(label: str) -> list[str]:
    """The label itself, and the name within it."""
    inner = PREFIXED.fullmatch(label)
    return [name for name in (label, *(inner.groups() if inner else ())) if name and name.strip()]


def _substance(label: str) -> str | None:
    return None if NUMBERED.fullmatch(label) or not label.strip() else cas_number(Component(_named(label)[-1]))


@functools.lru_cache(maxsize=256)
def _places(label: str, components: tuple[tuple[str, str | None], ...]) -> tuple[int, ...]:
    names = [_plain(name) for name, _ in components]
    for name in map(_plain, _named(label)):
        if name in names:
            return tuple(i for i, other in enumerate(names) if other == name)
    if number := NUMBERED.fullmatch(label):
        return (int(number[1]) - 1,) if int(number[1]) <= len(components) else ()
    if not (cas := _substance(label)):
        return ()
    return tuple(i for i, (name, own) in enumerate(components) if cas_number(Component(name, cas=own)) == cas)


def places(label: str, components: Sequence[Component]) -> tuple[int, ...]:
    """The components that a label names: by their name, their number or their substance."""
    return _places(label, tuple((component.name, component.cas) for component in components))


def positions(name: str, labels: Labels, components: Sequence[Component]) -> list[int]:
    """For each component, the position of its label. Labels that name nothing are taken in order, with a warning."""
    owners: list[int | None] = []
    for label in labels:
        owners.append(next((i for i in places(label, components) if i not in owners), None))
    if None not in owners and len(labels) == len(components):
        return [owners.index(i) for i in range(len(labels))]
    shown, names = ", ".join(labels), ", ".join(component.name for component in components)
    contradicts = len(labels) != len(components) or any(
        owner != i if owner is not None else places(label, components) or (_substance(label) and cas_number(component))
        for i, (label, owner, component) in enumerate(zip(labels, owners, components, strict=True))
    )
    message = f"{name} is labelled {shown:.200}, but the components are {names:.200}"
    if contradicts:
        raise ValueError(f"{message}: label each component once, or give a plain array in their order")
    warnings.warn(f"{message}: they are matched by their order alone", stacklevel=1)
    return list(range(len(labels)))


def _require_each_name(name: str, keys: Labels, components: Sequence[Component]) -> None:
    """A dict is by name alone. One that is left out is not taken for zero, since it could as well mean the rest."""
    names = ", ".join(component.name for component in components)
    named = [places(key, components) for key in keys]
    if unknown := [key for key, found in zip(keys, named, strict=True) if not found]:
        problem = f"{unknown[0]!r} is none of them"
    elif missing := [c.name for i, c in enumerate(components) if not any(i in found for found in named)]:
        problem = f"{', '.join(missing):.200} {'is' if len(missing) == 1 else 'are'} missing"
    else:
        return
    raise ValueError(
        f"{name} is labelled {', '.join(keys):.200}, but the components are {names}, and {problem}: "
        "label each component once, with 0 for one that is absent"
    )


def in_order(name: str, value: Any, components: Sequence[Component]) -> Any:
    """A composition with its last axis in the order of the components, if that axis is labelled."""
    if isinstance(value, list | tuple) and value and type(value) in (list, tuple) and axis_labels(value[0]):
        return [in_order(name, row, components) for row in value]
    if not (axes := axis_labels(value)) or not components:
        return value
    if not axes[-1]:
        if any(len(axis) == len(components) and all(places(label, components) for label in axis) for axis in axes):
            raise ValueError(f"{name} must have the components on its last axis: transpose it")
        return value
    if isinstance(value, Mapping):
        _require_each_name(name, axes[-1], components)
    order = positions(name, axes[-1], components)
    if isinstance(value, Mapping):
        columns = [without_units(name, value[axes[-1][position]]) for position in order]
        return np.stack(np.broadcast_arrays(*columns), axis=-1)
    return np.asarray(without_units(name, value))[..., order]


def require_order(name: str, axes: list[Labels], components: Sequence[Component]) -> None:
    """For a parameter's table, which is kept as plain numbers before its model's components are known."""
    for labels in filter(None, axes):
        if (order := positions(name, labels, components)) != sorted(order):
            names = ", ".join(component.name for component in components)
            raise ValueError(f"{name} is labelled {', '.join(labels):.200}: put it in the order {names:.200}")


def check_first(name: str, value: Any, components: Sequence[Component]) -> None:
    """Warns of a binary's first fraction that is named as the second. It may be right: 1 - column keeps its name."""
    if isinstance(label := getattr(value, "name", None), str) and places(label, components) == (1,):
        warnings.warn(f"{name} is the fraction of {components[0].name}, but this column is named {label}", stacklevel=1)
