"""The equations of a feed phase in equilibrium with an incipient one, linearised. Every bubble, dew and curve
solver steps with these.

The unknowns are u_i = ln(rho_i of the incipient phase / z_i), ln rho of the feed and ln T, so no density is solved
for inside an iteration, and a zero or a trace in the feed z needs no care. With J = d(ln f)/du of the incipient phase,

    J du = mismatch + coupling d(ln rho) + ...

and by Gibbs-Duhem, equality of pressure reads gap + slope d(ln rho) + ... = 0 without du.
"""

from math import exp, nan, sqrt
from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.layout import DENSITY, GAS_CONSTANT, STIFFNESS, Z_RESIDUAL, Z_T
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, minimum, splat, where
from fastvle_kernels.numbers.linear import dot, normalise
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.coexistence.interface import ANSWER
from fastvle_kernels.solvers.model_calls import (
    Model,
    allocate,
    evaluate,
    factor_curvature,
    fractions,
    new_phase,
    reduced_pressure,
    row,
    set_composition,
    temperature,
)
from fastvle_kernels.solvers.phase.density import on_outer_branch
from fastvle_kernels.solvers.phase.isotherm_loop import least_dP_drho

# A state is the n values of u and then these. The last three are used on curves only.
LN_RHO, LN_T, END_WEIGHT, ORIGIN_WEIGHT, LN_P, EXTRAS = range(6)


class Request(NamedTuple):
    bubble: bool
    isobaric: bool
    retrograde: bool
    needs_vapor: bool


class TwoPhases(NamedTuple):
    feed: Block
    incipient: Block
    state: Block
    step: Block  # Newton's step from the state
    mismatch: Block  # ln(fugacity in the feed / in the incipient phase)
    matrix: Block
    answer: Block  # the rows of `layout`


@njit_inline
def new_two_phases(model: Model) -> TwoPhases:
    n = model.n
    state, step, answer = (
        allocate(model, n + EXTRAS),
        allocate(model, n + EXTRAS),
        allocate(model, ANSWER.fractions + 2 * n),
    )
    return TwoPhases(
        new_phase(model), new_phase(model), state, step, allocate(model, n), allocate(model, n * n), answer
    )


@njit_inline
def linearise(model: Model, phases: TwoPhases, level: int) -> tuple[Lanes, Lanes, Mask]:
    """Evaluates both phases at the state, with the feed already mixed, and factors J.

    Returns the gap, its slope, and whether the incipient phase is locally stable. The gap is the tangent-plane
    distance per volume: positive where the feed is stable against this incipient phase.
    """
    n, feed, incipient, state = model.n, phases.feed, phases.incipient, phases.state
    z, y = fractions(feed), fractions(incipient)
    for i in range(n):
        y[i] = z[i] * exp(state[i])
    rho_feed = exp(state[n + LN_RHO])
    rho = normalise(y, n)
    evaluate(model, feed, rho_feed, level)
    set_composition(model, incipient, level)
    evaluate(model, incipient, rho, level)
    mu_feed, mu = row(model, feed, layout.MU), row(model, incipient, layout.MU)
    for i in range(n):
        phases.mismatch[i] = (state[n + LN_RHO] - state[i]) + (mu_feed[i] - mu[i])
    gap = reduced_pressure(feed) - reduced_pressure(incipient) - rho * dot(y, phases.mismatch, n)
    slope = rho_feed * feed[STIFFNESS] - rho * dot(y, row(model, feed, layout.COUPLING), n)
    return gap, slope, factor_curvature(model, incipient, phases.matrix)


@njit_inline
def heating(model: Model, phases: TwoPhases, forcing: Block) -> tuple[Lanes, Lanes]:
    """Fills in the ln T column of J du; returns the change with ln T of the gap and of the feed's P/RT."""
    feed, incipient = phases.feed, phases.incipient
    for i in range(model.n):
        forcing[i] = row(model, feed, layout.MU_T)[i] - row(model, incipient, layout.MU_T)[i]
    of_feed = feed[DENSITY] * feed[Z_T]
    return of_feed - incipient[DENSITY] * (incipient[Z_T] + dot(fractions(incipient), forcing, model.n)), of_feed


@njit_inline
def incipient_is_softer(phases: TwoPhases) -> Mask:
    """A liquid's pressure is a small difference of large terms, so it is read off the other phase."""
    return phases.incipient[DENSITY] * abs(phases.incipient[STIFFNESS]) < phases.feed[DENSITY] * abs(
        phases.feed[STIFFNESS]
    )


@njit_inline
def pressure_terms(model: Model, phases: TwoPhases) -> tuple[Lanes, Lanes, Lanes]:
    """P/RT of the softer phase, its change when the mismatch is removed, and its change with the feed's ln rho."""
    feed, incipient, softer = phases.feed, phases.incipient, incipient_is_softer(phases)
    y, rho = fractions(incipient), incipient[DENSITY]
    return (
        where(softer, reduced_pressure(incipient), reduced_pressure(feed)),
        where(softer, rho * dot(y, phases.mismatch, model.n), 0.0),
        where(softer, rho * dot(y, row(model, feed, layout.COUPLING), model.n), feed[DENSITY] * feed[STIFFNESS]),
    )


@njit_inline
def pressure_by_heating(model: Model, phases: TwoPhases, forcing: Block) -> Lanes:
    """The change of the softer phase's P/RT with ln T, given the column from `heating`."""
    incipient = phases.incipient
    of_incipient = incipient[DENSITY] * (incipient[Z_T] + dot(fractions(incipient), forcing, model.n))
    return where(incipient_is_softer(phases), of_incipient, phases.feed[DENSITY] * phases.feed[Z_T])


@njit_inline
def isobaric_slope(phases: TwoPhases, slope: Lanes, gap_by_T: Lanes) -> Lanes:
    """How the gap grows on cooling at fixed pressure, as `slope` says how it grows on compression."""
    return slope * (1 + phases.feed[Z_RESIDUAL] + phases.feed[Z_T]) / phases.feed[STIFFNESS] - gap_by_T


@njit_inline
def separation(model: Model, phases: TwoPhases, state: Block) -> Lanes:
    """The root mean square of ln(rho_i incipient / rho_i feed): zero only for the trivial solution."""
    total = splat(-0.0)
    for i in range(model.n):
        difference = state[i] - state[model.n + LN_RHO]
        total += (fractions(phases.feed)[i] + fractions(phases.incipient)[i]) * difference * difference
    return sqrt(0.5 * total)


@njit_inline
def off_ripples(model: Model, phases: TwoPhases) -> Mask:
    return on_outer_branch(model, phases.feed) & on_outer_branch(model, phases.incipient)


@njit
def has_vapor(model: Model, phases: TwoPhases, bubble: bool, wanted: Mask) -> Mask:
    """False where the lighter phase too is a liquid: on the dense side of its own isotherm's loop."""
    phase = phases.incipient if bubble else phases.feed
    rho = phase[DENSITY]
    if not any_lane(wanted & (rho > 0.1 * phase[layout.CEILING])):
        return wanted
    least, middle = least_dP_drho(model, phase)
    evaluate(model, phase, rho, layout.PRESSURE)
    return wanted & ~((least < -0.02) & (rho > middle))


@njit_inline
def reset_answer(model: Model, phases: TwoPhases, status: Lanes) -> None:
    """Starts the answer as a failure."""
    phases.answer[ANSWER.status] = status
    for k in range(1, ANSWER.fractions + model.n):
        phases.answer[k] = splat(nan)


@njit_inline
def record(model: Model, phases: TwoPhases, p: Lanes, stable: Mask, chosen: Mask) -> None:
    """Makes the state, moved by its last small step, the answer in the chosen lanes. P/RT is given after that step."""
    n, answer, step, y = model.n, phases.answer, phases.step, fractions(phases.incipient)
    growth = splat(-0.0)
    for i in range(n):
        growth += y[i] * (1 + step[i])
    shrink = 1 / growth
    for i in range(n):
        at = ANSWER.fractions + i
        answer[at] = where(chosen, minimum(y[i] * (1 + step[i]) * shrink, 1.0), answer[at])
    T = temperature(model) * (1 + step[n + LN_T])
    values = (
        where(stable, layout.OK, layout.UNSTABLE),
        T,
        p * GAS_CONSTANT * T,
        phases.feed[DENSITY] * (1 + step[n + LN_RHO]),
        phases.incipient[DENSITY] * growth,
    )
    for k in range(ANSWER.fractions):
        answer[k] = where(chosen, values[k], answer[k])
