"""Bubble and dew points of binaries, put to the quick global test of `flash.screen`."""

from fastvle_kernels.layout import GAS_CONSTANT, OK, OUTPUT_STRIDE, UNSTABLE
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, where
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.bubble_dew.answers import evaluate_phase, fractions_of, read_answer, set_conditions
from fastvle_kernels.solvers.bubble_dew.fast import solve_at_temperature, write_answer
from fastvle_kernels.solvers.bubble_dew.interface import OPTION
from fastvle_kernels.solvers.coexistence.equations import SURELY_VAPOR, answer_size, new_two_phases
from fastvle_kernels.solvers.coexistence.interface import ANSWER, LN_T
from fastvle_kernels.solvers.declaration import FEWEST_ARRANGED
from fastvle_kernels.solvers.flash.binary_walk import Walk
from fastvle_kernels.solvers.flash.screen import new_walk, screen_phases
from fastvle_kernels.solvers.model_calls import Model, allocate, new_phase, open_model, packing
from fastvle_kernels.solvers.statuses import UNTESTED


@njit_inline
def is_final_split(bubble: bool, light: Block) -> Mask:
    """Where a liquid would split before it boils. At a given temperature it then has no other bubble point."""
    return (packing(light) < SURELY_VAPOR) & bubble


@njit_inline
def _screen_answer(model: Model, walk: Walk, light: Block, answer: Block, bubble: bool, alone: bool) -> Lanes:
    """The status, which is OK or UNSTABLE in place of UNTESTED where that is clear. The temperature is set."""
    untested, z = answer[ANSWER.status] == UNTESTED, fractions_of(model, answer, True)
    pure = (z[0] == 0) | (z[1] == 0)
    evaluate_phase(model, answer, not bubble, light)
    p = answer[ANSWER.P] / (GAS_CONSTANT * answer[ANSWER.T])
    stable, splits = screen_phases(model, walk, light, fractions_of(model, answer, bubble), p, untested & ~pure, alone)
    status = where(splits & is_final_split(bubble, light), UNSTABLE, answer[ANSWER.status])
    return where(stable | (untested & pure), OK, status)


@njit
def screen(job: Words) -> None:
    """The answers of earlier stages."""
    model = open_model(job)
    walk, light, answer = new_walk(model), new_phase(model), allocate(model, answer_size(model.n))
    for first in batch.groups(job):
        read_answer(job, model, first, answer)
        set_conditions(model, answer)
        status = _screen_answer(model, walk, light, answer, job[OPTION.bubble] != 0, batch.is_alone(job, first))
        batch.write_row(job, ANSWER.status, first, status)


@njit
def solve_and_screen(job: Words) -> None:
    """The fast stage at a given temperature, with each answer screened while it is at hand.

    A dense vapor's screen is long, and would hold up the other lanes. So in a large batch its group is left to
    `screen`, which gets its points sorted.
    """
    model = open_model(job)
    phases, start, walk = new_two_phases(model), allocate(model, model.n + LN_T + 1), new_walk(model)
    for first in batch.groups(job):
        solve_at_temperature(job, model, phases, start, first)
        untested, bubble = phases.answer[ANSWER.status] == UNTESTED, job[OPTION.bubble] != 0
        is_long = any_lane(untested & (packing(phases.incipient if bubble else phases.feed) > SURELY_VAPOR))
        if any_lane(untested) and not (is_long and job[OUTPUT_STRIDE] >= FEWEST_ARRANGED):
            alone = batch.is_alone(job, first)
            phases.answer[ANSWER.status] = _screen_answer(model, walk, phases.incipient, phases.answer, bubble, alone)
        write_answer(job, model.n, phases, first)
