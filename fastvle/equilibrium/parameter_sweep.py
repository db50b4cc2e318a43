"""Bubble pressures of the same few states at many parameter sets: the inner loop of scans and fits."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fastvle.equilibrium.arguments import Composition, Floats
from fastvle.equilibrium.batch import Batch
from fastvle.equilibrium.bubble_dew import solve_points
from fastvle.models.model import Model
from fastvle_kernels import layout
from fastvle_kernels.compiler.program import address, vectors
from fastvle_kernels.solvers.bubble_dew.interface import HISTORY, SWEEP


class Swept(NamedTuple):
    """Arrays over (state, parameter set); `y` has the components between the two."""

    status: Floats
    P: Floats
    y: Floats


def walking_order(T: Floats, x: Floats, P: Floats) -> np.typing.NDArray[np.intp]:
    """The order of states that a sweep is quickest in: isotherm by isotherm, toward the lighter component."""
    rising = np.nansum((x[:, 0] - x[:, 0].mean()) * (P - P.mean())) >= 0
    return np.lexsort((x[:, 0] if rising else -x[:, 0], T))


def sweep(model: Model, T: Floats, x: Floats, parameters: Mapping[str, Floats]) -> Swept:
    """T and the rows of x, which sum to 1, are the states; the parameters are 1-D arrays of one length.

    It runs on the calling thread, and the same arguments give the same bits. Any order of states and sets gives
    the same answers to the solver's tolerance; `walking_order` and sets in even steps give them fastest.
    """
    states, n = x.shape
    heading = np.full(states, -1.0)
    if n == 2:
        change = np.diff(x[:, 0])
        heading[1:] = np.where((np.diff(T) == 0) & (change != 0) & (x[:-1].min(axis=1) > 0), change < 0, -1)
        heading[1:][(heading[:-1] >= 0) & (heading[1:] != heading[:-1])] = -1
    table = np.column_stack([T, heading, x])
    batch = Batch(model, {}, [], parameters, threads=1)
    memory = vectors(1 + 2 * len(parameters) + states * (HISTORY * (n + 1) + 1))
    memory[:] = np.nan
    batch.run(SWEEP, states=states, state_table=address(table), memory=address(memory))

    output = batch.output.reshape(states, n + 2, batch.count)
    swept = Swept(output[:, 0], output[:, 1], output[:, 2:])
    if (left := swept.status == layout.NOT_CONVERGED).any():
        state, node = np.nonzero(left)
        feed = Composition("x", list(x[state].T), False)
        chosen = {name: values[node] for name, values in parameters.items()}
        found = solve_points(model, True, "T", T[state], feed, parameters=chosen, threads=1)
        swept.status[state, node], swept.P[state, node], swept.y[state, :, node] = found.status, found.P, found.y
    return swept
