"""Batches of the bubble and dew points that `fast_points` left, with the same arguments."""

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
    pure_softness,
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


@njit_inline
def _finish(job: Words, model: Model, phases: TwoPhases, first: int, z: Block, failure: Lanes) -> None:
    status = phases.answer[ANSWER.status]
    phases.answer[ANSWER.status] = where(status == NOT_CONVERGED, failure, status)
    write_answer(job, model, phases, first, batch.read(job, ARGUMENT.T_or_P, first), z)


@njit
def _aim_from_heaviest(n: int, z: Block, softness: Block, line: Line, walk: Continuation) -> Mask:
    """Lays the line from the heaviest subcritical component not yet used through z; returns where there is one."""
    least, heaviest = splat(0.0), splat(-1.0)
    for i in range(n):
        heavier = (z[i] > 0) & (softness[i] < least)
        least, heaviest = where(heavier, softness[i], least), where(heavier, i, heaviest)
    own = rest = splat(0.0)
    for i in range(n):
        softness[i] = where(heaviest == i, inf, softness[i])
        line.origin[i] = where(heaviest == i, 1.0, 0.0)
        own, rest = own + where(heaviest == i, z[i], 0.0), rest + where(heaviest == i, 0.0, z[i])
    for i in range(n):
        line.end[i] = where(rest > 0, where(heaviest == i, 0.0, z[i] / rest), line.origin[i])
    walk.controls[TARGET], walk.controls[TARGET_ORIGIN_WEIGHT] = rest, own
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
    model, request = open_model(job), read_request(job, job[OPTION.isobaric] != 0)
    n, phases, line, walk = (
        model.n,
        new_two_phases(model),
        new_line(model, ISOTHERM),
        new_continuation(model, END_WEIGHT),
    )
    z, softness = allocate(model, n), allocate(model, n)
    for first in batch.groups(job):
        batch.read_parameters(job, model, first)
        set_temperature(model, batch.read(job, ARGUMENT.T_or_P, first))
        batch.read_fractions(job, ARGUMENT.feed, first, z, n)
        reset_answer(model, phases, splat(NOT_CONVERGED))
        pure_softness(model, phases.feed, softness)
        present = _components_present(n, z)
        open_, absent, plain, undefined = splat(True), present == 1, present <= 2, splat(False)
        for attempt in range(2):
            active = open_ & _aim_from_heaviest(n, z, softness, line, walk) & ((present == 2) | (attempt == 0))
            if not any_lane(active):
                break
            start_at_pure(model, phases, line, request.bubble, walk.controls[TARGET], active)
            at_goal = phases.state[n + END_WEIGHT] == walk.controls[TARGET]
            point = begin(model, phases, line, walk, END_WEIGHT, active)
            stable = factor_curvature(model, phases.feed, phases.matrix)
            found = record_if_on_branch(model, phases, request, point, stable, point.converged & at_goal)
            outcome = follow(
                model, phases, line, walk, request, request.bubble, point.converged & ~found & (present > 1)
            )
            concluded = outcome.concluded | (point.converged & (present == 1) & request.retrograde)
            absent = where(active, concluded & (absent | (attempt == 0)), absent)
            plain, undefined = plain & outcome.plain, undefined | outcome.undefined
            open_ &= ~(found | outcome.found | outcome.complete)
        if any_lane(open_ & (present > 1)):
            copy(z, fractions(phases.feed), n)
            plain &= is_clearly_supercritical(model, phases.feed) | ~open_ | (present == 1)
        failure = where(absent, where(plain, NO_SOLUTION, NOT_FOUND), where(undefined, INVALID, NOT_CONVERGED))
        _finish(job, model, phases, first, z, failure)


@njit
def along_isopleth(job: Words) -> None:
    """Follows the phase envelope up the dew curve, and then up the bubble curve if the two do not join.

    What the isotherm concluded stands unless the point turns up here.
    """
    model, request = open_model(job), read_request(job, job[OPTION.isobaric] != 0)
    n, phases, line = model.n, new_two_phases(model), new_line(model, ISOPLETH)
    walk, kept = (
        new_continuation(model, LN_P if request.isobaric else LN_T),
        allocate(model, ANSWER.fractions + n),
    )
    for first in batch.groups(job):
        batch.read_parameters(job, model, first)
        given = batch.read(job, ARGUMENT.T_or_P, first)
        batch.read_fractions(job, ARGUMENT.feed, first, line.origin, n)
        earlier = batch.read_back(job, ANSWER.status, first)
        reset_answer(model, phases, splat(NOT_CONVERGED))
        P = minimum(0.5 * given, LOW_PRESSURE) if request.isobaric else splat(LOW_PRESSURE)
        open_, absent, plain = splat(True), splat(False), splat(True)
        for attempt in range(2):
            bubble_side = attempt == 1
            copy(phases.answer, kept, ANSWER.fractions + n)
            active = start_at_low_pressure(model, phases, line, bubble_side, P, open_)
            copy(kept, phases.answer, ANSWER.fractions + n)
            active = begin(model, phases, line, walk, LN_P, active).converged
            walk.controls[TARGET] = log(given)
            if request.isobaric or bubble_side == request.bubble:
                active &= walk.here[n + walk.goal] < walk.controls[TARGET]  # else the point lies below the start
            outcome = follow(model, phases, line, walk, request, bubble_side, active)
            absent = where(active, outcome.complete | (outcome.concluded & (absent | (attempt == 0))), absent)
            plain &= outcome.plain & (outcome.complete | ~active)
            open_ &= ~(outcome.found | outcome.complete)
            if not any_lane(open_):
                break
        failure = where(absent & (earlier != INVALID), where(plain, NO_SOLUTION, NOT_FOUND), earlier)
        _finish(job, model, phases, first, line.origin, failure)
