"""Bubble pressures of a fixed list of states at each of many parameter sets, which are the job's points.

Lanes hold consecutive sets. Where those lie evenly along a line, as in a grid, each state starts from its own
earlier solutions and mostly needs one Newton step. A binary's point that has no such start, or fails, is reached
by walking on from the last one solved on its isotherm, which is also the quick way past the critical point.

A row of the state table is T, the component that the isotherm is heading for if it goes on from the row before
(else -1), and the n fractions. The output has the status, P and n vapor fractions of each state in turn.
"""

from math import inf, nan

from fastvle_kernels import layout
from fastvle_kernels.layout import INVALID, NO_SOLUTION, NOT_CONVERGED, OK
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Mask, any_lane, splat, where
from fastvle_kernels.numbers.linear import copy, copy_where
from fastvle_kernels.numbers.memory import Block, Doubles, Words, block_at, doubles_at
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.bubble_dew.along_curve import follow
from fastvle_kernels.solvers.bubble_dew.interface import HISTORY, SWEEP_OPTION
from fastvle_kernels.solvers.coexistence.equations import (
    END_WEIGHT,
    LN_T,
    ORIGIN_WEIGHT,
    Request,
    TwoPhases,
    new_two_phases,
    reset_answer,
)
from fastvle_kernels.solvers.coexistence.interface import ANSWER
from fastvle_kernels.solvers.coexistence.newton import ITERATIONS, converge
from fastvle_kernels.solvers.coexistence.starts import start_bubble
from fastvle_kernels.solvers.curves.continuation import (
    TARGET,
    TARGET_ORIGIN_WEIGHT,
    Continuation,
    begin,
    new_continuation,
)
from fastvle_kernels.solvers.curves.corrector import Line, new_line
from fastvle_kernels.solvers.curves.first_points import is_clearly_supercritical
from fastvle_kernels.solvers.curves.interface import ISOTHERM
from fastvle_kernels.solvers.model_calls import (
    Model,
    allocate,
    fractions,
    is_defined,
    open_model,
    set_composition,
    set_temperature,
)
from fastvle_kernels.solvers.phase.isotherm_loop import least_dP_drho


@njit_inline
def _even_steps(job: Words, model: Model, earlier: Block) -> Mask:
    """Where every parameter moved as it did one group before. `earlier` keeps each one's last value and step."""
    even = splat(True)
    for k in range(job[layout.VARYING]):
        value = model.shared[layout.PARAMETERS + job[layout.COLUMNS + 3 * k + 2]]
        step = value - earlier[2 * k]
        even &= abs(step - earlier[2 * k + 1]) <= 0.1 * abs(step)
        earlier[2 * k], earlier[2 * k + 1] = value, step
    return even


@njit_inline
def _start(model: Model, phases: TwoPhases, history: Block, even: Mask, twice_even: Mask, wanted: Mask) -> None:
    """Extrapolates each lane's last two or three solutions, or else starts cold."""
    size = model.n + 1
    last, second, third = history, history + size, history + 2 * size
    linear = even & (last[0] + second[0] < inf)
    quadratic = linear & twice_even & (third[0] < inf)
    if any_lane(wanted & ~linear):
        start_bubble(model, phases)
    for i in range(size):
        change = last[i] - second[i]
        guess = last[i] + where(quadratic, 2 * change - (second[i] - third[i]), change)
        phases.state[i] = where(linear, guess, phases.state[i])


@njit_inline
def _remember(size: int, phases: TwoPhases, history: Block, solved: Mask) -> None:
    for i in range(size):
        history[2 * size + i], history[size + i] = history[size + i], history[i]
        history[i] = where(solved, phases.state[i] + phases.step[i], nan)


@njit
def _walk_on(
    model: Model, phases: TwoPhases, line: Line, walk: Continuation, state: Doubles, before: Block, wanted: Mask
) -> Mask:
    """Follows a binary's isotherm from `before`, a solution and its x; returns where the rest has no bubble point."""
    ahead = int(state[1])
    copy(before, phases.state, 3)
    for i in range(2):
        line.origin[i], line.end[i] = splat(1.0 * (i != ahead)), splat(1.0 * (i == ahead))
    phases.state[2 + LN_T] = splat(0.0)
    phases.state[2 + END_WEIGHT], phases.state[2 + ORIGIN_WEIGHT] = before[3 + ahead], before[4 - ahead]
    walk.controls[TARGET], walk.controls[TARGET_ORIGIN_WEIGHT] = splat(state[2 + ahead]), splat(state[3 - ahead])
    started = begin(model, phases, line, walk, END_WEIGHT, wanted).converged
    outcome = follow(model, phases, line, walk, Request(True, False, False, False), True, started)
    closed = outcome.concluded & outcome.plain & (phases.answer[ANSWER.status] == NOT_CONVERGED)
    if any_lane(closed):  # unless a second branch starts from the other pure fluid
        copy(line.end, fractions(phases.feed), 2)
        set_composition(model, phases.feed, layout.ENERGY)
        closed &= is_defined(phases.feed) & (least_dP_drho(model, phases.feed)[0] > 0)
    return closed


@njit
def sweep(job: Words) -> None:
    model = open_model(job)
    n, phases, line, walk = (
        model.n,
        new_two_phases(model),
        new_line(model, ISOTHERM),
        new_continuation(model, END_WEIGHT),
    )
    memory, size, answer = block_at(job[SWEEP_OPTION.memory]), model.n + 1, phases.answer
    was_even, earlier, histories = memory, memory + 1, memory + (1 + 2 * job[layout.VARYING])
    output, before = allocate(model, n + 2), allocate(model, size + n)
    for first in batch.groups(job):
        finite = batch.read_parameters(job, model, first)
        even = _even_steps(job, model, earlier)
        twice_even = was_even[0] > 0
        was_even[0] = where(even, 1.0, 0.0)
        closed, T = splat(False), nan
        for number in range(job[SWEEP_OPTION.states]):
            state = doubles_at(job[SWEEP_OPTION.state_table] + 8 * number * (n + 2))
            history = histories + number * (HISTORY * size + 1)
            last_status = history + HISTORY * size
            goes_on = state[1] >= 0
            if state[0] != T:
                T = state[0]
                set_temperature(model, splat(T))
            for i in range(n):
                fractions(phases.feed)[i] = splat(state[2 + i])
            set_composition(model, phases.feed, layout.CURVATURE)
            defined = finite & is_defined(phases.feed)
            closed &= goes_on
            if not goes_on:
                before[0] = splat(nan)
            can_walk = defined & (before[0] < inf)
            reset_answer(model, phases, where(defined, NOT_CONVERGED, INVALID))
            wanted = defined & ~closed & ~(can_walk & even & (last_status[0] == NO_SOLUTION))
            if any_lane(wanted):
                _start(model, phases, history, even, twice_even, wanted)
                converge(model, phases, Request(True, False, False, False), splat(0.0), wanted, ITERATIONS)
            solved = answer[ANSWER.status] == OK
            _remember(size, phases, history, solved)
            copy_where(solved, history, before, size)
            copy_where(solved, fractions(phases.feed), before + size, n)
            if any_lane(can_walk := can_walk & (answer[ANSWER.status] == NOT_CONVERGED)):
                closed |= _walk_on(model, phases, line, walk, state, before, can_walk)
            if any_lane(closed):
                for i in range(n):
                    fractions(phases.feed)[i] = splat(state[2 + i])
                closed &= is_clearly_supercritical(model, phases.feed)
            output[0] = last_status[0] = where(closed & defined, NO_SOLUTION, answer[ANSWER.status])
            output[1] = answer[ANSWER.P]
            copy(answer + ANSWER.fractions, output + 2, n)
            batch.write(job, first, output, n + 2, number * (n + 2))
