"""Whether a fitted mixture's pure fluids boil where they should. If not, its pair parameters make up for that."""

import numpy as np

from fastvle.equilibrium.arguments import Floats, composition
from fastvle.equilibrium.bubble_dew import solve_points
from fastvle.models.cubic.equations import Cubic
from fastvle.models.lookup import known_cas
from fastvle.models.model import Model
from fastvle.models.remembered import remembered

MOST_DEVIATION = 0.02  # relative


@remembered
def _tabulated(cas: str, T: str) -> tuple[float]:
    """Pa, or 0 outside the range of every correlation."""
    from fastvle.consistency.vapor_pressure import tabulated_vapor_pressure

    found = tabulated_vapor_pressure(cas, np.array([float(T)]))
    return (float(found[0][0]) if found else 0.0,)


def vapor_pressure_advice(model: Model, T: Floats) -> str:
    """From the lowest, the middle and the highest of these temperatures; empty if there is nothing to say."""
    n, T = len(model.components), T[np.isfinite(T)]
    if n == 1 or not T.size:
        return ""
    T, misses = np.unique(np.quantile(T, (0, 0.5, 1), method="nearest")), []
    for component, pure in zip(model.components, np.eye(n), strict=True):
        if not (cas := known_cas(component)):
            continue
        tabulated = np.array([_tabulated(cas, repr(one))[0] for one in T.tolist()])
        if not (known := tabulated > 0).any():
            continue
        found = solve_points(model, True, "T", T[known], composition(model, "x", pure, None), threads=1)
        deviations = np.nan_to_num(found.P / tabulated[known] - 1)
        if abs(worst := deviations[place := np.abs(deviations).argmax()]) > MOST_DEVIATION:
            side = "high" if worst > 0 else "low"
            misses.append(f"{100 * abs(worst):.1f} % {side} for {component.name} at {T[known][place]:.5g} K")
    if not misses:
        return ""
    mend = "fit that component's constants to its vapor pressures first"
    if isinstance(model, Cubic) and "twu_L" not in model.constants:
        mend = f'use alpha="twu" (--alpha twu) with Peng-Robinson or Soave-Redlich-Kwong, or {mend}'
    return f"the model's vapor pressure is {' and '.join(misses)}, which pair parameters cannot mend: {mend}"
