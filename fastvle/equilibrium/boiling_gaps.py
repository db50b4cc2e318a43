"""Three phases of a binary that has no critical points to lead to them: where its bubble curve crosses two liquids."""

from typing import Any

import numpy as np

from fastvle.equilibrium.arguments import Composition, Floats
from fastvle.equilibrium.batch import Points
from fastvle.equilibrium.binary_states import DISTINCT, Binaries, States, as_state, separations
from fastvle.equilibrium.bubble_dew import solve_points
from fastvle_kernels import layout

# ln(x1/x2) of the liquids that are tried: about 0.01 apart in x1 at the middle, and out to traces of 1e-26.
LN_RATIOS = np.sinh(np.linspace(-4.8, 4.8, 241))


def across_gaps(binaries: Binaries, given: str, owner: Points, value: Floats) -> tuple[States, Any, Any]:
    """For `all_three_phases`. Each stretch of liquids that split is solved from the stable bubble points beside it."""
    liquids = Composition("x", [1 / (1 + np.exp(-LN_RATIOS)), 1 / (1 + np.exp(LN_RATIOS))], False)
    options: dict[str, Any] = {"parameters": binaries.parameters_of(owner[:, None]), "threads": binaries.threads}
    curve = solve_points(binaries.model, True, given, value[:, None], liquids, stability=True, **options)
    point, node = curve.ok.nonzero()
    splitting = np.cumsum(curve.status == layout.UNSTABLE, axis=1)[point, node]
    gaps = np.flatnonzero((np.diff(point) == 0) & (np.diff(splitting) > 0))
    point, left, right = point[gaps], node[gaps], node[gaps + 1]

    vapor, liquid = curve.rho_vapor[..., None] * curve.y, curve.rho_liquid[..., None] * curve.x
    sides = [np.maximum(vapor[point, left], vapor[point, right]), liquid[point, left], liquid[point, right]]
    start = as_state(np.log(curve.T[point, left]), np.log(np.maximum(np.stack(sides, axis=1), layout.TINY)))
    found, states, _, _ = binaries.solve(owner[point], start, value[point] if given == "P" else np.nan)
    found[found] = (separations(states[found].ln_densities) > DISTINCT).all(axis=1)
    states = states.numbered(point)[found]

    otherwise = np.where(curve.ok.all(axis=1), layout.NO_SOLUTION, layout.NOT_CONVERGED)
    otherwise[(curve.status == layout.INVALID).any(axis=1)] = layout.INVALID
    otherwise[point] = layout.NOT_CONVERGED
    return states, binaries.stability(states), otherwise
