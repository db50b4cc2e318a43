"""Checks of the state arguments. NaN passes: it gives its own point the status INVALID."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fastvle.models.labels import check_first, in_order
from fastvle.models.model import Model
from fastvle.quantities import PLAIN, without_units

Floats: TypeAlias = NDArray[np.float64]
UNITS = {"T": "K", "P": "Pa", "rho": "mol/m3", "v": "m3/mol"}
BRANCHES = ("normal", "retrograde")


class Composition(NamedTuple):
    name: str
    columns: list[Floats]  # one for each component, or a binary's first fraction alone
    is_shorthand: bool


def numbers(name: str, value: Any) -> Floats:
    return _real(name, value if type(value) in PLAIN else without_units(name, value))


def copied(parameters: Any) -> dict[str, Floats] | None:
    """For a result to keep, since the caller may change the arrays."""
    return {name: numbers(name, values).copy() for name, values in parameters.items()} if parameters else None


def _real(name: str, value: Any) -> Floats:
    try:
        array = np.asarray(value)
        if value is None or array.dtype.kind not in "fiuO":
            raise TypeError
        if isinstance(value, np.ma.MaskedArray):
            return np.ma.filled(value.astype(float), np.nan)
        return array.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a real number or an array of them, not {value!r:.60}") from None


def _extreme(reduction: Any, array: Floats) -> float:
    return float(reduction.reduce(array, axis=None, initial=np.nan) if array.ndim else array)


def positive(name: str, value: Any) -> Floats:
    array = numbers(name, value)
    if (least := _extreme(np.fmin, array)) <= 0:
        raise ValueError(f"{name} must be positive, in {UNITS[name]}; got {least:g}")
    return array


def one_number(name: str, value: Any, unit_of: str) -> Floats:
    number = positive(unit_of, value)
    if number.ndim or not np.isfinite(number):
        raise ValueError(f"{name} must be one finite number: a diagram is one curve")
    return number


def exactly_one(**alternatives: Any) -> str:
    """The name of the only keyword that is not None."""
    given = [name for name, value in alternatives.items() if value is not None]
    if len(given) != 1:
        raise ValueError(f"give either {' or '.join(alternatives)}" + (", not both" if given else ""))
    return given[0]


def choice(name: str, value: Any, choices: tuple[str, ...]) -> int:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return choices.index(value)


def is_retrograde(branch: Any) -> bool:
    return choice("branch", branch, BRANCHES) == 1


def component_count(model: Model) -> int:
    if not isinstance(model, Model):
        raise ValueError(f"model must be a model such as PengRobinson([...]), not {model!r:.60}")
    return len(model.components)


def composition(model: Model, name: str, full: Any, first: Any) -> Composition:
    """From `x` with the components on its last axis, or from a binary's `x1`. A pure fluid needs neither."""
    n = component_count(model)
    if first is not None and n != 2:
        raise ValueError(f"{name}1 is for binaries: give {name} with all {n} fractions on its last axis")
    if n == 1 and full is None:
        return Composition(name, [np.ones(())], False)
    if n == 2 and exactly_one(**{name: full, f"{name}1": first}) != name:
        if type(first) not in PLAIN:
            check_first(f"{name}1", first, model.components)
        array = numbers(f"{name}1", first)
        if (value := _extreme(np.fmin, array)) < 0 or (value := _extreme(np.fmax, array)) > 1:
            raise ValueError(f"{name}1 is a mole fraction and must lie between 0 and 1; got {value!r}")
        return Composition(f"{name}1", [array], True)
    if full is None:
        raise ValueError(f"give {name}, with the {n} components on its last axis")
    is_plain = type(full) in PLAIN or (type(full) in (list, tuple) and PLAIN.issuperset(map(type, full)))
    array = _real(name, full) if is_plain else numbers(name, in_order(name, full, model.components))
    if array.shape[-1:] != (n,):
        hint = f"; for a binary's first fraction use {name}1" if n == 2 else ""
        raise ValueError(f"{name} must have the {n} components on its last axis, but has shape {array.shape}{hint}")
    least = _extreme(np.fmin, array)
    if least < 0:
        raise ValueError(f"{name} holds amounts or fractions, which cannot be negative; got {least:g}")
    if least == 0 and (array @ np.ones(n) == 0).any():
        raise ValueError(f"{name} has a composition whose fractions are all zero")
    return Composition(name, [array[..., i] for i in range(n)], False)
