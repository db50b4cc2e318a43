"""The full tangent-plane test (see `flash.tangent_plane`) of bubble and dew points, and the solve that follows it.

Where another phase lies below the plane and could be the incipient one, Newton's method starts again from it. So a
dew point moves on to the first liquid that appears. A bubble point moves on only to a lighter phase than it had.
"""

from math import log, nan

from fastvle_kernels import layout
from fastvle_kernels.layout import NOT_CONVERGED, OK, UNSTABLE
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, splat, where
from fastvle_kernels.numbers.linear import copy
from fastvle_kernels.numbers.memory import Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.bubble_dew.answers import evaluate_phase, fractions_of, read_answer, set_conditions
from fastvle_kernels.solvers.bubble_dew.fast import read_request
from fastvle_kernels.solvers.bubble_dew.interface import OPTION
from fastvle_kernels.solvers.bubble_dew.screen import is_final_split
from fastvle_kernels.solvers.coexistence.equations import Request, TwoPhases, new_two_phases
from fastvle_kernels.solvers.coexistence.interface import ANSWER, LN_RHO, LN_T
from fastvle_kernels.solvers.coexistence.newton import converge
from fastvle_kernels.solvers.flash.further_trials import lowest_anywhere
from fastvle_kernels.solvers.flash.tangent_plane import (
    CLEARLY_BELOW,
    FIRST,
    LOWEST,
    PACKING,
    RATIOS,
    SECOND,
    Search,
    known_point,
    new_search,
    set_tangent_plane,
)
from fastvle_kernels.solvers.model_calls import (
    Model,
    density_at,
    fractions,
    has,
    open_model,
    packing,
    set_composition,
    temperature,
)
from fastvle_kernels.solvers.phase.poles import may_have_pole
from fastvle_kernels.solvers.statuses import REFUTED, RIVALLED

MOST_SOLVES = 4  # each from a better phase than the last
ITERATIONS = 40  # the first liquid can appear at a pressure many powers of ten lower
# An answer that was interpolated across a critical point has two planes, and a phase must lie below both.
PER_MISMATCH = 10.0
CUBIC_MISMATCH, MOST_MISMATCH = 1e-6, 1e-5  # in ln f; with more, it is no answer
UNDERFLOW = 1e-290  # a fraction that has lost its digits


@njit
def search_below(model: Model, phases: TwoPhases, search: Search, wanted: Mask) -> tuple[Mask, Mask]:
    """Tests the answer. Returns where a phase lies below its plane, and where the test was conclusive."""
    answer = phases.answer
    p = set_conditions(model, answer)
    copy(fractions_of(model, answer, feed=True), search.z, model.n)
    evaluate_phase(model, answer, feed=True, phase=phases.feed)
    set_tangent_plane(model, search, phases.feed, p, FIRST)
    feed_plane = phases.residual  # which is free between solves
    copy(search.plane, feed_plane, model.n)
    evaluate_phase(model, answer, feed=False, phase=phases.incipient)
    set_tangent_plane(model, search, phases.incipient, p, SECOND)
    mismatch, second = splat(0.0), known_point(model, search, SECOND)
    for i in range(model.n):
        difference = second[RATIOS + i] + search.gradient[i] - feed_plane[i]
        mismatch = maximum(where(fractions(phases.incipient)[i] > UNDERFLOW, abs(difference), 0.0), mismatch)
    exact = mismatch < (CUBIC_MISMATCH if has(model, layout.IS_CUBIC) else MOST_MISMATCH)
    distance, ended = lowest_anywhere(model, search, p, wanted)
    return wanted & (distance < CLEARLY_BELOW - PER_MISMATCH * mismatch), ended & exact


@njit
def start_from_lowest(model: Model, phases: TwoPhases, search: Search) -> None:
    """Sets the state to the evaluated feed against the lowest phase that the search found."""
    n, state, lowest = model.n, phases.state, known_point(model, search, LOWEST)
    copy(lowest + (RATIOS + n), fractions(phases.incipient), n)
    set_composition(model, phases.incipient, layout.ENERGY)
    phases.incipient[layout.DENSITY] = density_at(phases.incipient, lowest[PACKING])
    ln_rho = log(phases.incipient[layout.DENSITY])
    for i in range(n):
        state[i] = lowest[RATIOS + i] + ln_rho
    state[n + LN_RHO] = log(phases.feed[layout.DENSITY])
    state[n + LN_T] = log(temperature(model))
    set_composition(model, phases.feed, layout.CURVATURE)


@njit_inline
def _settle(model: Model, phases: TwoPhases, search: Search, request: Request) -> Lanes:
    """Returns the status. An answer that is UNSTABLE already has a feed that is not even locally stable."""
    answer, lowest = phases.answer, known_point(model, search, LOWEST)
    T, P = answer[ANSWER.T], answer[ANSWER.P]
    status, active = answer[ANSWER.status], splat(True)
    for solves in range(MOST_SOLVES + 1):
        below, ended = search_below(model, phases, search, active)
        failure = where(is_final_split(request.bubble, phases.incipient), UNSTABLE, REFUTED)
        fails = below | (answer[ANSWER.status] == UNSTABLE)
        status = where(active, where(fails, failure, where(ended, OK, NOT_CONVERGED)), status)
        if request.bubble:
            active = below & (lowest[PACKING] < packing(phases.incipient))
        else:
            active = below & (lowest[PACKING] > packing(phases.feed))
        if solves == MOST_SOLVES or request.retrograde or not any_lane(active):
            break
        start_from_lowest(model, phases, search)
        active = converge(model, phases, request, P, active, ITERATIONS)
        if not any_lane(active):
            break
    for row in range(ANSWER.T, ANSWER.fractions + model.n):
        answer[row] = where(status == NOT_CONVERGED, nan, answer[row])
    answer[ANSWER.P if request.isobaric else ANSWER.T] = P if request.isobaric else T
    return status


@njit
def global_test(job: Words) -> None:
    model = open_model(job)
    request = read_request(job, isobaric=job[OPTION.isobaric] != 0)
    phases, search = new_two_phases(model), new_search(model)
    for first in batch.groups(job):
        read_answer(job, model, first, phases.answer)
        status = _settle(model, phases, search, request)
        if request.bubble and request.isobaric and not request.retrograde:
            # A pole can drive a dissolved gas out of the liquid far below its ordinary boiling point.
            status = where((status == OK) & may_have_pole(model, search.trial), RIVALLED, status)
        phases.answer[ANSWER.status] = status
        batch.write(job, first, phases.answer, ANSWER.fractions + model.n)
