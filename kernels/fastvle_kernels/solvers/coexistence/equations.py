"""The linearised equations of a feed phase in equilibrium with an incipient one. Every bubble, dew and curve solver
steps with these.

Unknowns: u_i = ln(rho_i of the incipient phase / z_i), ln rho of the feed, and ln T. So ln K_i is u_i less the
incipient phase's ln rho. No density is solved for inside an iteration, and a zero or a trace in the feed z needs no
care.

Equations: equal fugacities and equal pressures. With J = d(ln f)/du of the incipient phase, the first are

    J du = residual + coupling d(ln rho) + ...

By Gibbs-Duhem the last then reads tpd + slope d(ln rho) + ... = 0, without du. Here tpd is the incipient phase's
tangent-plane distance per volume, over RT. Pressures called p are P/RT, in mol/m3.

Partial densities as unknowns: S. E. Quinones-Cisneros and U. K. Deiters, Fluid Phase Equilib. 329, 22 (2012).
"""

from math import exp, nan, sqrt
from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.layout import DENSITY, GAS_CONSTANT, STIFFNESS, Z_RESIDUAL, Z_T
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, minimum, splat, where
from fastvle_kernels.numbers.linear import copy, dot, normalise
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.coexistence.interface import (
    ANSWER,
    EXTRAS,
    HIGHEST_LN_P,
    KIND,
    LN_RHO,
    LN_T,
    TRAIL,
    answer_rows,
    trail_rows,
)
from fastvle_kernels.solvers.model_calls import (
    Model,
    allocate,
    density_at,
    evaluate,
    factor_curvature,
    fractions,
    has,
    make_pure,
    new_phase,
    packing,
    reduced_pressure,
    row,
    set_composition,
    temperature,
)
from fastvle_kernels.solvers.phase.density import on_outer_branch
from fastvle_kernels.solvers.phase.isotherm_loop import least_dP_drho

HIGHEST_PRESSURE = exp(HIGHEST_LN_P)
DENSEST_CUBIC, DENSEST = 0.9999, 0.99  # or at this packing; only a cubic's pressure is sure to diverge at its ceiling

SURELY_VAPOR = 0.1  # a packing below that of any liquid, which spares the search for a loop
CLEAR_LOOP = -0.02  # in (dP/drho)/RT; on a shallower loop, a near-critical vapor could pass for a liquid
MOSTLY = 0.5  # a share of the moles

answer_size, trail_size = njit_inline(answer_rows), njit_inline(trail_rows)


class Request(NamedTuple):
    bubble: bool  # the feed is the denser phase
    isobaric: bool  # P is given, not T
    retrograde: bool
    needs_vapor: bool  # two liquids are no answer


class TwoPhases(NamedTuple):
    feed: Block
    incipient: Block
    state: Block
    step: Block  # Newton's step from the state
    residual: Block  # ln(fugacity in the feed / in the incipient phase)
    matrix: Block  # the factors of J
    answer: Block  # the rows of ANSWER, and then those of TRAIL


@njit_inline
def new_two_phases(model: Model) -> TwoPhases:
    n = model.n
    return TwoPhases(
        feed=new_phase(model),
        incipient=new_phase(model),
        state=allocate(model, n + EXTRAS),
        step=allocate(model, n + EXTRAS),
        residual=allocate(model, n),
        matrix=allocate(model, n * n),
        answer=allocate(model, answer_size(n) + trail_size(n)),
    )


@njit_inline
def trail_of(model: Model, phases: TwoPhases) -> Block:
    return phases.answer + answer_size(model.n)


@njit_inline
def densest_packing(phases: TwoPhases) -> Lanes:
    return maximum(packing(phases.feed), packing(phases.incipient))


@njit_inline
def packing_limit(model: Model) -> float:
    return DENSEST_CUBIC if has(model, layout.IS_CUBIC) else DENSEST


@njit_inline
def is_in_pressure_range(model: Model, p: Lanes) -> Mask:
    return (p > 0) & (p * temperature(model) < HIGHEST_PRESSURE / GAS_CONSTANT)


@njit_inline
def linearise(model: Model, phases: TwoPhases, level: int) -> tuple[Lanes, Lanes, Mask]:
    """Evaluates both phases at the state, with the feed's composition already set, and factors J.

    Returns tpd, which is positive where the feed is stable against this incipient phase; its slope with the feed's
    ln rho; and whether the incipient phase is locally stable.
    """
    n, feed, incipient, state = model.n, phases.feed, phases.incipient, phases.state
    z, y = fractions(feed), fractions(incipient)
    for i in range(n):
        y[i] = z[i] * exp(state[i])
    rho_feed = exp(state[n + LN_RHO])
    rho = normalise(y, n)
    if n == 1:
        y[0] = z[0]  # with its rounding, it would cost a crossover a second table
    evaluate(model, feed, rho_feed, level)
    set_composition(model, incipient, level)
    evaluate(model, incipient, rho, level)
    mu_feed, mu = row(model, feed, layout.MU), row(model, incipient, layout.MU)
    for i in range(n):
        phases.residual[i] = (state[n + LN_RHO] - state[i]) + (mu_feed[i] - mu[i])
    tpd = reduced_pressure(feed) - reduced_pressure(incipient) - rho * dot(y, phases.residual, n)
    slope = rho_feed * feed[STIFFNESS] - rho * dot(y, row(model, feed, layout.COUPLING), n)
    return tpd, slope, factor_curvature(model, incipient, phases.matrix)


@njit_inline
def _incipient_p_by_ln_T(model: Model, phases: TwoPhases, column: Block) -> Lanes:
    incipient = phases.incipient
    return incipient[DENSITY] * (incipient[Z_T] + dot(fractions(incipient), column, model.n))


@njit_inline
def temperature_column(model: Model, phases: TwoPhases, column: Block) -> Lanes:
    """Fills in the ln T column of J du, and returns the change of tpd with ln T."""
    feed, incipient = phases.feed, phases.incipient
    for i in range(model.n):
        column[i] = row(model, feed, layout.MU_T)[i] - row(model, incipient, layout.MU_T)[i]
    return feed[DENSITY] * feed[Z_T] - _incipient_p_by_ln_T(model, phases, column)


@njit_inline
def incipient_gives_pressure(phases: TwoPhases) -> Mask:
    """A liquid's pressure is a small difference of large terms, so p is read off the more compressible phase."""
    feed, incipient = phases.feed, phases.incipient
    return incipient[DENSITY] * abs(incipient[STIFFNESS]) < feed[DENSITY] * abs(feed[STIFFNESS])


@njit_inline
def pressure_terms(model: Model, phases: TwoPhases) -> tuple[Lanes, Lanes, Lanes]:
    """p, its change when the residual is removed, and its change with the feed's ln rho."""
    feed, incipient = phases.feed, phases.incipient
    of_incipient = incipient_gives_pressure(phases)
    y, rho = fractions(incipient), incipient[DENSITY]
    return (
        where(of_incipient, reduced_pressure(incipient), reduced_pressure(feed)),
        where(of_incipient, rho * dot(y, phases.residual, model.n), 0.0),
        where(of_incipient, rho * dot(y, row(model, feed, layout.COUPLING), model.n), feed[DENSITY] * feed[STIFFNESS]),
    )


@njit_inline
def pressure_by_ln_T(model: Model, phases: TwoPhases, column: Block) -> Lanes:
    """The change of p with ln T, given the `temperature_column`."""
    of_incipient = _incipient_p_by_ln_T(model, phases, column)
    return where(incipient_gives_pressure(phases), of_incipient, phases.feed[DENSITY] * phases.feed[Z_T])


@njit_inline
def isobaric_slope(phases: TwoPhases, slope: Lanes, tpd_by_T: Lanes) -> Lanes:
    """How tpd grows on cooling at fixed pressure, as `slope` says how it grows on compression."""
    return slope * (1 + phases.feed[Z_RESIDUAL] + phases.feed[Z_T]) / phases.feed[STIFFNESS] - tpd_by_T


@njit_inline
def is_normal(bubble: bool, slope: Lanes) -> Mask:
    """On the normal branch, compression or cooling makes a liquid stable and a vapor unstable."""
    return slope > 0 if bubble else slope < 0


@njit_inline
def phase_separation(model: Model, phases: TwoPhases, state: Block) -> Lanes:
    """The root mean square of ln(rho_i incipient / rho_i feed): zero only for the trivial solution."""
    total = splat(-0.0)
    for i in range(model.n):
        difference = state[i] - state[model.n + LN_RHO]
        total += (fractions(phases.feed)[i] + fractions(phases.incipient)[i]) * difference * difference
    return sqrt(0.5 * total)


@njit_inline
def on_outer_branches(model: Model, phases: TwoPhases) -> Mask:
    return on_outer_branch(model, phases.feed) & on_outer_branch(model, phases.incipient)


@njit
def subcritical_share(model: Model, phase: Block, scratch: Block) -> Lanes:
    """The sum of the fractions of those components that are below their critical temperatures."""
    rho, share = phase[DENSITY], splat(0.0)
    copy(fractions(phase), scratch, model.n)
    for i in range(model.n):
        make_pure(model, phase, i)
        set_composition(model, phase, layout.ENERGY)
        least, _ = least_dP_drho(model, phase)
        share += where(least < 0, scratch[i], 0.0)
    copy(scratch, fractions(phase), model.n)
    set_composition(model, phase, layout.ENERGY)
    evaluate(model, phase, rho, layout.PRESSURE)
    return share


@njit
def has_vapor(model: Model, phases: TwoPhases, bubble: bool, wanted: Mask) -> Mask:
    """False where the lighter phase too is a liquid: on the dense side of its own isotherm's loop, and mostly of
    components that are below their critical temperatures. This overwrites the factors of J."""
    phase = phases.incipient if bubble else phases.feed
    rho = phase[DENSITY]
    if not any_lane(wanted & (rho > density_at(phase, SURELY_VAPOR))):
        return wanted
    least, rho_at_least = least_dP_drho(model, phase)
    evaluate(model, phase, rho, layout.PRESSURE)
    liquid = wanted & (least < CLEAR_LOOP) & (rho > rho_at_least)
    if any_lane(liquid):
        liquid &= subcritical_share(model, phase, phases.matrix) > MOSTLY
    return wanted & ~liquid


@njit_inline
def reset_answer(model: Model, phases: TwoPhases, status: Lanes) -> None:
    """Starts the answer as a failure."""
    phases.answer[ANSWER.status] = status
    for k in range(ANSWER.T, ANSWER.fractions + model.n):
        phases.answer[k] = splat(nan)
    trail_of(model, phases)[TRAIL.kind] = splat(KIND.none)


@njit_inline
def record_trail(model: Model, phases: TwoPhases, kind: Lanes, chosen: Mask) -> None:
    trail = trail_of(model, phases)
    trail[TRAIL.kind] = where(chosen, kind, trail[TRAIL.kind])
    for i in range(model.n + LN_RHO + 1):
        trail[TRAIL.state + i] = where(chosen, phases.state[i] + phases.step[i], trail[TRAIL.state + i])


@njit_inline
def record(model: Model, phases: TwoPhases, p: Lanes, stable: Mask, chosen: Mask) -> None:
    """Makes the state, moved by its last small step, the answer in the chosen lanes. p is that after the step."""
    n, answer, step = model.n, phases.answer, phases.step
    y = fractions(phases.incipient)
    growth = splat(-0.0)
    for i in range(n):
        growth += y[i] * (1 + step[i])
    shrink = 1 / growth
    for i in range(n):
        at = ANSWER.fractions + i
        answer[at] = where(chosen, minimum(y[i] * (1 + step[i]) * shrink, 1.0), answer[at])
    T = temperature(model) * (1 + step[n + LN_T])
    rho_feed = phases.feed[DENSITY] * (1 + step[n + LN_RHO])
    answer[ANSWER.status] = where(chosen, where(stable, layout.OK, layout.UNSTABLE), answer[ANSWER.status])
    answer[ANSWER.T] = where(chosen, T, answer[ANSWER.T])
    answer[ANSWER.P] = where(chosen, p * GAS_CONSTANT * T, answer[ANSWER.P])
    answer[ANSWER.rho_feed] = where(chosen, rho_feed, answer[ANSWER.rho_feed])
    answer[ANSWER.rho_incipient] = where(chosen, phases.incipient[DENSITY] * growth, answer[ANSWER.rho_incipient])
