"""Batches of the bubble and dew points that `fast` left, by following curves to them (see `along_curve`)."""

from math import inf, log

from fastvle_kernels.layout import INVALID, NO_SOLUTION, NOT_CONVERGED
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, minimum, splat, where
from fastvle_kernels.numbers.linear import copy
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.bubble_dew.along_curve import follow, record_if_on_branch
from fastvle_kernels.solvers.bubble_dew.fast import read_request, write_answer
from fastvle_kernels.solvers.bubble_dew.interface import ARGUMENT, NOT_FOUND, OPTION
from fastvle_kernels.solvers.coexistence.equations import (
    END_WEIGHT,
    LN_P,
    LN_T,
    TwoPhases,
    new_two_phases,
    reset_answer,
)
from fastvle_kernels.solvers.coexistence.interface import ANSWER
from fastvle_kernels.solvers.curves.continuation import (
    TARGET,
    TARGET_ORIGIN_WEIGHT,
    Continuation,
    begin,
    new_continuation,
)
from fastvle_kernels.solvers.curves.corrector import Line, new_line
from fastvle_kernels.solvers.curves.first_points import (
    is_clearly_supercritical,
    least_dP_drho_of_components,
    start_at_low_pressure,
    start_at_pure,
)
from fastvle_kernels.solvers.curves.interface import ISOPLETH, ISOTHERM, LOW_PRESSURE
from fastvle_kernels.solvers.model_calls import (
    Model,
    allocate,
    factor_curvature,
    fractions,
    open_model,
    set_temperature,
)

BELOW_GIVEN = 0.5  # an envelope starts at no more than this share of a given pressure, so that it rises through it


@njit_inline
def _finish(job: Words, model: Model, phases: TwoPhases, first: int, z: Block, failure: Lanes) -> None:
    status = phases.answer[ANSWER.status]
    phases.answer[ANSWER.status] = where(status == NOT_CONVERGED, failure, status)
    write_answer(job, model, phases, first, batch.read(job, ARGUMENT.T_or_P, first), z)


@njit
def _aim_from_heaviest(n: int, z: Block, dP_drho: Block, line: Line, path: Continuation) -> Mask:
    """Lays the line from the heaviest subcritical component not yet used through z; returns where there is one.

    `dP_drho` has the least value of each pure component, and that of the one used is struck out.
    """
    least = splat(0.0)
    heaviest = splat(-1.0)
    for i in range(n):
        heavier = (z[i] > 0) & (dP_drho[i] < least)
        least = where(heavier, dP_drho[i], least)
        heaviest = where(heavier, i, heaviest)
    own = rest = splat(0.0)
    for i in range(n):
        dP_drho[i] = where(heaviest == i, inf, dP_drho[i])
        line.origin[i] = where(heaviest == i, 1.0, 0.0)
        own += where(heaviest == i, z[i], 0.0)
        rest += where(heaviest == i, 0.0, z[i])
    for i in range(n):
        line.end[i] = where(rest > 0, where(heaviest == i, 0.0, z[i] / rest), line.origin[i])
    path.controls[TARGET] = rest
    path.controls[TARGET_ORIGIN_WEIGHT] = own
    return heaviest >= 0


@njit_inline
def _components_present(n: int, z: Block) -> Lanes:
    count = splat(0.0)
    for i in range(n):
        count += where(z[i] > 0, 1.0, 0.0)
    return count


@njit
def along_isotherm(job: Words) -> None:
    """Follows the isotherm from the heaviest pure fluid, and then from the next if that branch ends early.

    With no component below its critical temperature, a mixture stays NOT_CONVERGED. With more than two, the
    line from a pure fluid is only one way through the compositions, so its end proves no more than NOT_FOUND.
    """
    model = open_model(job)
    n = model.n
    request = read_request(job, isobaric=False)
    phases = new_two_phases(model)
    line = new_line(model, ISOTHERM)
    path = new_continuation(model, END_WEIGHT)
    z = allocate(model, n)
    dP_drho = allocate(model, n)
    for first in batch.groups(job):
        batch.read_parameters(job, model, first)
        set_temperature(model, batch.read(job, ARGUMENT.T_or_P, first))
        batch.read_fractions(job, ARGUMENT.feed, first, z, n)
        reset_answer(model, phases, splat(NOT_CONVERGED))
        least_dP_drho_of_components(model, phases.feed, dP_drho)
        present = _components_present(n, z)
        unsettled = splat(True)
        absent = present == 1  # every curve so far was followed to its end
        plain = present <= 2  # as in `Outcome`
        undefined = splat(False)
        for attempt in range(2):
            active = unsettled & _aim_from_heaviest(n, z, dP_drho, line, path) & ((present == 2) | (attempt == 0))
            if not any_lane(active):
                break
            start_at_pure(model, phases, line, request.bubble, path.controls[TARGET], active)
            at_goal = phases.state[n + END_WEIGHT] == path.controls[TARGET]
            point = begin(model, phases, line, path, END_WEIGHT, active)
            stable = factor_curvature(model, phases.feed, phases.matrix)
            found = record_if_on_branch(model, phases, request, point, stable, point.converged & at_goal)
            onward = point.converged & ~found & (present > 1)
            outcome = follow(model, phases, line, path, request, bubble_side=request.bubble, active=onward)
            concluded = outcome.concluded | (point.converged & (present == 1) & request.retrograde)
            absent = where(active, concluded & (absent | (attempt == 0)), absent)
            plain &= outcome.plain
            undefined |= outcome.undefined
            unsettled &= ~(found | outcome.found | outcome.complete)
        if any_lane(unsettled & (present > 1)):
            copy(z, fractions(phases.feed), n)
            plain &= is_clearly_supercritical(model, phases.feed) | ~unsettled | (present == 1)
        failure = where(absent, where(plain, NO_SOLUTION, NOT_FOUND), where(undefined, INVALID, NOT_CONVERGED))
        _finish(job, model, phases, first, z, failure)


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
    kept = allocate(model, ANSWER.fractions + n)  # the answer so far, which finding a start overwrites
    for first in batch.groups(job):
        batch.read_parameters(job, model, first)
        given = batch.read(job, ARGUMENT.T_or_P, first)
        batch.read_fractions(job, ARGUMENT.feed, first, line.origin, n)
        earlier = batch.read_back(job, ANSWER.status, first)
        reset_answer(model, phases, splat(NOT_CONVERGED))
        P = minimum(BELOW_GIVEN * given, LOW_PRESSURE) if request.isobaric else splat(LOW_PRESSURE)
        unsettled = plain = splat(True)
        absent = splat(False)
        for attempt in range(2):
            bubble_side = attempt == 1
            copy(phases.answer, kept, ANSWER.fractions + n)
            active = start_at_low_pressure(model, phases, line, bubble_side, P, unsettled)
            copy(kept, phases.answer, ANSWER.fractions + n)
            active = begin(model, phases, line, path, LN_P, active).converged
            path.controls[TARGET] = log(given)
            if request.isobaric or bubble_side == request.bubble:
                active &= path.here[n + path.goal] < path.controls[TARGET]  # else the point lies below the start
            outcome = follow(model, phases, line, path, request, bubble_side, active)
            absent = where(active, outcome.complete | (outcome.concluded & (absent | (attempt == 0))), absent)
            plain &= outcome.plain & (outcome.complete | ~active)
            unsettled &= ~(outcome.found | outcome.complete)
            if not any_lane(unsettled):
                break
        failure = where(absent & (earlier != INVALID), where(plain, NO_SOLUTION, NOT_FOUND), earlier)
        _finish(job, model, phases, first, line.origin, failure)
