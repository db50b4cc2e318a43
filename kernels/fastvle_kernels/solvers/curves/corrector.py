"""The corrector of continuation: Newton's method onto a curve of two-phase states, and the curve's tangent there.

Unknowns: those of `coexistence.equations`, and the feed's place on a line of compositions. The feed is ORIGIN_WEIGHT
times the line's origin plus END_WEIGHT times its end. The two weights sum to 1, and both are kept so that a trace at
either end has all its digits.

Equal fugacities give du in terms of three free unknowns: the feed's ln rho, ln T and END_WEIGHT. The three equations
for those are equal pressure, what the kind of curve holds fixed, and the caller's specification, as in
M. L. Michelsen, Fluid Phase Equilib. 4, 1 (1980), but on any linear combination of the unknowns.
A `Triple` has a value for each of the three. At high pressures there is one more unknown: see `compression`.
"""

from math import exp, inf, log, sqrt
from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.layout import COUPLING, DENSITY, GAS_CONSTANT
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, minimum, splat, where
from fastvle_kernels.numbers.linear import copy, dot, solve
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.numbers.triples import Triple, cramer, dot3
from fastvle_kernels.solvers.coexistence.equations import (
    TwoPhases,
    incipient_gives_pressure,
    isobaric_slope,
    linearise,
    phase_separation,
    pressure_by_ln_T,
    pressure_terms,
    temperature_column,
)
from fastvle_kernels.solvers.coexistence.interface import (
    COMPRESSION,
    END_WEIGHT,
    EXTRAS,
    LN_P,
    LN_RHO,
    LN_T,
    ORIGIN_WEIGHT,
)
from fastvle_kernels.solvers.curves.compression import COMPRESSED, compression, compression_by_p, set_densities
from fastvle_kernels.solvers.curves.interface import ISOBAR, ISOPLETH, ISOTHERM
from fastvle_kernels.solvers.model_calls import (
    Model,
    allocate,
    fractions,
    has,
    is_defined,
    row,
    set_composition,
    set_temperature,
    temperature,
)

# Weights in the squared length, which make a unit of it about as hard to predict in each unknown.
TEMPERATURE_METRIC = 25.0
COMPOSITION_METRIC = 2.0
COMPRESSION_METRIC = 0.5

WORTH_SETTING = 1e-4  # after a shorter step, setting the densities would add more noise than it removes error

# The rounding error of a model's residuals. Fitted series cancel large terms, and a table's slope magnifies the
# rounding of its nodes.
CUBIC_NOISE, SERIES_NOISE, TABLE_NOISE = 3e-14, 1e-12, 3e-11

TOLERANCE = 1e-6  # on the last step, which is still taken
TIGHTEN_BELOW_CUBE = 10.0  # the tolerance shrinks once this times the cubed separation is below 1
LAST_STEP_PER_SEPARATION = 0.05  # toward the trivial solution, steps stay a larger share of the separation than this
TRACE_SHARE = 0.2  # so that away from the line's ends, `_trace_magnification` is below the metric's own
LEAST_TRACE = 1e-100  # keeps it finite at a pure fluid
DIVERGED = 3.0  # after so long a step, a solution would be on another curve
WARM, COLD = 4, 10  # iterations: so few are granted only to a start that is nearly right, and so many to a poor one
STALLED = 0.7  # from the third on, a step that is more than this share of the last is not converging


class Line(NamedTuple):
    kind: int  # ISOTHERM, ISOPLETH or ISOBAR
    origin: Block
    end: Block
    specification: Block  # the corrector moves at right angles to this
    tangent: Block  # of unit length, in either direction
    sensitivities: Block  # du by ln rho, ln T and END_WEIGHT


class Corrected(NamedTuple):
    converged: Mask
    stable: Mask  # the incipient phase, locally
    p: Lanes  # P/RT
    slope: Lanes  # positive where compression makes the feed stable
    isobaric_slope: Lanes  # positive where cooling does; not set on an isotherm


class Linearised(NamedTuple):
    """The equations at the state, with du eliminated."""

    stable: Mask
    tpd: Lanes
    tpd_by: Triple
    p: Lanes
    p_shift: Lanes  # its change when the fugacities are made equal
    p_by: Triple
    trace_magnification: Lanes


class Direction(NamedTuple):
    """Of the curve, at any length."""

    free: Triple
    compression: Lanes
    ln_P: Lanes


@njit_inline
def new_line(model: Model, kind: int) -> Line:
    n = model.n
    return Line(
        kind=kind,
        origin=allocate(model, n),
        end=allocate(model, n),
        specification=allocate(model, n + EXTRAS),
        tangent=allocate(model, n + EXTRAS),
        sensitivities=allocate(model, 3 * n),
    )


@njit_inline
def feed_fraction(n: int, line: Line, state: Block, i: int) -> Lanes:
    return state[n + ORIGIN_WEIGHT] * line.origin[i] + state[n + END_WEIGHT] * line.end[i]


@njit_inline
def metric(n: int, index: int) -> float:
    """The weight of an unknown in the squared length."""
    if index <= n + LN_RHO:
        return 1 / n if index < n else 1.0
    if index == n + COMPRESSION:
        return COMPRESSION_METRIC
    return TEMPERATURE_METRIC if index == n + LN_T else COMPOSITION_METRIC


@njit
def inner(n: int, first: Block, second: Block) -> Lanes:
    total = splat(0.0)
    for i in range(n + LN_P):
        total += metric(n, i) * first[i] * second[i]
    return total


@njit
def _composition_column(model: Model, phases: TwoPhases, line: Line, column: Block) -> tuple[Lanes, Lanes]:
    """Fills in the END_WEIGHT column of J du; returns how tpd and p change with it."""
    n, feed, incipient = model.n, phases.feed, phases.incipient
    feed_hessian, hessian = row(model, feed, layout.HESSIAN), row(model, incipient, layout.HESSIAN)
    of_feed = of_incipient = splat(0.0)
    for i in range(n):
        column[i] = splat(0.0)
    for j in range(n):
        dz = line.end[j] - line.origin[j]
        dy = where(dz == 0, 0.0, dz * exp(phases.state[j]) / incipient[DENSITY])
        of_feed += row(model, feed, COUPLING)[j] * dz
        of_incipient += row(model, incipient, COUPLING)[j] * dy
        for i in range(n):
            column[i] += feed_hessian[i * n + j] * dz - hessian[i * n + j] * dy
    of_feed *= feed[DENSITY]
    of_incipient = incipient[DENSITY] * (of_incipient + dot(fractions(incipient), column, n))
    return of_feed - of_incipient, where(incipient_gives_pressure(phases), of_incipient, of_feed)


@njit_inline
def _sensitivities(n: int, line: Line) -> tuple[Block, Block, Block]:
    return line.sensitivities, line.sensitivities + n, line.sensitivities + 2 * n


@njit
def _expand(n: int, line: Line, moves: Triple, vector: Block) -> None:
    """Adds to du what the moves in ln rho, ln T and END_WEIGHT cause, and sets those."""
    by_rho, by_T, by_weight = _sensitivities(n, line)
    for i in range(n):
        vector[i] += dot3(moves, (by_rho[i], by_T[i], by_weight[i]))
    vector[n + LN_RHO], vector[n + LN_T], vector[n + END_WEIGHT] = moves
    vector[n + ORIGIN_WEIGHT] = -vector[n + END_WEIGHT]


@njit_inline
def _specified(n: int, line: Line, at_pressure: Mask, ln_P_by: Triple, compression_by: Triple) -> Triple:
    """The gradient of the specified quantity."""
    by_rho, by_T, by_weight = _sensitivities(n, line)
    normal = line.specification
    of_rho = dot(normal, by_rho, n) + normal[n + LN_RHO]
    of_T = dot(normal, by_T, n) + normal[n + LN_T]
    of_weight = dot(normal, by_weight, n) + normal[n + END_WEIGHT] - normal[n + ORIGIN_WEIGHT]
    return (
        where(at_pressure, ln_P_by[0], of_rho + normal[n + COMPRESSION] * compression_by[0]),
        where(at_pressure, ln_P_by[1], of_T + normal[n + COMPRESSION] * compression_by[1]),
        where(at_pressure, ln_P_by[2], of_weight + normal[n + COMPRESSION] * compression_by[2]),
    )


@njit_inline
def _tolerance(model: Model, separation: Lanes, slack: Lanes) -> Lanes:
    """Errors, the tangent's and those of rounding, grow with the inverse cube of the separation."""
    noise = CUBIC_NOISE if has(model, layout.IS_CUBIC) else TABLE_NOISE if has(model, layout.RIPPLED) else SERIES_NOISE
    cube = separation * separation * separation
    wanted = slack * TOLERANCE * minimum(TIGHTEN_BELOW_CUBE * cube, 1.0)
    return minimum(maximum(wanted, noise / cube), LAST_STEP_PER_SEPARATION * separation)


@njit_inline
def _trace_magnification(n: int, state: Block, column: Block) -> Lanes:
    """What makes a step in END_WEIGHT comparable with the others, given its `_composition_column`.

    Near an end of the line, that column can change by its own size over the distance left, as where a trace forms
    dimers. The error after a step is then its square times their ratio.
    """
    largest = splat(0.0)
    for i in range(n):
        largest = maximum(abs(column[i]), largest)
    trace = maximum(minimum(state[n + END_WEIGHT], state[n + ORIGIN_WEIGHT]), LEAST_TRACE)
    return TRACE_SHARE * sqrt(largest) / sqrt(trace)  # their quotient may overflow


@njit_inline
def _linearised(model: Model, phases: TwoPhases, line: Line, compressed: Mask) -> Linearised:
    """Evaluates the state. The du that equates the fugacities goes to `phases.step`, and its slopes to the line."""
    n, state, step = model.n, phases.state, phases.step
    by_rho, by_T, by_weight = _sensitivities(n, line)
    level = layout.CURVATURE if line.kind == ISOTHERM else layout.THERMAL
    if line.kind != ISOTHERM:
        set_temperature(model, exp(state[n + LN_T]))
    for i in range(n):
        fractions(phases.feed)[i] = feed_fraction(n, line, state, i)
        by_T[i] = by_weight[i] = splat(0.0)
    set_composition(model, phases.feed, level)
    if any_lane(compressed):
        set_densities(model, phases, compressed)
    tpd, tpd_by_rho, stable = linearise(model, phases, level)
    p, p_shift, p_by_rho = pressure_terms(model, phases)
    tpd_by_T = p_by_T = tpd_by_weight = p_by_weight = magnification = splat(0.0)
    copy(phases.residual, step, n)
    copy(row(model, phases.feed, COUPLING), by_rho, n)
    if line.kind != ISOTHERM:
        tpd_by_T = temperature_column(model, phases, by_T)
        p_by_T = pressure_by_ln_T(model, phases, by_T)
    if line.kind != ISOPLETH:
        tpd_by_weight, p_by_weight = _composition_column(model, phases, line, by_weight)
        magnification = _trace_magnification(n, state, by_weight)
    for column in (step, by_rho, by_T, by_weight):
        solve(phases.matrix, column, n)
    return Linearised(
        stable=stable,
        tpd=tpd,
        tpd_by=(tpd_by_rho, tpd_by_T, tpd_by_weight),
        p=p,
        p_shift=p_shift,
        p_by=(p_by_rho, p_by_T, p_by_weight),
        trace_magnification=magnification,
    )


@njit_inline
def _held(kind: int, ln_P_by: Triple, ln_P_change: Lanes) -> tuple[Triple, Lanes]:
    """The gradient of what this kind of curve holds fixed, and the change that it needs."""
    zero, one = splat(0.0), splat(1.0)
    if kind == ISOBAR:
        return ln_P_by, ln_P_change
    return ((zero, one, zero) if kind == ISOTHERM else (zero, zero, one)), zero


@njit_inline
def _newton_step(
    model: Model, phases: TwoPhases, line: Line, here: Linearised, at_pressure: Mask
) -> tuple[Lanes, Direction]:
    """Completes `phases.step`. Returns p after it, and the curve's direction before it."""
    n, state, step, p = model.n, phases.state, phases.step, here.p
    p_by_rho, p_by_T, p_by_weight = here.p_by
    ln_P = log(p * GAS_CONSTANT * temperature(model)) + here.p_shift / p
    ln_P_by = (p_by_rho / p, p_by_T / p + 1, p_by_weight / p)
    ln_P_change = state[n + LN_P] - ln_P

    RT = GAS_CONSTANT * temperature(model)
    P = maximum(p * RT, 0.0)
    by_p = compression_by_p(P, RT)
    compression_by = (by_p * p_by_rho, by_p * (p_by_T + p), by_p * p_by_weight)
    reached = compression(P) + by_p * here.p_shift
    is_known = state[n + COMPRESSION] == state[n + COMPRESSION]
    state[n + COMPRESSION] = where(is_known, state[n + COMPRESSION], reached)
    shortfall = reached - state[n + COMPRESSION]

    specified = _specified(n, line, at_pressure, ln_P_by, compression_by)
    specified_change = -dot(line.specification, step, n) - line.specification[n + COMPRESSION] * shortfall
    specified_change = where(at_pressure, ln_P_change, specified_change)
    held, held_change = _held(line.kind, ln_P_by, ln_P_change)
    moves, along_curve = cramer(specified, here.tpd_by, held, (specified_change, -here.tpd, held_change))
    _expand(n, line, moves, step)
    step[n + COMPRESSION] = shortfall + dot3(compression_by, moves)
    step[n + LN_P] = ln_P + dot3(ln_P_by, moves)  # the value itself: the state may not know it
    direction = Direction(
        free=along_curve, compression=dot3(compression_by, along_curve), ln_P=dot3(ln_P_by, along_curve)
    )
    return p + (here.p_shift + dot3(here.p_by, moves)), direction


@njit_inline
def _set_tangent(n: int, line: Line, direction: Direction) -> None:
    tangent = line.tangent
    for i in range(n):
        tangent[i] = splat(0.0)
    _expand(n, line, direction.free, tangent)
    tangent[n + COMPRESSION], tangent[n + LN_P] = direction.compression, direction.ln_P
    # Beside a trace of 1e-150 it is so long that its square would overflow.
    shrink = 1 / (abs(direction.free[0]) + abs(direction.free[1]) + abs(direction.free[2]))
    for i in range(n + EXTRAS):
        tangent[i] *= shrink
    inverse_length = 1 / sqrt(inner(n, tangent, tangent))
    for i in range(n + EXTRAS):
        tangent[i] *= inverse_length


@njit
def correct(
    model: Model, phases: TwoPhases, line: Line, at_pressure: Mask, wanted: Mask, iterations: int, slack: Lanes
) -> Corrected:
    """Moves the state onto the curve, all but for the last small `phases.step`, and sets the tangent.

    An isobar holds the state's LN_P. In the lanes `at_pressure`, LN_P takes the place of the specification.
    `slack` multiplies the tolerance, and above 1 waives the relative accuracy of a trace.
    """
    n, state, step = model.n, phases.state, phases.step
    active = wanted
    converged = stable = splat(False)
    p = slope = tpd_by_T = splat(0.0)
    size = splat(inf if iterations > WARM else WORTH_SETTING)
    # Near a critical point of the other curves, one step often grows before Newton's method closes in.
    patience = 2 if iterations < COLD and line.kind == ISOTHERM else iterations
    for iteration in range(iterations):
        compressed = active & (state[n + COMPRESSION] > COMPRESSED) & (size > WORTH_SETTING)
        here = _linearised(model, phases, line, compressed)
        stable = here.stable
        slope, tpd_by_T, _ = here.tpd_by
        p, direction = _newton_step(model, phases, line, here, at_pressure)

        last_size, size = size, sqrt(inner(n, step, step))
        tolerance = _tolerance(model, phase_separation(model, phases, state), slack)
        trace_size = where(slack > 1, 0.0, here.trace_magnification) * abs(step[n + END_WEIGHT])
        small = (size < tolerance) & ~(trace_size > tolerance)
        converged = wanted & small & is_defined(phases.feed) & is_defined(phases.incipient)
        active &= ~converged & (size < DIVERGED) & ((size < STALLED * last_size) | (iteration < patience))
        if iteration == iterations - 1 or not any_lane(active):
            _set_tangent(n, line, direction)
            break
        for i in range(n + LN_P):
            state[i] = where(active, state[i] + step[i], state[i])
    return Corrected(
        converged=converged, stable=stable, p=p, slope=slope, isobaric_slope=isobaric_slope(phases, slope, tpd_by_T)
    )
