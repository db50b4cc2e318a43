"""A set of phases in working memory, and its way from and to the output rows."""

from math import exp, log, nan
from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.layout import TINY
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, splat, where
from fastvle_kernels.numbers.linear import normalise
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.flash.answer import Z, composition, listed_phase, rows_with, summarise
from fastvle_kernels.solvers.flash.interface import FLASH, MOST_PHASES, PHASE
from fastvle_kernels.solvers.model_calls import (
    Model,
    allocate,
    evaluate,
    fractions,
    packing_at,
    set_composition,
    set_temperature,
)
from fastvle_kernels.solvers.phase.ideal_gas import pure_gases
from fastvle_kernels.solvers.phase.interface import IDEAL
from fastvle_kernels.solvers.specified.interface import ARGUMENT, OPTION
from fastvle_kernels.solvers.specified.quantities import quantity

LEAST_FRACTION = 1e-250  # of the feed; a smaller one counts as absent, lest its amounts underflow

# The values that the phases share: P and T in SI units, their number, and the two specifications.
T, P, COUNT, HELD, SOUGHT, COMMON = range(6)
# A phase's state. BLOCKED is 1 if the last step would have made its share negative. Then come n values of ln rho_i.
SHARE, PACKING, BLOCKED, LN_RHO = range(4)


class Phases(NamedTuple):
    """In a lane that has fewer phases than its neighbours, the others have no share, and any values."""

    z: Block
    common: Block
    gases: Block
    states: Block
    frames: Block


@njit_inline
def new_phases(model: Model) -> Phases:
    return Phases(
        z=allocate(model, model.n),
        common=allocate(model, COMMON),
        gases=allocate(model, len(IDEAL) * model.n),
        states=allocate(model, MOST_PHASES * (LN_RHO + model.n)),
        frames=allocate(model, MOST_PHASES * model.words[layout.FRAME]),
    )


@njit_inline
def state_of(model: Model, phases: Phases, k: int) -> Block:
    return phases.states + k * (LN_RHO + model.n)


@njit_inline
def frame_of(model: Model, phases: Phases, k: int) -> Block:
    return phases.frames + k * model.words[layout.FRAME]


@njit_inline
def is_present(phases: Phases, k: int) -> Mask:
    return phases.common[COUNT] > k


@njit
def most_phases(phases: Phases, among: Mask) -> int:
    count = 1
    while count < MOST_PHASES and any_lane(among & is_present(phases, count)):
        count += 1
    return count


@njit
def read_problem(job: Words, model: Model, phases: Phases, first: int) -> Mask:
    """The parameters, specifications and feed. Returns where the parameters are finite."""
    phases.common[HELD] = batch.read(job, ARGUMENT.held, first)
    phases.common[SOUGHT] = batch.read(job, ARGUMENT.sought, first)
    batch.read_fractions(job, ARGUMENT.composition, first, phases.z, model.n)
    for i in range(model.n):
        phases.z[i] = where(phases.z[i] < LEAST_FRACTION, 0.0, phases.z[i])
    return batch.read_parameters(job, model, first)


@njit
def set_common_T(job: Words, model: Model, phases: Phases, temperature: Lanes) -> None:
    phases.common[T] = temperature
    set_temperature(model, temperature)
    if job[OPTION.term_count]:
        pure_gases(job, model.n, temperature, phases.gases)


@njit
def read_set(job: Words, model: Model, phases: Phases, first: int) -> int:
    """Reads the set and evaluates its phases. Returns the most that a lane has."""
    read_problem(job, model, phases, first)
    set_common_T(job, model, phases, batch.read_back(job, FLASH.T, first))
    phases.common[P] = batch.read_back(job, FLASH.P, first)
    phases.common[COUNT] = batch.read_back(job, FLASH.phase_count, first)
    most = most_phases(phases, splat(True))
    for k in range(most):
        state, frame, start = state_of(model, phases, k), frame_of(model, phases, k), rows_with(model, k)
        present, x = is_present(phases, k), fractions(frame)
        for i in range(model.n):
            x[i] = where(present & (phases.z[i] > 0), batch.read_back(job, start + PHASE.fractions + i, first), 0.0)
            x[i] = where(present, x[i], phases.z[i])
        set_composition(model, frame, layout.THERMAL)
        evaluate(model, frame, where(present, batch.read_back(job, start + PHASE.rho, first), 1.0), layout.THERMAL)
        state[SHARE] = where(present, batch.read_back(job, start + PHASE.share, first), 0.0)
        state[PACKING] = packing_at(frame, frame[layout.DENSITY])
    return most


@njit
def take_logarithms(model: Model, phases: Phases, most: int) -> None:
    """Completes the states of phases that were just read."""
    for k in range(most):
        state, frame = state_of(model, phases, k), frame_of(model, phases, k)
        state[BLOCKED] = splat(0.0)
        for i in range(model.n):
            state[LN_RHO + i] = log(maximum(fractions(frame)[i] * frame[layout.DENSITY], TINY))


@njit
def set_fractions(model: Model, phases: Phases, k: int) -> Lanes:
    """From the phase's state, into its frame. Returns its density."""
    state, x = state_of(model, phases, k), fractions(frame_of(model, phases, k))
    for i in range(model.n):
        x[i] = where(phases.z[i] > 0, exp(state[LN_RHO + i]), 0.0)
    return normalise(x, model.n)


@njit
def exchange(first: Block, second: Block, count: int, condition: Mask) -> None:
    if any_lane(condition):
        for i in range(count):
            first[i], second[i] = where(condition, second[i], first[i]), where(condition, first[i], second[i])


@njit
def sort_states(model: Model, phases: Phases, most: int) -> Mask:
    """Puts the lightest first, and returns where that changed. The frames stay as they are."""
    changed = splat(False)
    for done in range(1, most):
        for k in range(most - done):
            lighter, denser = state_of(model, phases, k), state_of(model, phases, k + 1)
            reverse = is_present(phases, k + 1) & (denser[PACKING] < lighter[PACKING])
            exchange(lighter, denser, LN_RHO + model.n, reverse)
            if k == 0:
                changed |= reverse
    return changed


@njit
def total(model: Model, phases: Phases, most: int, kind: int) -> Lanes:
    """That reduced quantity, for a mole of the feed."""
    value = splat(0.0)
    for k in range(most):
        own, _ = quantity(model, frame_of(model, phases, k), phases.gases, kind)
        value += where(is_present(phases, k), state_of(model, phases, k)[SHARE] * own, 0.0)
    return value


@njit
def list_phase(model: Model, answer: Block, k: int, present: Mask, share: Lanes, rho: Lanes, x: Block) -> None:
    listed = listed_phase(model, answer, k)
    listed[PHASE.share], listed[PHASE.rho] = where(present, share, nan), where(present, rho, nan)
    for i in range(model.n):
        listed[PHASE.fractions + i] = where(present, x[i], nan)


@njit
def new_answer(model: Model) -> Block:
    answer = allocate(model, rows_with(model, MOST_PHASES))
    for number in range(rows_with(model, 0)):
        answer[number] = splat(nan)
    return answer


@njit
def write_set(job: Words, model: Model, phases: Phases, answer: Block, first: int, status: Lanes) -> None:
    """Completes an answer whose phases are listed."""
    answer[FLASH.status], answer[FLASH.phase_count] = status, phases.common[COUNT]
    answer[FLASH.T], answer[FLASH.P] = phases.common[T], phases.common[P]
    summarise(model, answer)
    batch.read_fractions(job, ARGUMENT.composition, first, composition(model, answer, Z), model.n)
    batch.write(job, first, answer, rows_with(model, MOST_PHASES))
