"""Where curves start: an isotherm at a saturated pure fluid, an isopleth at low pressure."""

from math import exp, inf, log

from fastvle_kernels import layout
from fastvle_kernels.layout import POTENTIALS
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, minimum, splat, where
from fastvle_kernels.numbers.linear import copy
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.coexistence.equations import Request, TwoPhases
from fastvle_kernels.solvers.coexistence.interface import ANSWER, END_WEIGHT, LN_P, LN_RHO, LN_T, ORIGIN_WEIGHT
from fastvle_kernels.solvers.coexistence.newton import converge
from fastvle_kernels.solvers.coexistence.starts import start_at_pressure
from fastvle_kernels.solvers.curves.corrector import Line
from fastvle_kernels.solvers.curves.interface import ISOBAR
from fastvle_kernels.solvers.model_calls import Model, evaluate, fractions, make_pure, row, set_composition, temperature
from fastvle_kernels.solvers.phase.isotherm_loop import coexisting_densities, least_dP_drho

CLEARLY_SUPERCRITICAL = 0.02  # in (dP/drho)/RT; nearer to a loop may lie a region that no pure fluid leads to
FIRST_END_WEIGHT = 1e-4  # small enough that the saturated pure fluid is a good estimate for it
ISOBAR_ROOM = 100.0  # with it, an isobar's first incipient phase has at most 1 % of the end

START_PRESSURES = 3  # a model may be undefined as cold as the first, so higher ones are tried
START_PRESSURE_RATIO = 10.0
START_ITERATIONS = 50  # more than for one point, since no later stage makes up for a failure


@njit
def least_dP_drho_of_components(model: Model, phase: Block, values: Block) -> None:
    """For each pure component: negative below its critical temperature, and more so the heavier it is."""
    for j in range(model.n):
        make_pure(model, phase, j)
        set_composition(model, phase, POTENTIALS)
        least, _ = least_dP_drho(model, phase)
        values[j] = where(phase[layout.CEILING] > 0, least, -inf)  # undefined: nothing can be concluded


@njit
def is_clearly_supercritical(model: Model, phase: Block) -> Mask:
    """Whether the phase's isotherm is far from a loop."""
    set_composition(model, phase, layout.ENERGY)
    least, _ = least_dP_drho(model, phase)
    return least > CLEARLY_SUPERCRITICAL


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
    state[n + LN_RHO] = log(rho_feed)
    state[n + LN_T] = log(temperature(model))
    state[n + LN_P] = splat(0.0)
    copy(row(model, feed, layout.MU), state, n)
    evaluate(model, feed, rho, POTENTIALS)
    # A very soluble end would soon fill the incipient phase or, on an isobar, drive the origin out of it.
    room = minimum(ISOBAR_ROOM * rho, feed[layout.CEILING]) if line.kind == ISOBAR else feed[layout.CEILING]
    solubility = splat(1.0)
    for i in range(n):
        state[i] += state[n + LN_RHO] - row(model, feed, layout.MU)[i]
        solubility = maximum(line.end[i] * exp(state[i]) / room, solubility)
    separation = minimum(log(liquid / vapor), 1.0)  # near its critical point, the curve is short
    state[n + END_WEIGHT] = minimum(FIRST_END_WEIGHT * separation * separation / solubility, furthest)
    state[n + ORIGIN_WEIGHT] = 1 - state[n + END_WEIGHT]


@njit
def start_at_low_pressure(model: Model, phases: TwoPhases, line: Line, bubble: bool, P: Lanes, wanted: Mask) -> Mask:
    """Sets the state to the bubble or dew point of the line's origin at P or above; returns where it is stable."""
    n, state = model.n, phases.state
    copy(line.origin, fractions(phases.feed), n)
    copy(line.origin, line.end, n)
    request = Request(bubble=bubble, isobaric=True, retrograde=False, needs_vapor=False)
    started = splat(False)
    for attempt in range(START_PRESSURES):
        if attempt:
            P = where(started, P, START_PRESSURE_RATIO * P)
        start_at_pressure(model, phases, P, bubble)
        started = converge(model, phases, request, P, wanted, START_ITERATIONS)
        started &= phases.answer[ANSWER.status] == layout.OK
        if not any_lane(wanted & ~started):
            break
    state[n + END_WEIGHT], state[n + ORIGIN_WEIGHT] = splat(0.0), splat(1.0)
    state[n + LN_P] = log(P)
    return started
