"""Where curves start: an isotherm at a saturated pure fluid, an isopleth at low pressure."""

from math import exp, inf, log

from fastvle_kernels import layout
from fastvle_kernels.layout import POTENTIALS
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, minimum, splat, where
from fastvle_kernels.numbers.linear import copy
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.coexistence.equations import (
    END_WEIGHT,
    LN_P,
    LN_RHO,
    LN_T,
    ORIGIN_WEIGHT,
    Request,
    TwoPhases,
)
from fastvle_kernels.solvers.coexistence.interface import ANSWER
from fastvle_kernels.solvers.coexistence.newton import converge
from fastvle_kernels.solvers.coexistence.starts import start_at_pressure
from fastvle_kernels.solvers.curves.corrector import Line
from fastvle_kernels.solvers.model_calls import Model, evaluate, fractions, make_pure, row, set_composition
from fastvle_kernels.solvers.phase.isotherm_loop import coexisting_densities, least_dP_drho


@njit
def pure_softness(model: Model, phase: Block, softness: Block) -> None:
    """Each component's least stiffness: negative below its critical temperature, and more so the heavier it is."""
    for j in range(model.n):
        make_pure(model, phase, j)
        set_composition(model, phase, POTENTIALS)
        least, _ = least_dP_drho(model, phase)
        softness[j] = where(phase[layout.CEILING] > 0, least, -inf)  # undefined: nothing can be concluded


@njit
def is_clearly_supercritical(model: Model, phase: Block) -> Mask:
    """Whether the phase's isotherm is far from a loop. Near one may lie a region that no pure fluid leads to."""
    set_composition(model, phase, layout.ENERGY)
    return least_dP_drho(model, phase)[0] > 0.02


@njit
def start_at_pure(model: Model, phases: TwoPhases, line: Line, bubble: bool, furthest: Lanes, wanted: Mask) -> None:
    """Sets the state to the saturated origin, moved a little way along the line, but not beyond `furthest`.

    Exactly at a pure fluid the tangent can be infinite, as it is for the q rule.
    """
    n, state, feed = model.n, phases.state, phases.feed
    copy(line.origin, fractions(feed), n)
    set_composition(model, feed, POTENTIALS)
    _, inside = least_dP_drho(model, feed)
    liquid, vapor = coexisting_densities(model, feed, inside, wanted)
    rho_feed, rho = (liquid, vapor) if bubble else (vapor, liquid)
    evaluate(model, feed, rho_feed, POTENTIALS)
    state[n + LN_RHO], state[n + LN_T], state[n + LN_P] = (
        log(rho_feed),
        log(model.shared[layout.TEMPERATURE]),
        splat(0.0),
    )
    copy(row(model, feed, layout.MU), state, n)
    evaluate(model, feed, rho, POTENTIALS)
    swelling = splat(1.0)
    for i in range(n):
        state[i] += state[n + LN_RHO] - row(model, feed, layout.MU)[i]
        swelling = maximum(line.end[i] * exp(state[i]) / feed[layout.CEILING], swelling)
    apart = minimum(log(liquid / vapor), 1.0)
    state[n + END_WEIGHT] = minimum(1e-4 * apart * apart / swelling, furthest)
    state[n + ORIGIN_WEIGHT] = 1 - state[n + END_WEIGHT]


@njit
def start_at_low_pressure(model: Model, phases: TwoPhases, line: Line, bubble: bool, P: Lanes, wanted: Mask) -> Mask:
    """Sets the state to the bubble or dew point of the line's origin at P; returns where it is a stable one.

    A model may be undefined that cold, so 10 and 100 times P are tried next.
    """
    n, state = model.n, phases.state
    copy(line.origin, fractions(phases.feed), n)
    copy(line.origin, line.end, n)
    started = splat(False)
    for attempt in range(3):
        if attempt:
            P = where(started, P, 10 * P)
        start_at_pressure(model, phases, P, bubble)
        started = converge(model, phases, Request(bubble, True, False, False), P, wanted, 50)
        started &= phases.answer[ANSWER.status] == layout.OK
        if not any_lane(wanted & ~started):
            break
    state[n + END_WEIGHT], state[n + ORIGIN_WEIGHT], state[n + LN_P] = splat(0.0), splat(1.0), log(P)
    return started
