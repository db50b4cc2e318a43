"""Starts for a large batch in which at most two arguments vary: solve a coarse grid first, and interpolate.

Each point is still converged and certified on its own. It just needs about two Newton steps instead of five.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.batch import Batch
from fastvle_kernels import layout
from fastvle_kernels.solvers.bubble_dew.interface import GRID_AXIS
from fastvle_kernels.solvers.coexistence.interface import ANSWER

FEWEST_POINTS = 20_000  # a smaller batch does not repay the grid
NODES = 48  # along each of two axes
NODES_OF_ONE_AXIS = 384
STEEPEST = 0.3  # per cell; a larger change may be a jump between two branches of solutions


def make_start_grid(batch: Batch, solve: Callable[[Batch], object]) -> Floats | None:
    """In the layout of GRID_AXIS and GRID_ENTRY; None if it would not pay."""
    if batch.count < FEWEST_POINTS:
        return None
    varying = [number for number, column in enumerate(batch.columns) if column.size > 1]
    return _tabulate(batch, varying, solve) if len(varying) <= 2 else None


def _beside(failed: Any) -> Any:
    """These nodes, and the eight around each."""
    padded = np.pad(failed, 1)
    across = padded[:-2] | padded[1:-1] | padded[2:]
    return across[:, :-2] | across[:, 1:-1] | across[:, 2:]


@np.errstate(all="ignore")
def _tabulate(batch: Batch, varying: list[int], solve: Callable[[Batch], object]) -> Floats:
    axes, heads = {}, []
    for number, count in zip(varying, (NODES, NODES) if len(varying) == 2 else (NODES_OF_ONE_AXIS,), strict=True):
        low, high = np.fmin.reduce(batch.columns[number]), np.fmax.reduce(batch.columns[number])
        cell = (high - low) / (count - 1)
        axes[number] = np.linspace(low, high, count)
        heads += [number, low, 1 / cell if cell else 0, count]
    heads += [varying[0], 0, 0, 1] * (2 - len(varying))
    coarse = batch.over_grid(axes)
    solve(coarse)

    n, answer = len(batch.model.components), coarse.output
    ratios = answer[ANSWER.fractions : -n] / answer[-n:] * answer[ANSWER.rho_incipient]
    states = np.log([*ratios, answer[ANSWER.rho_feed], answer[ANSWER.T]]).T
    states[answer[ANSWER.status] != layout.OK] = np.nan
    states = states.reshape(*heads[GRID_AXIS.nodes :: len(GRID_AXIS)], n + 2)
    slopes = [np.gradient(states, axis=k, edge_order=2) if states.shape[k] > 1 else 0 * states for k in (0, 1)]
    table = np.stack([states, *slopes], axis=-1)
    steep = ~(np.abs(table[..., 1:]) < STEEPEST).all(axis=(-2, -1))
    table[steep | _beside(np.isnan(states).any(axis=-1))] = np.nan
    return np.concatenate([heads, table.ravel()])
