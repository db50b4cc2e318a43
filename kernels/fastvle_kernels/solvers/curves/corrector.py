"""Newton's method onto a curve of two-phase states, and the curve's tangent there.

The feed is ORIGIN_WEIGHT times the curve's origin plus END_WEIGHT times its end. The two weights sum to 1, and both
are kept so that a trace at either end has all its digits. Of the feed's ln rho, ln T and END_WEIGHT, equal pressure
fixes one, the kind of curve another, and the caller the third; du follows from those three.
"""

from math import exp, log, sqrt
from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.layout import COUPLING, DENSITY, GAS_CONSTANT
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, minimum, splat, where
from fastvle_kernels.numbers.linear import copy, dot, solve
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.coexistence.equations import (
    END_WEIGHT,
    EXTRAS,
    LN_P,
    LN_RHO,
    LN_T,
    ORIGIN_WEIGHT,
    TwoPhases,
    heating,
    incipient_is_softer,
    isobaric_slope,
    linearise,
    pressure_by_heating,
    pressure_terms,
    separation,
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

Triple = tuple[Lanes, Lanes, Lanes]


class Line(NamedTuple):
    kind: int  # ISOTHERM, ISOPLETH or ISOBAR
    origin: Block
    end: Block
    normal: Block  # the corrector moves at right angles to this
    tangent: Block  # of unit length, in either direction
    columns: Block  # du by ln rho, ln T and END_WEIGHT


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
        kind,
        allocate(model, n),
        allocate(model, n),
        allocate(model, n + EXTRAS),
        allocate(model, n + EXTRAS),
        allocate(model, 3 * n),
    )


@njit_inline
def metric(n: int, index: int) -> float:
    """Weights that make a unit of length about as hard to predict in each unknown."""
    return 1 / n if index < n else 1.0 if index == n + LN_RHO else 25.0 if index == n + LN_T else 2.0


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
def _sliding(model: Model, phases: TwoPhases, line: Line, forcing: Block) -> tuple[Lanes, Lanes]:
    """Fills in the END_WEIGHT column of J du; returns how the gap and the softer phase's P/RT change with it."""
    n, feed, incipient = model.n, phases.feed, phases.incipient
    feed_hessian, hessian = row(model, feed, layout.HESSIAN), row(model, incipient, layout.HESSIAN)
    of_feed = of_incipient = splat(0.0)
    for i in range(n):
        forcing[i] = splat(0.0)
    for j in range(n):
        dz = line.end[j] - line.origin[j]
        dy = where(dz == 0, 0.0, dz * exp(phases.state[j]) / incipient[DENSITY])
        of_feed += row(model, feed, COUPLING)[j] * dz
        of_incipient += row(model, incipient, COUPLING)[j] * dy
        for i in range(n):
            forcing[i] += feed_hessian[i * n + j] * dz - hessian[i * n + j] * dy
    of_feed *= feed[DENSITY]
    of_incipient = incipient[DENSITY] * (of_incipient + dot(fractions(incipient), forcing, n))
    return of_feed - of_incipient, where(incipient_is_softer(phases), of_incipient, of_feed)


@njit
def _expand(n: int, line: Line, moves: Triple, vector: Block) -> None:
    """Adds to du what the moves in ln rho, ln T and END_WEIGHT cause, and sets those."""
    for i in range(n):
        vector[i] += _dot(moves, (line.columns[i], line.columns[n + i], line.columns[2 * n + i]))
    vector[n + LN_RHO], vector[n + LN_T], vector[n + END_WEIGHT] = moves
    vector[n + ORIGIN_WEIGHT] = -moves[2]


@njit
def correct(model: Model, phases: TwoPhases, line: Line, at_pressure: Mask, wanted: Mask, limit: int) -> Corrected:
    """Moves the state onto the curve, all but for the last small `phases.step`, and sets the tangent.

    An isobar holds the state's LN_P. So does any curve in the lanes `at_pressure`, instead of the normal.
    """
    n, state, step, columns, normal = model.n, phases.state, phases.step, line.columns, line.normal
    level = layout.CURVATURE if line.kind == ISOTHERM else layout.THERMAL
    # Fitted series cancel large terms, and a table's slope magnifies the rounding of its nodes.
    noise = 3e-14 if has(model, layout.IS_CUBIC) else 3e-11 if has(model, layout.RIPPLED) else 1e-12
    zero, one = splat(0.0), splat(1.0)
    active, converged, stable = wanted, splat(False), splat(False)
    p = slope = gap_by_T = zero
    for iteration in range(limit):
        if line.kind != ISOTHERM:
            set_temperature(model, exp(state[n + LN_T]))
        for i in range(n):
            fractions(phases.feed)[i] = state[n + ORIGIN_WEIGHT] * line.origin[i] + state[n + END_WEIGHT] * line.end[i]
            columns[n + i] = columns[2 * n + i] = zero
        set_composition(model, phases.feed, level)
        gap, slope, stable = linearise(model, phases, level)
        p, p_shift, p_by_rho = pressure_terms(model, phases)
        gap_by_T = p_by_T = gap_by_ahead = p_by_ahead = zero
        copy(phases.mismatch, step, n)
        copy(row(model, phases.feed, COUPLING), columns, n)
        if line.kind != ISOTHERM:
            gap_by_T, _ = heating(model, phases, columns + n)
            p_by_T = pressure_by_heating(model, phases, columns + n)
        if line.kind != ISOPLETH:
            gap_by_ahead, p_by_ahead = _sliding(model, phases, line, columns + 2 * n)
        for column in (step, columns, columns + n, columns + 2 * n):
            solve(phases.matrix, column, n)

        equal_pressure = (slope, gap_by_T, gap_by_ahead)
        pressure = (p_by_rho / p, p_by_T / p + 1, p_by_ahead / p)
        ln_P = log(p * GAS_CONSTANT * temperature(model)) + p_shift / p
        held = pressure if line.kind == ISOBAR else (zero, one, zero) if line.kind == ISOTHERM else (zero, zero, one)
        held_miss = state[n + LN_P] - ln_P if line.kind == ISOBAR else zero
        chosen = (
            where(at_pressure, pressure[0], dot(normal, columns, n) + normal[n + LN_RHO]),
            where(at_pressure, pressure[1], dot(normal, columns + n, n) + normal[n + LN_T]),
            where(
                at_pressure,
                pressure[2],
                dot(normal, columns + 2 * n, n) + normal[n + END_WEIGHT] - normal[n + ORIGIN_WEIGHT],
            ),
        )
        chosen_miss = where(at_pressure, state[n + LN_P] - ln_P, -dot(normal, step, n))

        # Cramer's rule; the tangent is at right angles to the first two rows.
        along, a, b = _cross(equal_pressure, held), _cross(held, chosen), _cross(chosen, equal_pressure)
        inverse = 1 / _dot(along, chosen)
        weights = (chosen_miss * inverse, -gap * inverse, held_miss * inverse)
        moves = (
            _dot(weights, (along[0], a[0], b[0])),
            _dot(weights, (along[1], a[1], b[1])),
            _dot(weights, (along[2], a[2], b[2])),
        )
        _expand(n, line, moves, step)
        step[n + LN_P] = ln_P + _dot(pressure, moves)  # the value itself: the state may not know it
        p += p_shift + _dot((p_by_rho, p_by_T, p_by_ahead), moves)

        # Errors, the tangent's and those of rounding, grow with the inverse cube of the separation. Toward the
        # trivial solution the steps stay a fixed share of it.
        size, apart = sqrt(inner(n, step, step)), separation(model, phases, state)
        cube = apart * apart * apart
        tolerance = minimum(maximum(1e-6 * minimum(10 * cube, 1.0), noise / cube), 0.05 * apart)
        converged = wanted & (size < tolerance) & is_defined(phases.feed) & is_defined(phases.incipient)
        active &= ~converged & (size < 3)
        if iteration == limit - 1 or not any_lane(active):
            for i in range(n):
                line.tangent[i] = zero
            _expand(n, line, along, line.tangent)
            line.tangent[n + LN_P] = _dot(pressure, along)
            break
        for i in range(n + LN_P):
            state[i] = where(active, state[i] + step[i], state[i])
    inverse_length = 1 / sqrt(inner(n, line.tangent, line.tangent))
    for i in range(n + EXTRAS):
        line.tangent[i] *= inverse_length
    return Corrected(converged, stable, p, slope, isobaric_slope(phases, slope, gap_by_T))
