"""Starts for a large batch in which at most two arguments vary: solve a coarse grid first, and interpolate.

Each point is still converged and certified on its own. It just needs one or two Newton steps instead of six.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.batch import Batch
from fastvle_kernels import layout
from fastvle_kernels.solvers.bubble_dew.interface import GRID_AXIS, GRID_POWERS
from fastvle_kernels.solvers.coexistence.interface import ANSWER

# By the number of arguments that vary:
NODES = {1: 384, 2: 48}  # along each axis
FEWEST_POINTS = {1: 8000, 2: 20_000}  # a smaller batch does not repay the grid
GAIN_OF_SHARED_TEST = 4  # unless the grid also spares it the global test, as a binary's does
STEEPEST = 0.3  # per cell; a larger change may be a jump between two branches of solutions
WIDE, NARROW = 5, 3  # nodes along each axis that give a node's derivatives; the latter beside the edge of the solutions
DEGREE = max(map(sum, GRID_POWERS))
SLOPES = [GRID_POWERS.index(powers) for powers in ((1, 0), (0, 1))]


def make_start_grid(batch: Batch, isobaric: bool, shares_test: bool, solve: Callable[[Batch], object]) -> Floats | None:
    """In the layout of GRID_AXIS and GRID_POWERS; None if it would not pay."""
    varying = [number for number, column in enumerate(batch.columns) if column.size > 1]
    if batch.count * (GAIN_OF_SHARED_TEST if shares_test else 1) < FEWEST_POINTS.get(len(varying), np.inf):
        return None
    with np.errstate(all="ignore"):
        axes, heads = _axes(batch, varying)
        solve(coarse := batch.over_grid(axes))
        states = _states(coarse, isobaric).reshape(*heads[GRID_AXIS.nodes :: len(GRID_AXIS)], -1)
        return np.concatenate([heads, _cubics(states).ravel()])


def _axes(batch: Batch, varying: list[int]) -> tuple[dict[int, Floats], list[Any]]:
    """The values of these columns at the nodes, and GRID_AXIS twice. A single axis gets a second of one node."""
    axes, heads, count = {}, [], NODES[len(varying)]
    for number in varying:
        low, high = np.fmin.reduce(batch.columns[number]), np.fmax.reduce(batch.columns[number])
        cell = (high - low) / (count - 1)
        axes[number] = np.linspace(low, high, count)
        heads += [number, low, 1 / cell if cell else 0, count]
    return axes, heads + [varying[0], 0, 0, 1] * (2 - len(varying))


def _states(solved: Batch, isobaric: bool) -> Floats:
    """The unknowns of `coexistence.equations` over (node, unknown); NaN unless the node is OK."""
    n, answer = len(solved.model.components), solved.output
    ratios = answer[ANSWER.fractions : -n] / answer[-n:] * answer[ANSWER.rho_incipient]
    states = np.log([*ratios, answer[ANSWER.rho_feed], *[answer[ANSWER.T]] * isobaric]).T
    states[answer[ANSWER.status] != layout.OK] = np.nan
    return states


@functools.cache
def _stencils(count: int, width: int) -> tuple[Any, Floats]:
    """For each node of an axis, the `width` nodes around it, and the weights of their values in each Taylor
    coefficient of the polynomial through them."""
    width, nodes = min(width, count), np.arange(count)[:, None]
    around = np.clip(nodes - width // 2, 0, count - width) + np.arange(width)
    inverse = np.linalg.inv((around - nodes)[..., None] ** np.arange(width))
    return around, np.pad(inverse, ((0, 0), (0, DEGREE), (0, 0)))[:, : DEGREE + 1].copy()


def _taylor(states: Floats, width: int) -> Floats:
    """The coefficients of GRID_POWERS on a new last axis. A NaN spreads to all nodes whose stencils hold it."""
    rows, columns, _ = states.shape
    around, weights = _stencils(columns, width)
    along = weights @ states.transpose(1, 0, 2).reshape(columns, -1)[around]  # column, power, row and unknown
    along = along.reshape(columns, DEGREE + 1, rows, -1).transpose(2, 1, 0, 3)
    around, weights = _stencils(rows, width)
    both = (weights @ along.reshape(rows, -1)[around]).reshape(rows, DEGREE + 1, DEGREE + 1, columns, -1)
    return np.stack([both[:, first, second] for first, second in GRID_POWERS], axis=-1)


def _is_smooth(cubics: Floats) -> Any:
    return (np.abs(cubics[..., SLOPES]) < STEEPEST).all(axis=(-2, -1))


def _cubics(states: Floats) -> Floats:
    """Over (row, column, unknown, term). NaN at a node that is steep, or beside one without a solution."""
    if _is_smooth(wide := _taylor(states, WIDE)).all():
        return wide
    narrow = _taylor(states, NARROW)
    narrow[~(is_smooth := _is_smooth(narrow))] = np.nan
    wide = _taylor(np.where(is_smooth[..., None], states, np.nan), WIDE)
    return np.where(np.isnan(wide), narrow, wide)
