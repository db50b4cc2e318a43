"""`numbers.lanes` and `numbers.jit` on NumPy arrays."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fastvle_kernels.layout import WIDTH

FUNCTIONS = {name: getattr(np, name) for name in ("log", "log1p", "exp", "expm1", "atan", "sqrt", "cbrt")}


class Vector(np.ndarray[Any, Any]):
    """WIDTH numbers or truths. As in compiled code it is a value: `a += b` leaves other names for `a` alone."""

    def _not_in_place(self, other: Any) -> Any:
        return NotImplemented

    __iadd__ = __isub__ = __imul__ = __itruediv__ = __iand__ = __ior__ = __ixor__ = _not_in_place


def splat(value: Any) -> Any:
    vector = Vector(WIDTH, bool if np.asarray(value).dtype == bool else float)
    vector[:] = value
    return vector


def where(condition: Any, yes: Any, no: Any) -> Any:
    return splat(np.where(condition, yes, no))


def maximum(value: Any, bound: Any) -> Any:
    return where(value < bound, bound, value)


def minimum(value: Any, bound: Any) -> Any:
    return where(value > bound, bound, value)


def clip(value: Any, low: Any, high: Any) -> Any:
    return minimum(maximum(value, low), high)


def any_lane(condition: Any) -> bool:
    return bool(np.count_nonzero(condition))


def lane(value: Any, index: int) -> Any:
    return splat(value)[index]


def with_lane(value: Any, index: int, number: float) -> Any:
    vector = splat(value)
    vector[index] = number
    return vector


def as_python(function: Callable[..., Any]) -> Any:
    """Leaves the function as it is, but gives its module NumPy's functions for those of `math`, which take no array."""
    for name, replacement in FUNCTIONS.items():
        if function.__globals__.get(name) is getattr(math, name):
            function.__globals__[name] = replacement
    return function
