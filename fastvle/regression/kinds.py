"""The named objectives: which calculation each makes at a measured point, and what it compares there."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from fastvle.data.dataset import FRACTIONS, Dataset
from fastvle.equilibrium.arguments import Floats
from fastvle.regression.residuals import RELATIVE
from fastvle_kernels.layout import GAS_CONSTANT

# What an unknown uncertainty counts as. 0.3 K moves a vapor pressure by about 1 %.
DEFAULT_UNCERTAINTY = {"P": 0.01, "rho": 0.01, "T": 0.3, "x": 0.01, "y": 0.01, "V_excess": 1e-8}
CRITICAL_Z = 0.3  # where a fluid has two density roots, the vapor's Z lies above this and the liquid's below
STRAIGHT = 0.99  # the least correlation of a vapor pressure's logarithm with -1/T


class Boundary(NamedTuple):
    """Bubble or dew points at the measured "T" or "P". With `densities`, also the saturated liquid's.

    If `adjusted`, the T and the composition that a point is calculated at are moved toward the model too.
    """

    bubble: bool
    given: str
    densities: bool = False
    adjusted: bool = False

    @property
    def needs(self) -> tuple[str, ...]:
        return self.given, "x" if self.bubble else "y"

    @property
    def gives(self) -> tuple[str, ...]:
        sought = "P" if self.given == "T" else "T", "y" if self.bubble else "x"
        return *sought, *("rho",) * self.densities, *self.needs * self.adjusted


class Phase(NamedTuple):
    """The densities or excess volumes of one phase at the measured T, P and x."""

    phase: str
    gives: tuple[str, ...]
    needs: tuple[str, ...] = ("T", "P", "x")


BUBBLE_P, DEW_P = Boundary(True, "T"), Boundary(False, "T")
BUBBLE_T, DEW_T = Boundary(True, "P"), Boundary(False, "P")
LIQUID_DENSITY, VAPOR_DENSITY = Phase("liquid", ("rho",)), Phase("vapor", ("rho",))


class Column(NamedTuple):
    """A measured quantity, or one component's fraction, at each point. It is NaN where unknown."""

    quantity: str
    component: int | None
    values: Floats
    uncertainties: Floats

    def at(self, points: Any) -> "Column":
        return Column(self.quantity, self.component, self.values[points], self.uncertainties[points])

    def pick(self, calculated: Mapping[str, Floats]) -> Floats:
        """The model's values of the same."""
        return calculated[self.quantity] if self.component is None else calculated[self.quantity][self.component]


class Kind(NamedTuple):
    """A point takes the first of the `calculations` that it has the measurements for."""

    meaning: str
    calculations: tuple[Boundary | Phase, ...]
    compared: tuple[str, ...]
    weighted: bool = True

    @property
    def is_of_two_phases(self) -> bool:
        return isinstance(self.calculations[0], Boundary)


KINDS = {
    "weighted": Kind("P and y at the measured T and x", (BUBBLE_P, DEW_P), ("P", "y")),
    "pressure": Kind("relative P at the measured T and x", (BUBBLE_P, DEW_P), ("P",), weighted=False),
    "orthogonal": Kind(
        "T, x, P and y at the nearest point of the model",
        (BUBBLE_P._replace(adjusted=True), DEW_P._replace(adjusted=True)),
        ("P", "y", "T", "x"),
    ),
    "y": Kind("y at the measured T and x", (BUBBLE_P,), ("y",)),
    "temperature": Kind("T and y at the measured P and x", (BUBBLE_T, DEW_T), ("T", "y")),
    "dew": Kind("P and x at the measured T and y", (DEW_P, BUBBLE_P), ("P", "x")),
    "saturation": Kind("vapor pressure and saturated liquid density", (Boundary(True, "T", True),), ("P", "y", "rho")),
    "density": Kind("density at the measured T, P and x", (LIQUID_DENSITY, VAPOR_DENSITY), ("rho",)),
    "excess-volume": Kind("excess volume at the measured T, P and x", (Phase("liquid", ("V_excess",)),), ("V_excess",)),
}


def usual_kind(data: Dataset) -> str:
    """The objective that suits what was measured."""
    if data.kind == "density" and data.x.shape[1] == 1:
        has_gaps = (np.isnan(data.P) | (np.isnan(data.rho) & np.isnan(data.mass_density))).any()
        return "saturation" if has_gaps or _follows_a_vapor_pressure_curve(data) else "density"
    return {"density": "density", "excess volume": "excess-volume"}.get(data.kind, "weighted")


def _follows_a_vapor_pressure_curve(data: Dataset) -> bool:
    """ln P then rises steeply, and nearly along a straight line in 1/T. On isobars and isotherms it does not."""
    ln_P, ln_T = np.log(data.P), np.log(data.T)
    return bool(np.ptp(ln_P) > np.ptp(ln_T) > 0 and np.corrcoef(ln_P, 1 / data.T)[0, 1] < -STRAIGHT)


def known(data: Dataset, quantity: str) -> Any:
    """Which points have the whole of this quantity."""
    return np.isfinite(getattr(data, quantity)).reshape(len(data), -1).all(axis=1)


def assign(kind: Kind, data: Dataset, free: Any) -> Iterator[tuple[Boundary | Phase, Any]]:
    """Each calculation with its points, from among those that the mask `free` marks."""
    for calculation in kind.calculations:
        chosen = free & np.all([known(data, name) for name in calculation.needs], axis=0)
        compared = [one for one in measurements(kind, calculation, data) if one.quantity not in calculation.needs]
        chosen &= np.any([np.isfinite(column.values) for column in compared], axis=0)
        if calculation is LIQUID_DENSITY:
            chosen &= data.P / (GAS_CONSTANT * data.T * data.rho) < CRITICAL_Z
        if chosen.any():
            yield calculation, np.flatnonzero(chosen)
        if not (free := free & ~chosen).any():
            return


def columns_of(data: Dataset, name: str, weighted: bool) -> Iterator[Column]:
    """Those of one quantity. Unless `weighted`, the stated uncertainties do not count."""
    values, stated = getattr(data, name), getattr(data, f"u_{name}")
    default = DEFAULT_UNCERTAINTY[name] * (values if name in RELATIVE else 1)
    uncertainties = np.where((stated > 0) & weighted, stated, default)
    if name in FRACTIONS:  # the last fraction follows from the others
        for i in range(values.shape[1] - 1):
            yield Column(name, i, values[:, i], uncertainties[:, i])
    else:
        yield Column(name, None, values, uncertainties)


def measurements(kind: Kind, calculation: Boundary | Phase, data: Dataset) -> Iterator[Column]:
    """The columns that are compared with the calculation."""
    for name in calculation.gives:
        if name in kind.compared:
            yield from columns_of(data, name, kind.weighted)
