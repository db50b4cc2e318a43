"""White's renormalisation of density fluctuations, as in Llovell, Pamies and Vega, J. Chem. Phys. 121, 10715 (2004).

`recursion` corrects the Helmholtz energy F of a volume L^3, over kT, at all r from 0 to 1 at once. The formula reads
the correction, and its derivatives in r, T and composition, from the resulting table. A derivative by a parameter
comes from a further table, in which the parameter takes the place of T.
"""

import copy
import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fastvle_kernels import layout
from fastvle_kernels.compiler.program import Program, vectors
from fastvle_kernels.compiler.properties import Formula, Variables
from fastvle_kernels.compiler.workspace import Workspace
from fastvle_kernels.models.soft_saft import table_layout as table
from fastvle_kernels.models.soft_saft.classical import Mixture
from fastvle_kernels.numbers.expression import Kernel, Number, call_kernel, log, where
from fastvle_kernels.numbers.jets import Jets
from fastvle_kernels.numbers.series import derivatives, taylor


class Recursion(NamedTuple):
    iterations: int
    nodes: int


def channel_count(directions: int) -> int:
    return (directions + 1) * (directions + 2) // 2


def cache_bytes(nodes: int, components: int) -> int:
    """Of a thread's tables, with temperature derivatives and without."""
    return 8 * table.SLOTS * (_table_size(nodes, components) + _table_size(nodes, components - 1))


def _table_size(nodes: int, directions: int) -> int:
    """The two branch ends, then each channel's values and second differences."""
    return 2 + 2 * channel_count(directions) * (nodes + 1)


def _spline_pivots(nodes: int) -> Any:
    """The inverted pivots of the matrix (1, 4, 1) whose first row is that of node 2."""
    pivots = np.zeros(nodes + 1)
    for i in range(2, nodes):
        pivots[i] = 1 / (4 - pivots[i - 1])
    return pivots


def _context(seed: Callable[[], Program], recursion: Recursion, directions: int, key_size: int) -> list[Any]:
    nodes, channels = recursion.nodes, channel_count(directions)
    row, longest = nodes + 1 + 2 * table.MARGIN, nodes // 2 + 1
    words = {
        table.SEED: Workspace(seed()),
        table.NODES: nodes,
        table.ITERATIONS: recursion.iterations,
        table.DIRECTIONS: directions,
        table.CHANNELS: channels,
        table.KEY_SIZE: key_size,
        table.ROW: row,
        table.CLOCK: 0,
        table.PHASE: vectors(seed().facts["phase"]),
        table.ROWS: np.zeros((3 * channels + 2) * row),
        table.WEIGHTS: vectors((directions + 1) * longest + directions),
        table.LISTED: np.zeros(longest, dtype=np.int64),
        table.PIVOTS: _spline_pivots(nodes),
        table.EXCHANGE: vectors(2 + key_size + 3 * channels + table.CORRECTION + directions + 1),
        table.KEYS: np.zeros(table.SLOTS * (key_size + 1)),
        table.LAST_USED: np.zeros(table.SLOTS, dtype=np.int64),
        table.TABLES: np.zeros(table.SLOTS * _table_size(nodes, directions)),
        table.TABLE_SIZE: _table_size(nodes, directions),
    }
    return [words[k] for k in range(len(words))]


def _couplings(mixture: Mixture, variables: Variables, cell: Number, width: Number) -> list[Number]:
    """The channels of the attraction that long waves feel, and of what remains of it for waves of length L."""
    x = variables.x
    directions = [{fraction: 1.0, x[-1]: -1.0} for fraction in x[:-1]] + [variables.heating] * variables.thermal
    jets, long = Jets(directions), 16 * math.pi / 9 * mixture.fluid.beta * cell
    channels = []
    for coupling in (long, long * width * (9 / 14) / cell ** (2 / 3)):
        slopes, bends = derivatives(jets, coupling)
        channels += [coupling, *slopes, *bends]
    return channels


def _table(
    mixture: Mixture, ceiling: Number, variables: Variables, recursion: Recursion, cell: Number, width: Number
) -> Callable[[Number], list[Number]]:
    """Reads the outputs of `table_layout` at an r."""
    directions = len(variables.x) - 1 + variables.thermal

    @functools.cache
    def seed() -> Program:
        """The classical F, ideal part included, as a model whose density is r."""
        energy = cell / mixture.fluid.m * variables.rho * (log(variables.rho) - 1 + mixture.helmholtz(variables.rho))
        level = layout.THERMAL if variables.thermal else layout.CURVATURE
        return Program(Formula(energy, 1.0), variables, level, compiled=variables.heating == {variables.T: 1.0})

    key = [variables.T, *variables.parameters, *variables.x]
    context = functools.partial(_context, seed, recursion, directions, len(key))
    kernel = Kernel("fastvle_kernels.models.soft_saft.tables:correction", context)
    inputs = [*key, *_couplings(mixture, variables, cell, width)]
    outputs = table.CORRECTION + channel_count(directions) + directions + 1
    return lambda r: call_kernel(kernel, [where(ceiling > 0, r, math.nan), *inputs], outputs)


def _derivatives(found: list[Number], directions: int) -> tuple[Number, list[Number], list[Number]]:
    """The correction with its slopes and bends, as `taylor` takes them: along the directions, and then by r."""
    value, *by_moved = found[table.CORRECTION : table.CORRECTION + channel_count(directions)]
    by_r, *crossed = found[table.CORRECTION + channel_count(directions) :]
    return value, [*by_moved[:directions], by_r], [*by_moved[directions:], *crossed, found[table.BEND_IN_R]]


def crossover(
    mixture: Mixture, ceiling: Number, variables: Variables, recursion: Recursion, volume: Number, width: Number
) -> Formula:
    """`volume` is the mixture's L^3 in cubic angstroms, and `width` its phi times c_w."""
    T, x, n = variables.T, variables.x, len(variables.x)
    cell, moved = volume / mixture.fluid.sigma3, [*x[:-1], *[T] * variables.thermal]
    look_up = _table(mixture, ceiling, variables, recursion, cell, width)
    r = mixture.reduced(variables.rho)
    value, slopes, bends = _derivatives(look_up(r), len(moved))

    def along(*together: Number) -> tuple[Number, list[Number], Number, Number]:
        """From a table that has this direction in place of T: its slope, and its bends with x, itself and r."""
        turned = copy.copy(variables)
        turned.thermal, turned.heating = True, dict.fromkeys(together, 1.0)
        _, slopes, bends = _derivatives(_table(mixture, ceiling, turned, recursion, cell, width)(r), n)
        *with_x, with_itself = bends[n * (n - 1) // 2 : n * (n + 1) // 2]
        return slopes[n - 1], with_x, with_itself, bends[-2]

    # The last fraction is what the others leave, so it has no derivatives of its own.
    all_slopes, all_bends = [*slopes, 0.0], [*bends, *[0.0] * (len(moved) + 2)]
    for count, parameter in enumerate(variables.varied, 1):
        slope, crossed, bend, with_r = along(parameter)
        if variables.thermal:  # the bend along a sum of two directions holds their cross term twice
            crossed.append((along(parameter, T)[2] - bend - bends[n * (n + 1) // 2 - 1]) / 2)
        all_slopes.append(slope)
        all_bends += [*crossed, with_r, 0.0, *[math.nan] * count]  # no second derivative by parameters is taken
    correction = taylor(value, [*moved, r, x[-1], *variables.varied], all_slopes, all_bends)
    helmholtz = mixture.helmholtz(r) + mixture.fluid.m / cell * correction

    vapor_end, liquid_end = (look_up(0.0)[end] * mixture.unit_density for end in (table.VAPOR_END, table.LIQUID_END))
    return Formula(helmholtz, ceiling, rippled=(where(liquid_end > 0, vapor_end, ceiling), liquid_end))
