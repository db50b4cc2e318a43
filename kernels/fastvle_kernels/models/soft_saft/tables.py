"""Makes, keeps and reads crossover tables: splines in r of the recursion's change over r.

A table belongs to one temperature, parameter set and composition, which are its key. The one unused for longest makes
room for a new one. It depends on its key alone, so no answer depends on what was asked before.
"""

from math import exp, inf, log, nan

from fastvle_kernels import layout
from fastvle_kernels.layout import WIDTH
from fastvle_kernels.models.soft_saft import spline
from fastvle_kernels.models.soft_saft import table_layout as table
from fastvle_kernels.models.soft_saft.grid import Grid, bend_channel, open_grid
from fastvle_kernels.models.soft_saft.recursion import recur
from fastvle_kernels.models.soft_saft.table_layout import CHECKSUM, KEY, SPLINES, R
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, any_lane, minimum, splat
from fastvle_kernels.numbers.memory import Block, Doubles, Words, block_at, doubles_at, load, store, words_at
from fastvle_kernels.solvers.model_calls import (
    Model,
    configure,
    evaluate,
    fractions,
    open_model,
    row,
    set_composition,
    set_temperature,
)

CHECKSUM_RATIO = 0.9  # between the weights of successive numbers of a key
# The first intervals are probed at densities in geometric progression, since a vapor's branch may end among them.
PROBED_INTERVALS, PROBES, LN_PROBE_RATIO = 4, 48, log(2) / 3


@njit_inline
def _seed_slope(model: Model, phase: Block, a: int) -> Lanes:
    mu, last = row(model, phase, layout.MU), model.n - 1
    return mu[a] - mu[last] if a < last else phase[layout.A_T] / model.shared[layout.TEMPERATURE]


@njit_inline
def _seed_bend(model: Model, phase: Block, a: int, b: int) -> Lanes:
    n, last, T = model.n, model.n - 1, model.shared[layout.TEMPERATURE]
    hessian, mu_T = row(model, phase, layout.HESSIAN), row(model, phase, layout.MU_T)
    if a < last:
        return (hessian[a * n + b] - hessian[a * n + last]) - (hessian[last * n + b] - hessian[last * n + last])
    return (mu_T[b] - mu_T[last]) / T if b < last else phase[layout.A_TT] / (T * T)


@njit_inline
def _seed_curvature(phase: Block, r: Lanes) -> Lanes:
    return (phase[layout.STIFFNESS] - 1 - 2 * phase[layout.Z_RESIDUAL]) / (r * r)


@njit
def _evaluate_classical(context: Words, grid: Grid, exchange: Doubles, key: int) -> None:
    """Evaluates the classical F at the nodes. It is 0 at the first."""
    model, phase, size = open_model(context), block_at(context[table.PHASE]), context[table.KEY_SIZE]
    level = layout.THERMAL if grid.directions == model.n else layout.CURVATURE
    for k in range(size - model.n):
        model.shared[k] = splat(exchange[key + k * WIDTH])
    for i in range(model.n):
        fractions(phase)[i] = splat(exchange[key + (size - model.n + i) * WIDTH])
    configure(model)
    set_temperature(model, model.shared[layout.TEMPERATURE])
    set_composition(model, phase, level)
    for first in range(1, grid.nodes + 1, WIDTH):
        r = minimum(load(grid.numbers, first) / grid.nodes, 1.0)
        evaluate(model, phase, r, level)
        store(grid.seed, first, phase[layout.A_RESIDUAL])
        store(grid.curvature, first, _seed_curvature(phase, r))
        for a in range(grid.directions):
            store(grid.seed, (1 + a) * grid.row + first, _seed_slope(model, phase, a))
            for b in range(a + 1):
                store(grid.seed, bend_channel(grid, a, b) * grid.row + first, _seed_bend(model, phase, a, b))


@njit_inline
def _curvature(grid: Grid, values: Doubles, classical: float, node: int, share: float) -> float:
    """The corrected d2F/dr2 at that share of the way to the next node."""
    _, slope, bend = spline.at_share(values, SPLINES + node, grid.nodes, share)
    return classical + grid.nodes * (2 * slope + (node + share) * bend)


@njit
def _find_branch_ends(grid: Grid, values: Doubles) -> None:
    """The lowest and the highest r at which the corrected d2F/dr2 is 0; both are 0 if it never is."""
    values[table.VAPOR_END] = values[table.LIQUID_END] = 0.0
    before = inf
    for i in range(1, grid.nodes):
        here = _curvature(grid, values, grid.curvature[i], i, 0.0)
        if (here > 0) != (before > 0):
            r = (i - here / (here - before)) / grid.nodes
            if here > 0:
                values[table.LIQUID_END] = r
            elif values[table.VAPOR_END] == 0:
                values[table.VAPOR_END] = r
        before = here


@njit
def _probe_vapor_end(context: Words, grid: Grid, values: Doubles) -> None:
    """A cold vapor's branch may end short of the first node, where the pressure can be negative already."""
    model, phase = open_model(context), block_at(context[table.PHASE])
    places, classical = grid.factors, grid.gaussian  # free after the recursion; a place is N r
    for first in range(0, PROBES, WIDTH):
        probes = PROBED_INTERVALS * exp(LN_PROBE_RATIO * (load(grid.numbers, first) - (PROBES - 1)))
        evaluate(model, phase, probes / grid.nodes, layout.PRESSURE)
        store(places, first, probes)
        store(classical, first, _seed_curvature(phase, probes / grid.nodes))
    before, last_place = inf, 0.0
    for k in range(PROBES):
        place, node = places[k], int(places[k])
        here = place * _curvature(grid, values, classical[k], node, place - node)  # nearly linear, like dP/drho
        if here <= 0:
            r = (place - (place - last_place) * here / (here - before)) / grid.nodes
            values[table.VAPOR_END] = r if r < values[table.VAPOR_END] else values[table.VAPOR_END]
            return
        before, last_place = here, place


@njit
def _make(context: Words, exchange: Doubles, lane: int, values: Doubles) -> None:
    grid = open_grid(context)
    _evaluate_classical(context, grid, exchange, KEY * WIDTH + lane)
    long = context[table.EXCHANGE] + 8 * ((KEY + context[table.KEY_SIZE]) * WIDTH + lane)
    recur(grid, context[table.ITERATIONS], doubles_at(long), doubles_at(long + 8 * WIDTH * grid.channels))
    for channel in range(grid.channels):
        start = SPLINES + 2 * channel * (grid.nodes + 1)
        for i in range(1, grid.nodes + 1, WIDTH):  # the overhang falls on the bends, which come next
            store(values, start + i, load(grid.change, channel * grid.row + i) * grid.nodes / load(grid.numbers, i))
        spline.fit(values, start, grid.nodes, doubles_at(context[table.PIVOTS]))
    _find_branch_ends(grid, values)
    _probe_vapor_end(context, grid, values)


@njit_inline
def _has_key(context: Words, slot: int, exchange: Doubles, lane: int) -> bool:
    keys, size = doubles_at(context[table.KEYS]), context[table.KEY_SIZE]
    same = doubles_at(context[table.CHECKSUMS])[slot] == exchange[CHECKSUM * WIDTH + lane]
    for k in range(size if same else 0):
        same &= keys[slot * size + k] == exchange[(KEY + k) * WIDTH + lane]
    return same


@njit_inline
def _slot_of(context: Words, exchange: Doubles, lane: int, previous: int) -> int:
    """The slot with the lane's key, or -1. It is likely to be that of the previous lane, or the next."""
    for slot in range(previous, min(previous + 2, context[table.SLOTS])):
        if _has_key(context, slot, exchange, lane):
            return slot
    for first in range(0, context[table.SLOTS], WIDTH):
        if any_lane(load(doubles_at(context[table.CHECKSUMS]), first) == exchange[CHECKSUM * WIDTH + lane]):
            for slot in range(first, first + WIDTH):
                if _has_key(context, slot, exchange, lane):
                    return slot
    return -1


@njit_inline
def _values(context: Words, slot: int) -> Doubles:
    return doubles_at(context[table.TABLES] + 8 * slot * context[table.TABLE_SIZE])


@njit_inline
def _fetch(context: Words, exchange: Doubles, lane: int, previous: int) -> int:
    """The slot of the lane's table, which is made if it is not there."""
    slot, last_used = _slot_of(context, exchange, lane, previous), words_at(context[table.LAST_USED])
    if slot < 0:
        slot, oldest = 0, last_used[0]
        for other in range(context[table.SLOTS]):
            if last_used[other] < oldest:
                slot, oldest = other, last_used[other]
        keys, size = doubles_at(context[table.KEYS]), context[table.KEY_SIZE]
        checksums = doubles_at(context[table.CHECKSUMS])
        checksums[slot] = nan  # until the table is whole: Ctrl-C can stop an interpreted kernel here
        for k in range(size):
            keys[slot * size + k] = exchange[(KEY + k) * WIDTH + lane]
        _make(context, exchange, lane, _values(context, slot))
        checksums[slot] = exchange[CHECKSUM * WIDTH + lane]
    last_used[slot] = context[table.CLOCK] = context[table.CLOCK] + 1
    return slot


@njit_inline
def _read(context: Words, values: Doubles, r: float, exchange: Doubles, output: int) -> None:
    """Writes one lane of the outputs. The correction is 0 from r = 1 on."""
    nodes, channels = context[table.NODES], context[table.CHANNELS]
    for end in (table.VAPOR_END, table.LIQUID_END):
        exchange[output + end * WIDTH] = values[end]
    node = min(int(r * nodes), nodes - 1) if r < 1 else 0
    for channel in range(channels):
        at = SPLINES + 2 * channel * (nodes + 1) + node
        value, slope, bend = spline.at_share(values, at, nodes, r * nodes - node) if r < 1 else (0.0, 0.0, 0.0)
        exchange[output + (table.CORRECTION + channel) * WIDTH] = value
        if channel <= context[table.DIRECTIONS]:
            exchange[output + (table.CORRECTION + channels + channel) * WIDTH] = slope * nodes
        if channel == 0:
            exchange[output + table.BEND_IN_R * WIDTH] = bend * nodes * nodes


@njit
def correction(context: Words, data: Block) -> None:
    """See `table_layout` for the inputs and outputs. A lane whose r is NaN makes no table.

    While a solver has turned the tables off, the correction is 0.
    """
    exchange, size, channels = doubles_at(context[table.EXCHANGE]), context[table.KEY_SIZE], context[table.CHANNELS]
    inputs, outputs = 1 + size + 2 * channels, table.CORRECTION + channels + context[table.DIRECTIONS] + 1
    if words_at(context[table.SWITCH])[0]:
        for k in range(inputs, inputs + outputs):
            data[k] = splat(0.0)
        return
    checksum = splat(0.0)
    for k in range(size):
        checksum = CHECKSUM_RATIO * checksum + data[1 + k]
    store(exchange, CHECKSUM * WIDTH, checksum)
    for k in range(inputs + outputs):
        store(exchange, (R + k) * WIDTH, data[k] if k < inputs else splat(nan))
    slot = 0
    for lane in range(WIDTH):
        r = exchange[R * WIDTH + lane]
        if r >= 0 and abs(exchange[CHECKSUM * WIDTH + lane]) < inf:
            slot = _fetch(context, exchange, lane, slot)
            _read(context, _values(context, slot), r, exchange, (R + inputs) * WIDTH + lane)
    for k in range(inputs, inputs + outputs):
        data[k] = load(exchange, (R + k) * WIDTH)
