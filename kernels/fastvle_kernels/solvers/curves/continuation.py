"""Predictor-corrector continuation of a curve of two-phase states, each lane its own curve: where it stands, how it
begins, and the states within its last step. `stepping` moves it on.

The unknowns and equations are those of `corrector`, and the parameter is the arc length in its metric. See
M. L. Michelsen, Fluid Phase Equilib. 4, 1 (1980) for phase envelopes, and E. L. Allgower and K. Georg, Numerical
Continuation Methods (Springer, 1990) for pseudo-arclength steps.
"""

from math import exp, inf, nan
from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, splat, where
from fastvle_kernels.numbers.linear import copy, copy_where
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.coexistence.equations import TwoPhases
from fastvle_kernels.solvers.coexistence.interface import COMPRESSION, END_WEIGHT, EXTRAS, LN_P, LN_RHO, ORIGIN_WEIGHT
from fastvle_kernels.solvers.curves.corrector import Corrected, Line, correct
from fastvle_kernels.solvers.curves.interface import ISOBAR
from fastvle_kernels.solvers.model_calls import Model, allocate, fractions

NO_GOAL = -1

# The controls of a continuation.
LENGTH = 0  # of the next step, by the error of the last
LONGEST = 1  # the caller's limit on it
LONGEST_BY_PACKING = 2  # the limit that MOST_PACKING_CHANGE sets
JUMP_BELOW = 3  # the separation from which a critical point is jumped
TARGET = 4  # the goal's value
TARGET_ORIGIN_WEIGHT = 5  # 1 - TARGET with all its digits, if the goal is END_WEIGHT
END_STRETCH = 6  # on the last step's final slope: a jump is interpolated as a function of separation, not of length
FURTHEST = 7  # from the goal, where a search for it gives up
SLACK = 8  # on the tolerance of a step that is only on the way
NEAREST_BELOW, NEAREST_ABOVE = 9, 10  # the distances from the goal to the ends that a search for it has met
GROWTH = 11  # the most by which the next step may grow
FOLDS_LEFT = 12  # before a search for the goal gives up
CONTROLS = 13

FIRST_STEP = 0.4
MOST_GROWTH = 2.0
LONGEST_STEP = 2.0  # a longer one could pass over a whole feature of the curve
FIRST_JUMP_SEPARATION = 0.25  # halved after each jump that fails
MOST_PACKING_CHANGE = 0.25  # of the incipient phase in a step, lest the prediction pass its density ceiling
COLD_ITERATIONS = 12  # for the corrector, from a state that was not predicted along the curve
CRITICAL_ITERATIONS = 6  # the separation is nearly linear within a jump, so each gains several digits


class Continuation(NamedTuple):
    goal: int  # END_WEIGHT, LN_T, LN_P or NO_GOAL: which unknown should reach controls[TARGET]
    here: Block  # the last accepted state
    tangent: Block  # there, pointing forward
    before: Block  # the state and tangent before that
    tangent_before: Block
    second_derivative: Block  # the change of the tangent per length
    weights: Block  # each component's mean fraction in the two phases
    trial: Block  # the state that the step being tried leads to
    controls: Block


@njit_inline
def new_continuation(model: Model, goal: int) -> Continuation:
    size = model.n + EXTRAS
    return Continuation(
        goal=goal,
        here=allocate(model, size),
        tangent=allocate(model, size),
        before=allocate(model, size),
        tangent_before=allocate(model, size),
        second_derivative=allocate(model, size),
        weights=allocate(model, size),
        trial=allocate(model, size),
        controls=allocate(model, CONTROLS),
    )


@njit
def past_goal(n: int, path: Continuation, state: Block) -> Lanes:
    """By how much the state's goal unknown exceeds the target."""
    if path.goal == END_WEIGHT:
        end, origin = state[n + END_WEIGHT], state[n + ORIGIN_WEIGHT]
        target_end, target_origin = path.controls[TARGET], path.controls[TARGET_ORIGIN_WEIGHT]
        # Fused multiply-adds would leave a rounding error where a step has landed exactly.
        return where((end == target_end) & (origin == target_origin), 0.0, end * target_origin - origin * target_end)
    return splat(1.0) if path.goal == NO_GOAL else state[n + path.goal] - path.controls[TARGET]


@njit_inline
def goal_rate(n: int, path: Continuation, tangent: Block) -> Lanes:
    return splat(0.0) if path.goal == NO_GOAL else tangent[n + path.goal]


@njit
def hermite(start: Lanes, start_slope: Lanes, end: Lanes, end_slope: Lanes, share: Lanes) -> Lanes:
    """The cubic through both ends, with slopes per whole interval."""
    rise = end - start
    return start + share * (rise + (1 - share) * ((start_slope - rise) * (1 - share) - (end_slope - rise) * share))


@njit
def overlap(n: int, path: Continuation, first: Block, second: Block) -> Lanes:
    """The weighted product of two vectors' differences between the phases.

    Of a state with itself it is the squared separation. Of states on the two sides of a critical point it is negative.
    """
    total = splat(0.0)
    for i in range(n):
        total += path.weights[i] * (first[i] - first[n + LN_RHO]) * (second[i] - second[n + LN_RHO])
    return total


@njit_inline
def set_weights(n: int, phases: TwoPhases, path: Continuation, chosen: Mask) -> None:
    for i in range(n):
        path.weights[i] = where(
            chosen, 0.5 * (fractions(phases.feed)[i] + fractions(phases.incipient)[i]), path.weights[i]
        )


@njit_inline
def specify_separation(n: int, line: Line, path: Continuation, state: Block) -> None:
    """Makes the corrector hold the squared separation of the phases, by its gradient at this state."""
    normal = line.specification
    for i in range(n, n + EXTRAS):
        normal[i] = splat(0.0)
    for i in range(n):
        normal[i] = path.weights[i] * (state[i] - state[n + LN_RHO])
        normal[n + LN_RHO] -= normal[i]


@njit
def accept_trial(model: Model, phases: TwoPhases, line: Line, path: Continuation, chosen: Mask) -> None:
    n, incipient = model.n, phases.incipient
    copy_where(chosen, path.here, path.before, n + EXTRAS)
    copy_where(chosen, path.tangent, path.tangent_before, n + EXTRAS)
    copy_where(chosen, path.trial, path.here, n + EXTRAS)
    copy_where(chosen, line.tangent, path.tangent, n + EXTRAS)
    set_weights(n, phases, path, chosen)
    density_rate = splat(0.0)
    for i in range(n):
        y = fractions(incipient)[i]
        dz = (line.end[i] - line.origin[i]) * line.tangent[n + END_WEIGHT]
        from_feed = where(dz == 0, 0.0, dz * exp(path.trial[i]))
        density_rate += abs(from_feed + y * incipient[layout.DENSITY] * line.tangent[i])
    longest = MOST_PACKING_CHANGE * incipient[layout.CEILING] / density_rate
    path.controls[LONGEST_BY_PACKING] = where(chosen, longest, path.controls[LONGEST_BY_PACKING])


@njit
def set_trial(n: int, phases: TwoPhases, line: Line, path: Continuation, forward: Mask, at_pressure: Mask) -> None:
    """Takes the corrector's last step, and turns its tangent round where that does not point `forward`."""
    for i in range(n + LN_P):
        path.trial[i] = phases.state[i] + phases.step[i]
    path.trial[n + LN_P] = where(at_pressure | (line.kind == ISOBAR), phases.state[n + LN_P], phases.step[n + LN_P])
    for i in range(n + EXTRAS):
        line.tangent[i] = where(forward, line.tangent[i], -line.tangent[i])


@njit
def _set_out(model: Model, phases: TwoPhases, line: Line, path: Continuation, forward: Mask, at_pressure: Mask) -> None:
    set_trial(model.n, phases, line, path, forward, at_pressure)
    accept_trial(model, phases, line, path, chosen=splat(True))
    for i in range(model.n + EXTRAS):
        path.second_derivative[i] = splat(0.0)
    path.controls[LENGTH] = splat(FIRST_STEP)
    path.controls[LONGEST] = splat(LONGEST_STEP)
    path.controls[SLACK] = splat(1.0)
    path.controls[GROWTH] = splat(MOST_GROWTH)
    path.controls[FURTHEST] = path.controls[FOLDS_LEFT] = splat(inf)
    path.controls[JUMP_BELOW] = splat(FIRST_JUMP_SEPARATION)


@njit
def begin_holding(
    model: Model, phases: TwoPhases, line: Line, path: Continuation, rising: int, at_pressure: Mask, wanted: Mask
) -> Corrected:
    """Corrects the state with its LN_P or else its END_WEIGHT held, and heads the way that `rising` rises."""
    n = model.n
    for i in range(n + EXTRAS):
        line.specification[i] = splat(1.0 if i == n + END_WEIGHT else 0.0)
    phases.state[n + COMPRESSION] = splat(nan)
    point = correct(model, phases, line, at_pressure, wanted, COLD_ITERATIONS, slack=splat(1.0))
    _set_out(model, phases, line, path, forward=line.tangent[n + rising] > 0, at_pressure=at_pressure)
    return point


@njit_inline
def begin(model: Model, phases: TwoPhases, line: Line, path: Continuation, rising: int, wanted: Mask) -> Corrected:
    """Corrects the state with the unknown `rising` (END_WEIGHT or LN_P) held, and heads the way that it rises."""
    return begin_holding(model, phases, line, path, rising, splat(rising == LN_P), wanted)


@njit_inline
def turn_toward_goal(n: int, path: Continuation) -> None:
    away = past_goal(n, path, path.here) * goal_rate(n, path, path.tangent) > 0
    for i in range(n + EXTRAS):
        path.tangent[i] = where(away, -path.tangent[i], path.tangent[i])


@njit
def begin_toward_critical(model: Model, phases: TwoPhases, line: Line, path: Continuation, wanted: Mask) -> Corrected:
    """Corrects a state near a critical point with its separation held, and heads for that point."""
    n = model.n
    copy(fractions(phases.feed), path.weights, n)
    specify_separation(n, line, path, phases.state)
    point = correct(model, phases, line, splat(False), wanted, COLD_ITERATIONS, slack=splat(1.0))
    _set_out(model, phases, line, path, overlap(n, path, phases.state, line.tangent) < 0, at_pressure=splat(False))
    return point


@njit
def interpolate(n: int, path: Continuation, length: Lanes, share: Lanes, state: Block) -> None:
    """The state at that share of the last step."""
    for i in range(n + EXTRAS):
        start_slope = length * path.tangent_before[i]
        end_slope = length * path.controls[END_STRETCH] * path.tangent[i]
        state[i] = hermite(path.before[i], start_slope, path.here[i], end_slope, share)


@njit
def critical_share(n: int, path: Continuation, length: Lanes, scratch: Block) -> Lanes:
    """The share of the last step, a jump, at which the phases are the same."""
    share = splat(0.5)
    whole = overlap(n, path, path.before, path.before) - overlap(n, path, path.before, path.here)
    for _ in range(CRITICAL_ITERATIONS):
        interpolate(n, path, length, share, scratch)
        share += overlap(n, path, path.before, scratch) / whole
    return share
