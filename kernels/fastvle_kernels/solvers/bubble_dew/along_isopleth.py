"""The bubble and dew points that the stages before left, by following the phase envelope of their feed."""

from math import log

from fastvle_kernels.layout import INVALID, NO_SOLUTION, NOT_CONVERGED, OK
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import any_lane, minimum, splat, where
from fastvle_kernels.numbers.linear import copy
from fastvle_kernels.numbers.memory import Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.bubble_dew.along_curve import follow
from fastvle_kernels.solvers.bubble_dew.curve_ends import new_end, record_end, reset_end
from fastvle_kernels.solvers.bubble_dew.fast import read_request, set_given
from fastvle_kernels.solvers.bubble_dew.finishing import finish, set_failure
from fastvle_kernels.solvers.bubble_dew.interface import ARGUMENT, OPTION
from fastvle_kernels.solvers.coexistence.equations import (
    answer_size,
    new_two_phases,
    reset_answer,
    trail_of,
    trail_size,
)
from fastvle_kernels.solvers.coexistence.interface import ANSWER, KIND, LN_P, LN_T, TRAIL
from fastvle_kernels.solvers.curves.continuation import TARGET, begin, new_continuation
from fastvle_kernels.solvers.curves.corrector import new_line
from fastvle_kernels.solvers.curves.first_points import start_at_low_pressure
from fastvle_kernels.solvers.curves.interface import ISOPLETH, LOW_PRESSURE
from fastvle_kernels.solvers.model_calls import allocate, open_model, set_temperature
from fastvle_kernels.solvers.phase.poles import may_have_pole
from fastvle_kernels.solvers.statuses import NOT_FOUND, RIVALLED

BELOW_GIVEN = 0.5  # an envelope starts at no more than this share of a given pressure, so that it rises through it


@njit
def along_isopleth(job: Words) -> None:
    """Follows the phase envelope up the dew curve, and then up the bubble curve if the two do not join.

    What the isotherm concluded stands unless the point turns up here.
    """
    model = open_model(job)
    n = model.n
    request = read_request(job, isobaric=job[OPTION.isobaric] != 0)
    phases = new_two_phases(model)
    line = new_line(model, ISOPLETH)
    path = new_continuation(model, LN_P if request.isobaric else LN_T)
    end = new_end(model)
    rows = answer_size(n) + trail_size(n)
    kept = allocate(model, rows)  # the answer so far, which finding a start overwrites
    for first in batch.groups(job):
        batch.read_parameters(job, model, first)
        given = batch.read(job, ARGUMENT.T_or_P, first)
        batch.read_fractions(job, ARGUMENT.feed, first, line.origin, n)
        earlier = batch.read_back(job, ANSWER.status, first)
        reset_answer(model, phases, splat(NOT_CONVERGED))
        reset_end(path, end)
        P = minimum(BELOW_GIVEN * given, LOW_PRESSURE) if request.isobaric else splat(LOW_PRESSURE)
        unsettled = splat(True)
        plain = ~((earlier == NOT_FOUND) & (n == 2 and job[OPTION.stability] != 0))  # the ladder has the last word
        absent = splat(False)
        for attempt in range(2):
            bubble_side = attempt == 1
            copy(phases.answer, kept, rows)
            active = start_at_low_pressure(model, phases, line, bubble_side, P, unsettled)
            copy(kept, phases.answer, rows)
            point = begin(model, phases, line, path, LN_P, active)
            active = point.converged
            path.controls[TARGET] = log(given)
            if request.isobaric or bubble_side == request.bubble:
                active &= path.here[n + path.goal] < path.controls[TARGET]  # else the point lies below the start
            outcome = follow(model, phases, line, path, request, point, bubble_side, active, end, detached=False)
            absent = where(active, outcome.complete | (outcome.concluded & (absent | (attempt == 0))), absent)
            plain &= outcome.plain & (outcome.complete | ~active)
            unsettled &= ~(outcome.found | outcome.complete)
            if not any_lane(unsettled):
                break
        failure = where(absent & (earlier != INVALID), where(plain, NO_SOLUTION, NOT_FOUND), earlier)
        if job[OPTION.stability] and not request.isobaric:
            set_temperature(model, given)
            failure = where((failure == NO_SOLUTION) & may_have_pole(model, phases.feed), NOT_FOUND, failure)
        failed = set_failure(phases, failure)
        if request.isobaric and not request.retrograde:
            stands_in = (trail_of(model, phases)[TRAIL.kind] == KIND.retrograde) & (failure != NO_SOLUTION)
            status = phases.answer[ANSWER.status]
            phases.answer[ANSWER.status] = where(stands_in & (status == OK), RIVALLED, status)
        set_given(job, model, phases, given, line.origin)
        if job[OPTION.trail]:
            has_end = failed & (batch.read_back(job, answer_size(n) + TRAIL.kind, first) != KIND.none)
            record_end(model, phases, line, path, end, failed & ~has_end)
            end[TRAIL.kind] = where(end[TRAIL.kind] == KIND.none, KIND.none, KIND.on_envelope)
            for row in range(ANSWER.T, rows):  # the isotherm's end stands
                phases.answer[row] = where(has_end, batch.read_back(job, row, first), phases.answer[row])
            failed &= ~has_end
        finish(job, model, phases, end, first, failed)
