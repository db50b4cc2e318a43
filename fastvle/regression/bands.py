"""The uncertainty of a fitted model's predictions, by the delta method.

With g a prediction's derivatives by the parameters and C their covariance, its variance is g C g. That of a new
measurement is larger by the measurement's own variance, scaled like the fit's by the reduced chi-square.
"""

import contextlib
import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fastvle.equilibrium.arguments import numbers
from fastvle.equilibrium.azeotropes import azeotrope
from fastvle.equilibrium.bubble_dew import (
    bubble_pressure,
    bubble_temperature,
    dew_pressure,
    dew_temperature,
    saturation,
)
from fastvle.equilibrium.critical import critical_point
from fastvle.equilibrium.fields import Reals
from fastvle.equilibrium.flash import flash
from fastvle.equilibrium.sensitivities import NoExactDerivative
from fastvle.equilibrium.state import state
from fastvle.equilibrium.status import Statuses, quietly, status_names, summary
from fastvle.equilibrium.tabulation import UNITS
from fastvle.regression import statistics
from fastvle.regression.least_squares import STEP
from fastvle.tables import Column, Table, system_name

if TYPE_CHECKING:
    from fastvle.regression.result import Fit

EXACT = (bubble_pressure, bubble_temperature, dew_pressure, dew_temperature, saturation, state, flash)
BY_DIFFERENCES = (critical_point, azeotrope)


@dataclass(frozen=True, eq=False, repr=False)
class Band:
    """A prediction `value` with its standard `error`, and the interval from `low` to `high` at the confidence `level`.

    They have the shape of the field, and `status` is the calculation's. The level holds for each point alone.
    """

    value: Reals
    error: Reals
    low: Reals
    high: Reals
    level: float
    status: Statuses
    field: str = "value"
    components: tuple[str, ...] = ()

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with a row for each value, in C order."""
        further = (1,) * (np.ndim(self.value) - np.ndim(self.status))  # such as the components of y
        status = np.broadcast_to(np.reshape(self.status, np.shape(self.status) + further), np.shape(self.value))
        unit = UNITS.get(self.field, "")
        columns = [Column(name, np.ravel(getattr(self, name)), unit) for name in ("value", "error", "low", "high")]
        return Table([*columns, Column("status", status_names(status.ravel()))]).to_dataframe()

    def __repr__(self) -> str:
        values = f"{np.size(self.value):,} values"
        if not np.ndim(self.value):
            unit = UNITS.get(self.field, "")
            values = f"{self.value:.6g}, from {self.low:.6g} to {self.high:.6g} {unit}".rstrip()
        facts = "; ".join(filter(None, [values, summary(self.status)]))
        return f"<Band of {self.field} at {100 * self.level:g} % for {system_name(self.components)}: {facts}>"


def _field(result: Any, field: str) -> Any:
    with contextlib.suppress(AttributeError, TypeError):
        if np.asarray(value := operator.attrgetter(field)(result)).dtype.kind == "f":
            return value
    raise ValueError(f'a band is of a real-valued field of the result, such as "P" or "y1", not of {field!r:.60}')


def predicted(fit: "Fit", calculation: Callable[..., Any], field: str, arguments: dict[str, Any]) -> tuple[Any, Any]:
    """The result, and the field's derivatives over (parameter, ...)."""
    result = None
    if calculation in EXACT:
        with contextlib.suppress(NoExactDerivative):
            _field(result := calculation(fit.model, derivatives=tuple(fit.bounds), **arguments), field)
            return result, np.array([result.derivative(field, name) for name in fit.bounds])
    result = calculation(fit.model, **arguments) if result is None else result

    def moved(name: str, step: float) -> Any:
        parameters = {**(arguments.get("parameters") or {}), name: fit.parameters[name] + step}
        with quietly():
            return _field(calculation(fit.model, **arguments | {"parameters": parameters}), field)

    steps = {name: STEP * (high - low) for name, (low, high) in fit.bounds.items()}
    return result, np.array([(moved(name, step) - moved(name, -step)) / (2 * step) for name, step in steps.items()])


def standard_error(fit: "Fit", slopes: Any, uncertainty: Any) -> Any:
    """Of a prediction with these derivatives over (parameter, ...), and the `uncertainty` of a new measurement."""
    is_free = np.isinf(list(fit.errors.values()))
    covariance = np.where(is_free | is_free[:, None], 0.0, fit.covariance)
    variance = np.maximum(np.einsum("i...,ij,j...->...", slopes, covariance, slopes), 0)
    variance = variance + np.where((slopes[is_free] != 0).any(axis=0), math.inf, 0.0)
    return np.sqrt(variance + fit.reduced_chi_square * uncertainty**2)


def band(
    fit: "Fit", calculation: Callable[..., Any], field: str, level: float, uncertainty: Any, arguments: dict[str, Any]
) -> Band:
    if calculation not in (*EXACT, *BY_DIFFERENCES):
        known = ", ".join(function.__name__ for function in (*EXACT, *BY_DIFFERENCES))
        given = getattr(calculation, "__name__", calculation)
        raise ValueError(f"a band needs one of fastvle's functions {known}; not {given!r:.60}")
    if not fit.bounds or fit.degrees_of_freedom <= 0:
        raise ValueError("a band needs fitted parameters, and more measurements than parameters")
    if "derivatives" in arguments:
        raise ValueError("a band takes no derivatives=: it uses those by the fitted parameters")
    if fitted := [name for name in arguments.get("parameters") or () if name in fit.bounds]:
        raise ValueError(f"{fitted[0]} was fitted, so a band cannot replace it")
    if ((uncertainty := numbers("uncertainty", uncertainty)) < 0).any():
        raise ValueError("uncertainty is a standard deviation, and cannot be negative")
    factor = statistics.interval_factor(fit.degrees_of_freedom, level)

    result, slopes = predicted(fit, calculation, field, arguments)
    value = _field(result, field)
    try:
        uncertainty = np.broadcast_to(uncertainty, np.shape(value))
    except ValueError:
        raise ValueError(f"uncertainty has the shape {uncertainty.shape}, and {field} {np.shape(value)}") from None
    error = standard_error(fit, slopes, uncertainty)
    low, high = value - factor * error, value + factor * error
    return Band(value, error, low, high, level, result.status, field, result.components)
