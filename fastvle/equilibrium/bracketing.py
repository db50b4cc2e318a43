"""The last resort for a bubble or dew temperature: bracket it between points solved at given temperatures.

It finds points on stretches that the envelope from low pressure does not reach, beyond a liquid-liquid split or a
mixing rule's pole.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastvle.equilibrium.arguments import Floats
from fastvle_kernels import layout
from fastvle_kernels.solvers.coexistence.interface import ANSWER

TEMPERATURES = np.geomspace(10, 1500, 64)  # K
EDGE_SAMPLES = 17  # between a temperature that has a point and one that has none
TOLERANCE = 1e-12  # in ln P
NOT_A_JUMP = 1e-9  # in ln P; a larger residual is a change of sign between two branches
ITERATIONS = 60

# The rows of the answers for (points, temperatures, whether on the retrograde branch).
AtTemperature = Callable[[NDArray[np.intp], Floats, bool], Floats]


def _brackets(residual: Callable[[Floats, Any], Floats], count: int) -> tuple[Any, Floats, Floats, Any]:
    """Point, lower and upper T of each change of sign, and whether the pressure rises there."""
    points, T = np.arange(count), np.broadcast_to(TEMPERATURES, (count, len(TEMPERATURES)))
    found = []
    for _ in range(2):
        values = residual(T, points[:, None])
        row, step = np.nonzero(values[:, :-1] * values[:, 1:] <= 0)
        found.append((points[row], T[row, step], T[row, step + 1], values[row, step + 1] > values[row, step]))
        row, step = np.nonzero(np.diff(np.isnan(values)))  # where the curve ends, look closer
        points, T = points[row], np.linspace(T[row, step], T[row, step + 1], EDGE_SAMPLES, axis=-1)
    point, low, high, rising = (np.concatenate(part) for part in zip(*found, strict=True))
    return point, low, high, rising


def bracket_temperatures(
    at_temperature: AtTemperature, P: Floats, bubble: bool, retrograde: bool, answers: Floats
) -> None:
    """Fills in the columns of `answers` that it can solve, preferring a stable point, the branch asked, a high T."""
    rank = np.zeros(len(P))
    for upper in (False,) if bubble else (False, True):

        def residual(T: Floats, points: Any, upper: bool = upper) -> Floats:
            T, points = np.broadcast_arrays(T, points.astype(np.intp))
            return np.log(at_temperature(points.ravel(), T.ravel(), upper)[ANSWER.P].reshape(T.shape) / P[points])

        points, low, high, rising = _brackets(residual, len(P))
        if not len(points):
            continue
        from scipy.optimize.elementwise import find_root

        root = find_root(residual, (low, high), args=(points,), tolerances={"fatol": TOLERANCE}, maxiter=ITERATIONS)
        solved = at_temperature(points, root.x, upper)
        asked = (rising != upper) != retrograde
        stable = solved[ANSWER.status] == layout.OK
        usable = (np.abs(root.f_x) < NOT_A_JUMP) & (asked | (stable & (not retrograde)))
        merit = np.where(usable, 4 * stable + 2 * asked + root.x / TEMPERATURES[-1], 0)
        np.maximum.at(rank, points, merit)
        best = usable & (merit == rank[points])
        solved[ANSWER.P] = P[points]
        answers[:, points[best]] = solved[:, best]
