"""A last check of what was read: could these fluids have these points?

The bounds are wide. They catch a wrong unit, swapped columns or names in the wrong order, not a poor measurement.
"""

import csv
import functools
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastvle.data.dataset import Dataset, Floats, span
from fastvle.data.messages import Doubt
from fastvle.data.units import squeezed
from fastvle.models.component import Component
from fastvle.models.names.codes import code_key, codes

COLDEST = 0.75  # of the lowest triple point: a eutectic lies below it
HOTTEST = 1.3  # of the highest critical temperature: gases can separate above it
COLDEST_OF_ALL = 1.0  # K
PRESSURE_FACTOR = 3.0  # beyond the vapor pressures of the pure fluids
LEAST_ACTIVITY = 0.04  # of the pressure by Raoult's law
LEAST_VOLATILITY = 1.6  # the ratio of two vapor pressures that settles which fluid is the lighter
LEAN = 0.6  # mole fraction of the lighter fluid, below which a positive azeotrope is unlikely
MOST, FEWEST = 0.7, 2  # the share and the number of points that must be out of bounds
SLIPS = (7.5, 10, 14.5, 100, 760, 1e3, 1e5, 1e6)  # between common units of pressure


class Fluid(NamedTuple):
    """In SI, with NaN for what is unknown. `Tt` is the triple point. Those of a mixture are arrays."""

    Tt: Any = np.nan
    Tc: Any = np.nan
    Pc: Any = np.nan
    omega: Any = np.nan


@functools.cache
def common_fluids() -> dict[str, Fluid]:
    """By CAS number and by name. Loading the tables of `chemicals` would take far longer than reading a file."""
    _, _, *rows = csv.reader(Path(__file__).with_name("fluids.csv").read_text("utf-8").splitlines())
    return {
        squeezed(key): Fluid(float(Tt), float(Tc), 1e6 * float(Pc), float(omega))
        for cas, Tt, Tc, Pc, omega, names in rows
        for key in (cas, *filter(None, names.split(";")))
    }


def _fluid(component: Component) -> Fluid:
    code = codes().get(code_key(component.name))
    key = component.cas or (code.cas if code else component.name.lower().removeprefix("n-"))
    stated = {name: value for name, value in component.constants.items() if name in Fluid._fields}
    return common_fluids().get(squeezed(key), Fluid())._replace(**stated)


def _vapor_pressures(fluids: Fluid, T: Floats) -> Floats:
    """By Lee and Kesler's equation, continued above Tc by Wilson's."""
    _, Tc, Pc, omega = fluids
    Tr = T[:, None] / Tc
    simple = 5.92714 - 6.09648 / Tr - 1.28862 * np.log(Tr) + 0.169347 * Tr**6
    correction = 15.2518 - 15.6875 / Tr - 13.4721 * np.log(Tr) + 0.43577 * Tr**6
    return Pc * np.exp(np.where(Tr < 1, simple + omega * correction, 5.373 * (1 + omega) * (1 - 1 / Tr)))


def _mostly(broken: NDArray[np.bool_], among: NDArray[np.bool_]) -> bool:
    return bool((broken & among).sum() >= max(MOST * among.sum(), FEWEST))


def physical_doubts(data: Dataset) -> list[str]:
    """At most one, since a wrong temperature makes all else look wrong."""
    if (cold := data.T[data.T < COLDEST_OF_ALL]).size:
        return [Doubt(f"T is {span(cold)} K, below the triple point of any fluid: is it an uncertainty, or in °C?")]
    if not data.components or data.kind in ("density", "excess volume"):
        return []
    fluids = Fluid(*np.transpose([_fluid(component) for component in data.as_components()]))
    with np.errstate(all="ignore"):
        doubt = _of_temperature(data, fluids) or _of_pressure(data, fluids) or _of_vapor(data, fluids)
    return [Doubt(f"{' + '.join(data.components)}: {doubt}")] if doubt else []


def _of_temperature(data: Dataset, fluids: Fluid) -> str:
    Tt, Tc, known = fluids.Tt, fluids.Tc, np.isfinite(data.T)
    # An unknown partner may freeze lower, but then it dissolves little of a solid.
    lowest = np.fmin.reduce(Tt) * (COLDEST if np.isfinite(Tt).all() else COLDEST / 2)
    if _mostly(data.T < lowest, known):
        return f"T is {span(data.T)} K, far below the triple point ({np.nanmin(Tt):g} K): is it in °C?"
    if _mostly(data.T > HOTTEST * Tc.max(), known):
        return f"T is {span(data.T)} K, far above every critical temperature: are kelvins headed as °C?"
    return ""


def _pressure_ratios(data: Dataset, fluids: Fluid, T: Floats) -> tuple[Floats, Floats]:
    """P over the least and over the most that is plausible."""
    pure = _vapor_pressures(fluids, T)
    is_liquid = T[:, None] < fluids.Tc
    # A gas may be far less soluble than Raoult's law has it, and hardly more, unless it reacts in a mixed solvent.
    ideal = np.nansum(data.x * np.fmin(pure, fluids.Pc), axis=1) * (len(data.components) < 3)
    least = np.fmax(pure.min(axis=1) / PRESSURE_FACTOR, LEAST_ACTIVITY * ideal)
    return data.P / least, data.P / np.where(is_liquid.all(axis=1), PRESSURE_FACTOR * pure.sum(axis=1), np.nan)


def _of_pressure(data: Dataset, fluids: Fluid) -> str:
    known, (over_least, over_most) = np.isfinite(data.P * data.T), _pressure_ratios(data, fluids, data.T)
    is_low, is_high = _mostly(over_least < 1, known), _mostly(over_most > 1, known)
    if not (is_low or is_high) or np.isnan([fluids.Tc, fluids.Pc, fluids.omega]).any():
        return ""
    pure = _vapor_pressures(fluids, data.T)
    raoult = np.where(np.isnan(data.x).any(axis=1), pure.mean(axis=1), (data.x * pure).sum(axis=1))
    ratio = np.nanmedian((data.P / raoult)[known])
    slip = min(SLIPS, key=lambda factor: abs(abs(np.log(ratio)) - np.log(factor)))
    cause = f"is its unit wrong, as by a factor of {slip:g}"
    over_least, over_most = _pressure_ratios(data, fluids, data.T - 273.15)
    if is_low and _mostly((over_least > 1) & (over_most < 1), known):
        cause = f"are kelvins headed as °C, or {cause}"
    side = "below" if is_low else "above"
    where = f"far {side} the vapor pressures of the pure fluids ({ratio:.2g} times Raoult's law)"
    return f"P is {span(data.P)} Pa, {where}: {cause}?"


def _of_vapor(data: Dataset, fluids: Fluid) -> str:
    if len(data.components) != 2:
        return ""
    pure = _vapor_pressures(fluids, data.T)
    for light in (0, 1):
        x, y = data.x[:, light], data.y[:, light]
        is_mixed = (x > 0) & (x < 1) & (abs(y - x) > 0)
        is_wrong = (y < x) & (pure[:, light] > LEAST_VOLATILITY * pure[:, 1 - light])
        if _mostly(is_wrong, is_mixed) and (is_wrong & (x < LEAN)).any():
            return (
                f"the vapor is poorer than the liquid in {data.components[light]}, which is the more volatile: "
                "are x and y swapped, or the components named in the wrong order?"
            )
    return ""
