"""Tabulated vapor pressures, and whether a fitted mixture's pure fluids boil there. If not, its pair parameters make
up for that."""

import numpy as np

from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.bubble_dew import solve_points
from fastvle.models.component import Component
from fastvle.models.cubic.equations import Cubic
from fastvle.models.liquid_tables import MARGIN, TABLES, vapor_pressures
from fastvle.models.lookup import known_cas
from fastvle.models.model import Model
from fastvle.models.remembered import remembered
from fastvle.regression.calculations import as_feed

MOST_DEVIATION = 0.02  # relative
TRUSTED = [name for name in TABLES if name != "Landolt-Boernstein"]  # enough to judge data by


def tabulated_vapor_pressure(cas: str, T: Floats) -> tuple[Floats, str] | None:
    """In Pa, with its source, from the first correlation of `chemicals` whose range holds every T."""
    for row in vapor_pressures(cas, TRUSTED):
        if row.T_min - MARGIN <= T.min() and T.max() <= row.T_max:
            return np.array([row.at(float(one)) for one in T]), row.table.credit
    return None


@remembered
def _tabulated(cas: str, T: str) -> tuple[float]:
    """Pa, or 0 outside the range of every correlation."""
    found = tabulated_vapor_pressure(cas, np.array([float(T)]))
    return (float(found[0][0]) if found else 0.0,)


def _tabulated_at(component: Component, T: Floats) -> list[float]:
    cas = known_cas(component)
    return [_tabulated(cas, repr(one))[0] if cas else 0.0 for one in T.tolist()]


def vapor_pressure_advice(model: Model, T: Floats) -> str:
    """From the lowest, the middle and the highest of these temperatures; empty if there is nothing to say."""
    n, T = len(model.components), T[np.isfinite(T)]
    if n == 1 or not T.size:
        return ""
    T = np.unique(np.sort(T)[[0, round((len(T) - 1) / 2), -1]])
    tabulated = np.array([_tabulated_at(component, T) for component in model.components])
    fluids, places = tabulated.nonzero()
    found = solve_points(model, True, "T", T[places], as_feed(np.eye(n)[:, fluids]), threads=1)
    deviations, misses = np.zeros_like(tabulated), []
    deviations[fluids, places] = np.nan_to_num(found.P / tabulated[fluids, places] - 1)
    for component, own in zip(model.components, deviations, strict=True):
        if abs(worst := own[place := np.abs(own).argmax()]) > MOST_DEVIATION:
            side = "high" if worst > 0 else "low"
            misses.append(f"{100 * abs(worst):.1f} % {side} for {component.name} at {T[place]:.5g} K")
    if not misses:
        return ""
    mend = "fit that component's constants to its vapor pressures first"
    if isinstance(model, Cubic) and "twu_L" not in model.constants:
        mend = f'use alpha="twu" (--alpha twu) with Peng-Robinson or Soave-Redlich-Kwong, or {mend}'
    return f"the model's vapor pressure is {' and '.join(misses)}, which pair parameters cannot mend: {mend}"
