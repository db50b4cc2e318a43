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
from fastvle_kernels.compiler.workspace import TABLE_SWITCH, Workspace
from fastvle_kernels.models.soft_saft import table_layout as table
from fastvle_kernels.models.soft_saft.classical import Mixture
from fastvle_kernels.numbers.expression import Kernel, Number, call_kernel, log, where
from fastvle_kernels.numbers.jets import Jets
from fastvle_kernels.numbers.series import derivatives, taylor

FEWEST_SLOTS = 4 * layout.WIDTH  # tables that a thread keeps: four phases in every lane
MOST_SLOTS, AMPLE_BYTES = 512, 8_000_000  # it keeps more while they take no more memory than this
LONG_COUPLING = 16 * math.pi / 9  # the integral of the Lennard-Jones attraction, in epsilon sigma^3
HALF_SQUARED_RANGE = 9 / 14  # of that attraction, in sigma^2


class Recursion(NamedTuple):
    iterations: int
    nodes: int


def _channel_count(directions: int) -> int:
    return (directions + 1) * (directions + 2) // 2


def _output_count(directions: int) -> int:
    return table.CORRECTION + _channel_count(directions) + directions + 1


def _table_size(nodes: int, directions: int) -> int:
    return table.SPLINES + 2 * _channel_count(directions) * (nodes + 1)


def _slot_count(nodes: int, directions: int) -> int:
    """A whole number of vectors."""
    ample = AMPLE_BYTES // (8 * _table_size(nodes, directions) * layout.WIDTH) * layout.WIDTH
    return min(max(ample, FEWEST_SLOTS), MOST_SLOTS)


def cache_bytes(nodes: int, components: int) -> int:
    """Of a thread's tables, with temperature derivatives and without."""
    return sum(8 * _slot_count(nodes, count) * _table_size(nodes, count) for count in (components, components - 1))


def _spline_pivots(nodes: int) -> Any:
    """The inverted pivots of the matrix (1, 4, 1) whose first row is that of node 2."""
    pivots = np.zeros(nodes + 1)
    for i in range(2, nodes):
        pivots[i] = 1 / (4 - pivots[i - 1])
    return pivots


def _grid_words(nodes: int, directions: int) -> dict[int, Any]:
    channels, row, most_terms = _channel_count(directions), nodes + 1 + 2 * table.MARGIN, nodes // 2 + 1
    return {
        table.NODES: nodes,
        table.DIRECTIONS: directions,
        table.CHANNELS: channels,
        table.ROW: row,
        table.ROWS: np.zeros((table.SINGLE_ROWS + 3 * channels) * row),
        table.NUMBERS: np.arange(float(row)),
        table.SQUARES: np.arange(float(row)) ** 2,
        table.STRONGER_BY: np.zeros(channels),
        table.LISTED: np.zeros(most_terms, dtype=np.int64),
        table.WEIGHTS: vectors(2 * most_terms),
        table.MEANS: vectors(2 * max(directions, 1)),
    }


def _cache_words(nodes: int, directions: int, key_size: int) -> dict[int, Any]:
    slots, size = _slot_count(nodes, directions), _table_size(nodes, directions)
    return {
        table.SLOTS: slots,
        table.KEY_SIZE: key_size,
        table.TABLE_SIZE: size,
        table.CLOCK: 0,
        table.CHECKSUMS: np.zeros(slots),
        table.KEYS: np.zeros(slots * key_size),
        table.LAST_USED: np.zeros(slots, dtype=np.int64),
        table.TABLES: np.zeros(slots * size),
    }


def _context(seed: Callable[[], Program], recursion: Recursion, directions: int, key_size: int) -> list[Any]:
    words = {
        table.SEED: Workspace(seed()),
        table.PHASE: vectors(seed().facts["phase"]),
        table.SWITCH: TABLE_SWITCH,
        table.EXCHANGE: vectors(table.KEY + key_size + 2 * _channel_count(directions) + _output_count(directions)),
        table.ITERATIONS: recursion.iterations,
        table.PIVOTS: _spline_pivots(recursion.nodes),
        **_grid_words(recursion.nodes, directions),
        **_cache_words(recursion.nodes, directions, key_size),
    }
    return [words[k] for k in range(len(words))]


def _couplings(mixture: Mixture, variables: Variables, cell: Number, width: Number) -> list[Number]:
    """The channels of the attraction that long waves feel, and of what remains of it for waves of length L."""
    x = variables.x
    directions = [{fraction: 1.0, x[-1]: -1.0} for fraction in x[:-1]] + [variables.heating] * variables.thermal
    jets, long = Jets(directions), LONG_COUPLING * mixture.fluid.beta * cell
    channels = []
    for coupling in (long, long * width * HALF_SQUARED_RANGE / cell ** (2 / 3)):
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
    return lambda r: call_kernel(kernel, [where(ceiling > 0, r, math.nan), *inputs], _output_count(directions))


def _derivatives(found: list[Number], directions: int) -> tuple[Number, list[Number], list[Number]]:
    """The correction with its slopes and bends, as `taylor` takes them: along the directions, and then by r."""
    value, *by_moved = found[table.CORRECTION : table.CORRECTION + _channel_count(directions)]
    by_r, *crossed = found[table.CORRECTION + _channel_count(directions) :]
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
