"""Batches of bubble and dew points by `coexistence.newton`, from `coexistence.starts` or from a start grid.

What is not certified is left NOT_CONVERGED, and so is every retrograde point.
"""

from math import inf

from fastvle_kernels import layout
from fastvle_kernels.layout import ALPHA, INVALID, NOT_CONVERGED, OK
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, splat, where
from fastvle_kernels.numbers.linear import copy, copy_where
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.bubble_dew.answers import DENSE_FEED, LIQUID_ALPHA, may_have_rival
from fastvle_kernels.solvers.bubble_dew.interface import ARGUMENT, OPTION
from fastvle_kernels.solvers.bubble_dew.start_grid import read_start_grid
from fastvle_kernels.solvers.coexistence.equations import Request, TwoPhases, answer_size, new_two_phases, reset_answer
from fastvle_kernels.solvers.coexistence.interface import ANSWER, LN_RHO, LN_T, TRAIL
from fastvle_kernels.solvers.coexistence.newton import ITERATIONS, UNUSED_PRESSURE, converge
from fastvle_kernels.solvers.coexistence.starts import start_at_pressure, start_cold
from fastvle_kernels.solvers.flash.binary_walk import thermodynamic_factor
from fastvle_kernels.solvers.model_calls import (
    Model,
    allocate,
    fractions,
    has,
    is_defined,
    open_model,
    packing,
    set_composition,
    set_temperature,
    turn_tables,
)
from fastvle_kernels.solvers.statuses import RIVALLED, UNTESTED

# In each unknown, between an answer and its start from the grid:
AS_PREDICTED = 1e-3  # any further shows something that the grid's nodes missed
SAME_BRANCH = 0.1  # any further may be another answer than a cold start's
LEAST_SHARED_FACTOR = 0.05  # in the thermodynamic factor; nearer to splitting, a liquid may do so between the nodes


@njit_inline
def read_request(job: Words, isobaric: bool) -> Request:
    return Request(
        bubble=job[OPTION.bubble] != 0,
        isobaric=isobaric,
        retrograde=job[OPTION.retrograde] != 0,
        needs_vapor=isobaric,
    )


@njit_inline
def set_given(job: Words, model: Model, phases: TwoPhases, given: Lanes, z: Block) -> None:
    """What was given is reported as it came, also where there is no answer."""
    phases.answer[ANSWER.P if job[OPTION.isobaric] else ANSWER.T] = given
    copy(z, phases.answer + (ANSWER.fractions + model.n), model.n)


@njit_inline
def _is_near(model: Model, phases: TwoPhases, start: Block, tolerance: float) -> Mask:
    near = splat(True)
    for i in range(model.n + LN_RHO + 1):
        near &= abs(phases.state[i] - start[i]) < tolerance
    return near


@njit_inline
def _was_misled(model: Model, phases: TwoPhases, start: Block, known: Mask, solved: Mask) -> Mask:
    """Where the grid's start led to no answer or to a distant one, so that the point must start cold after all."""
    return known & ~(solved & _is_near(model, phases, start, SAME_BRANCH)) if any_lane(known) else known


@njit_inline
def _shares_test(job: Words, model: Model, phases: TwoPhases, denser: Block, start: Block) -> Mask:
    """Where a binary's answer is stable because the nodes of the start grid around it clearly are."""
    if not (model.n == 2 and job[OPTION.start_grid] and job[OPTION.stability]):
        return splat(False)
    return (thermodynamic_factor(model, denser) > LEAST_SHARED_FACTOR) & _is_near(model, phases, start, AS_PREDICTED)


@njit_inline
def _complete(job: Words, model: Model, phases: TwoPhases, request: Request, given: Lanes, start: Block) -> None:
    """Adds what was given, and marks the answers that a later stage must look at."""
    denser = phases.feed if request.bubble else phases.incipient
    shares_test = _shares_test(job, model, phases, denser, start)  # before a phase is overwritten
    set_given(job, model, phases, given, fractions(phases.feed))
    if job[OPTION.isobaric] or job[OPTION.stability]:
        unusual = (packing(phases.feed) > DENSE_FEED) & (not request.bubble)
        if any_lane(unusual | (denser[ALPHA] < LIQUID_ALPHA) if has(model, layout.IS_CUBIC) else unusual):
            rivalled = may_have_rival(model, phases.answer, request, phases.incipient)
            phases.answer[ANSWER.status] = where(rivalled, RIVALLED, phases.answer[ANSWER.status])
    status = phases.answer[ANSWER.status]
    if job[OPTION.stability]:
        phases.answer[ANSWER.status] = where((status == OK) & ~shares_test, UNTESTED, status)


@njit_inline
def write_answer(job: Words, n: int, phases: TwoPhases, first: int) -> None:
    of_trail = TRAIL.state + n + LN_RHO + 1 if job[OPTION.trail] else 0
    batch.write(job, first, phases.answer, answer_size(n) + of_trail)


@njit_inline
def _from_start_grid(job: Words, n: int, first: int, start: Block) -> Mask:
    """Where the job has a start for the point."""
    if not job[OPTION.start_grid]:
        return splat(False)
    read_start_grid(job, n, first, start)
    return abs(start[0]) < inf


@njit_inline
def _starts_cold(job: Words) -> bool:
    """Such a start is far off, so its first steps need no tables. `converge` turns them on again."""
    return not (job[OPTION.retrograde] or job[OPTION.start_grid])


@njit_inline
def solve_at_temperature(job: Words, model: Model, phases: TwoPhases, start: Block, first: int) -> None:
    """One group of points. `start` has room for a state."""
    request = read_request(job, isobaric=False)
    defined = batch.read_parameters(job, model, first)
    T = batch.read(job, ARGUMENT.T_or_P, first)
    turn_tables(model, off=_starts_cold(job))
    set_temperature(model, T)
    batch.read_fractions(job, ARGUMENT.feed, first, fractions(phases.feed), model.n)
    set_composition(model, phases.feed, layout.CURVATURE)
    defined &= is_defined(phases.feed) & (T < inf)
    known = _from_start_grid(job, model.n, first, start)
    while True:
        reset_answer(model, phases, where(defined, NOT_CONVERGED, INVALID))
        if request.retrograde:
            break
        if any_lane(~known):
            start_cold(model, phases, request.bubble)
        copy_where(known, start, phases.state, model.n + LN_RHO + 1)
        solved = converge(model, phases, request, UNUSED_PRESSURE, defined, ITERATIONS)
        misled = _was_misled(model, phases, start, known, solved)
        if not any_lane(misled):
            break
        known &= ~misled
    _complete(job, model, phases, request, T, start)


@njit
def at_temperature(job: Words) -> None:
    model = open_model(job)
    phases, start = new_two_phases(model), allocate(model, model.n + LN_T + 1)
    for first in batch.groups(job):
        solve_at_temperature(job, model, phases, start, first)
        write_answer(job, model.n, phases, first)


@njit
def at_pressure(job: Words) -> None:
    model = open_model(job)
    request = read_request(job, isobaric=True)
    phases = new_two_phases(model)
    start = allocate(model, model.n + LN_T + 1)
    for first in batch.groups(job):
        defined = batch.read_parameters(job, model, first)
        P = batch.read(job, ARGUMENT.T_or_P, first)
        batch.read_fractions(job, ARGUMENT.feed, first, fractions(phases.feed), model.n)
        turn_tables(model, off=_starts_cold(job))
        known = _from_start_grid(job, model.n, first, start)
        while True:
            if any_lane(~known):
                defined &= known | (start_at_pressure(model, phases, P, request.bubble) & (P < inf))
            copy_where(known, start, phases.state, model.n + LN_T + 1)
            reset_answer(model, phases, where(defined, NOT_CONVERGED, INVALID))
            if request.retrograde:
                break
            solved = converge(model, phases, request, P, defined, ITERATIONS)
            misled = _was_misled(model, phases, start, known, solved)
            if not any_lane(misled):
                break
            known &= ~misled
        _complete(job, model, phases, request, P, start)
        write_answer(job, model.n, phases, first)
