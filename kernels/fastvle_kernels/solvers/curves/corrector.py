"""The corrector of continuation: Newton's method onto a curve of two-phase states, and the curve's tangent there.

Unknowns: those of `coexistence.equations`, and the feed's place on a line of compositions. The feed is ORIGIN_WEIGHT
times the line's origin plus END_WEIGHT times its end. The two weights sum to 1, and both are kept so that a trace at
either end has all its digits.

Equal fugacities give du in terms of three free unknowns: the feed's ln rho, ln T and END_WEIGHT. The three equations
for those are equal pressure, what the kind of curve holds fixed, and the caller's specification, as in
M. L. Michelsen, Fluid Phase Equilib. 4, 1 (1980), but on any linear combination of the unknowns.

Toward a gigapascal the densities hardly change, and a small error in them is a large one in pressure. So there is one
more unknown, COMPRESSION = ln(1 + (P/P0)^2)/2, which is about ln(P/P0) there and vanishes at ordinary pressures. Where
it is large, both densities are set from it before each step. A start that does not know it has NaN.
"""

from math import exp, expm1, inf, log, log1p, nan, sqrt
from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.layout import COUPLING, DENSITY, GAS_CONSTANT
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, minimum, splat, where
from fastvle_kernels.numbers.linear import copy, dot, normalise, solve
from fastvle_kernels.numbers.memory import Block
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
from fastvle_kernels.solvers.phase.density import density
from fastvle_kernels.solvers.phase.interface import LIQUID

Triple = tuple[Lanes, Lanes, Lanes]  # for ln rho, ln T and END_WEIGHT

# Weights in the squared length, which make a unit of it about as hard to predict in each unknown.
TEMPERATURE_METRIC = 25.0
COMPOSITION_METRIC = 2.0
COMPRESSION_METRIC = 0.5

COMPRESSION_PRESSURE = 6e7  # Pa; P0 above
COMPRESSED = 0.2  # 42 MPa: well above the critical pressure of any fluid, so each phase has one density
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


@njit_inline
def _cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@njit_inline
def _dot(a: Triple, b: Triple) -> Lanes:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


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
        vector[i] += _dot(moves, (by_rho[i], by_T[i], by_weight[i]))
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
def _cramer(first: Triple, second: Triple, third: Triple, right_side: Triple) -> tuple[Triple, Triple]:
    """Solves three equations. Also returns a vector at right angles to the last two rows."""
    a, b, c = _cross(second, third), _cross(third, first), _cross(first, second)
    inverse = 1 / _dot(a, first)
    weights = (right_side[0] * inverse, right_side[1] * inverse, right_side[2] * inverse)
    return (_dot(weights, (a[0], b[0], c[0])), _dot(weights, (a[1], b[1], c[1])), _dot(weights, (a[2], b[2], c[2]))), a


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
    return TRACE_SHARE * sqrt(largest / maximum(minimum(state[n + END_WEIGHT], state[n + ORIGIN_WEIGHT]), LEAST_TRACE))


@njit_inline
def compression(P: Lanes) -> Lanes:
    reduced = maximum(P, 0.0) * (1 / COMPRESSION_PRESSURE)
    return 0.5 * log1p(reduced * reduced)


@njit
def _set_densities(model: Model, phases: TwoPhases, chosen: Mask) -> None:
    """To the state's compression. The feed's composition is set."""
    n, state = model.n, phases.state
    p = COMPRESSION_PRESSURE * sqrt(expm1(2 * state[n + COMPRESSION])) / (GAS_CONSTANT * temperature(model))
    p = where(chosen, p, nan)
    y = fractions(phases.incipient)
    for i in range(n):
        y[i] = fractions(phases.feed)[i] * exp(state[i])
    rho = normalise(y, n)
    set_composition(model, phases.incipient, layout.ENERGY)
    shift = log(density(model, phases.incipient, p, LIQUID) / rho)
    ln_rho_feed = log(density(model, phases.feed, p, LIQUID))
    chosen &= abs(shift + ln_rho_feed) < inf
    state[n + LN_RHO] = where(chosen, ln_rho_feed, state[n + LN_RHO])
    for i in range(n):
        state[i] = where(chosen, state[i] + shift, state[i])


@njit
def correct(
    model: Model, phases: TwoPhases, line: Line, at_pressure: Mask, wanted: Mask, iterations: int, slack: Lanes
) -> Corrected:
    """Moves the state onto the curve, all but for the last small `phases.step`, and sets the tangent.

    An isobar holds the state's LN_P. In the lanes `at_pressure`, LN_P takes the place of the specification.
    `slack` multiplies the tolerance, and above 1 waives the relative accuracy of a trace.
    """
    n, state, step = model.n, phases.state, phases.step
    by_rho, by_T, by_weight = _sensitivities(n, line)
    level = layout.CURVATURE if line.kind == ISOTHERM else layout.THERMAL
    zero, one = splat(0.0), splat(1.0)
    active = wanted
    converged = stable = splat(False)
    p = slope = tpd_by_T = zero
    size = splat(inf if iterations > WARM else WORTH_SETTING)
    # Near a critical point of the other curves, one step often grows before Newton's method closes in.
    patience = 2 if iterations < COLD and line.kind == ISOTHERM else iterations
    for iteration in range(iterations):
        if line.kind != ISOTHERM:
            set_temperature(model, exp(state[n + LN_T]))
        for i in range(n):
            fractions(phases.feed)[i] = state[n + ORIGIN_WEIGHT] * line.origin[i] + state[n + END_WEIGHT] * line.end[i]
            by_T[i] = by_weight[i] = zero
        set_composition(model, phases.feed, level)
        compressed = active & (state[n + COMPRESSION] > COMPRESSED) & (size > WORTH_SETTING)
        if any_lane(compressed):
            _set_densities(model, phases, compressed)
        tpd, slope, stable = linearise(model, phases, level)
        p, p_shift, p_by_rho = pressure_terms(model, phases)
        tpd_by_T = p_by_T = tpd_by_weight = p_by_weight = magnification = zero
        copy(phases.residual, step, n)
        copy(row(model, phases.feed, COUPLING), by_rho, n)
        if line.kind != ISOTHERM:
            tpd_by_T = temperature_column(model, phases, by_T)
            p_by_T = pressure_by_ln_T(model, phases, by_T)
        if line.kind != ISOPLETH:
            tpd_by_weight, p_by_weight = _composition_column(model, phases, line, by_weight)
            magnification = where(slack > 1, 0.0, _trace_magnification(n, state, by_weight))
        for column in (step, by_rho, by_T, by_weight):
            solve(phases.matrix, column, n)

        equal_pressure = (slope, tpd_by_T, tpd_by_weight)
        ln_P_by = (p_by_rho / p, p_by_T / p + 1, p_by_weight / p)
        ln_P = log(p * GAS_CONSTANT * temperature(model)) + p_shift / p
        held = ln_P_by if line.kind == ISOBAR else (zero, one, zero) if line.kind == ISOTHERM else (zero, zero, one)
        held_change = state[n + LN_P] - ln_P if line.kind == ISOBAR else zero
        RT = GAS_CONSTANT * temperature(model)
        P = maximum(p * RT, 0.0)
        by_p = RT * P / (P * P + COMPRESSION_PRESSURE * COMPRESSION_PRESSURE)
        compression_by = (by_p * p_by_rho, by_p * (p_by_T + p), by_p * p_by_weight)
        reached = compression(P) + by_p * p_shift
        is_known = state[n + COMPRESSION] == state[n + COMPRESSION]
        state[n + COMPRESSION] = where(is_known, state[n + COMPRESSION], reached)
        shortfall = reached - state[n + COMPRESSION]
        specified = _specified(n, line, at_pressure, ln_P_by, compression_by)
        specified_change = -dot(line.specification, step, n) - line.specification[n + COMPRESSION] * shortfall
        specified_change = where(at_pressure, state[n + LN_P] - ln_P, specified_change)
        moves, along_curve = _cramer(specified, equal_pressure, held, (specified_change, -tpd, held_change))
        _expand(n, line, moves, step)
        step[n + COMPRESSION] = shortfall + _dot(compression_by, moves)
        step[n + LN_P] = ln_P + _dot(ln_P_by, moves)  # the value itself: the state may not know it
        p += p_shift + _dot((p_by_rho, p_by_T, p_by_weight), moves)

        last_size, size = size, sqrt(inner(n, step, step))
        tolerance = _tolerance(model, phase_separation(model, phases, state), slack)
        small = (size < tolerance) & ~(magnification * abs(step[n + END_WEIGHT]) > tolerance)
        converged = wanted & small & is_defined(phases.feed) & is_defined(phases.incipient)
        active &= ~converged & (size < DIVERGED) & ((size < STALLED * last_size) | (iteration < patience))
        if iteration == iterations - 1 or not any_lane(active):
            for i in range(n):
                line.tangent[i] = zero
            _expand(n, line, along_curve, line.tangent)
            line.tangent[n + COMPRESSION] = _dot(compression_by, along_curve)
            line.tangent[n + LN_P] = _dot(ln_P_by, along_curve)
            break
        for i in range(n + LN_P):
            state[i] = where(active, state[i] + step[i], state[i])
    inverse_length = 1 / sqrt(inner(n, line.tangent, line.tangent))
    for i in range(n + EXTRAS):
        line.tangent[i] *= inverse_length
    return Corrected(
        converged=converged, stable=stable, p=p, slope=slope, isobaric_slope=isobaric_slope(phases, slope, tpd_by_T)
    )
