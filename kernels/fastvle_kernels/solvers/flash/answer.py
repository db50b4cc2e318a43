"""A flash's answer so far, as its stages hold it between reading it from the output rows and writing it back."""

from fastvle_kernels.layout import GAS_CONSTANT
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, splat, where
from fastvle_kernels.numbers.linear import copy
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.flash.interface import COMPOSITION, FLASH, MOST_PHASES, PHASE
from fastvle_kernels.solvers.model_calls import Model, set_temperature

X, Y, Z, TRIAL = COMPOSITION
BLOCKS = len(COMPOSITION)
SAME_ENERGY = 1e-12  # a split of a trace lowers the energy by less than its rounding
SAME_SPLIT = 1e-7  # in fractions and relative densities; the same split found again would be tested for ever


@njit_inline
def rows_before(model: Model, composition: int) -> int:
    return FLASH.fractions + composition * model.n


@njit_inline
def rows_with(model: Model, phases: int) -> int:
    """The rows up to the end of that many phases."""
    return rows_before(model, BLOCKS) + phases * (PHASE.fractions + model.n)


@njit_inline
def composition(model: Model, answer: Block, number: int) -> Block:
    return answer + rows_before(model, number)


@njit_inline
def listed_phase(model: Model, answer: Block, k: int) -> Block:
    return answer + rows_with(model, k)


@njit_inline
def pressure_over_RT(answer: Block) -> Lanes:
    return answer[FLASH.P] / (GAS_CONSTANT * answer[FLASH.T])


@njit_inline
def is_new(model: Model, answer: Block, before: Block, phases: int) -> Mask:
    """Whether the first listed phases of two answers differ. Liquids can differ in their fractions alone."""
    differs = answer[FLASH.phase_count] != before[FLASH.phase_count]
    for k in range(phases):
        one, other = listed_phase(model, answer, k), listed_phase(model, before, k)
        differs |= abs(one[PHASE.rho] / other[PHASE.rho] - 1) > SAME_SPLIT
        for i in range(PHASE.fractions, PHASE.fractions + model.n):
            differs |= abs(one[i] - other[i]) > SAME_SPLIT
    return differs


@njit
def read_rows(job: Words, answer: Block, first: int, start: int, end: int) -> None:
    for number in range(start, end):
        answer[number] = batch.read_back(job, number, first)


@njit
def resume(job: Words, model: Model, answer: Block, first: int, rows: int) -> None:
    read_rows(job, answer, first, 0, rows)
    batch.read_parameters(job, model, first)
    set_temperature(model, answer[FLASH.T])


@njit
def summarise(model: Model, answer: Block) -> None:
    """From the listed phases: y is the lightest, and x all the others together, or else the same."""
    lightest, second, x = listed_phase(model, answer, 0), listed_phase(model, answer, 1), composition(model, answer, X)
    count = answer[FLASH.phase_count]
    answer[FLASH.beta], answer[FLASH.rho_vapor] = lightest[PHASE.share], lightest[PHASE.rho]
    copy(lightest + PHASE.fractions, composition(model, answer, Y), model.n)
    amount = volume = splat(0.0)
    for k in range(1, MOST_PHASES):
        amount += where(count > k, listed_phase(model, answer, k)[PHASE.share], 0.0)
    for i in range(model.n):
        x[i] = where(count > 1, 0.0, lightest[PHASE.fractions + i])
    for k in range(1, MOST_PHASES):
        listed = listed_phase(model, answer, k)
        weight = where(count > 2, listed[PHASE.share] / amount, 1.0)
        volume += where(count > k, weight / listed[PHASE.rho], 0.0)
        for i in range(model.n):
            x[i] += where(count > k, weight * listed[PHASE.fractions + i], 0.0)
    answer[FLASH.rho_liquid] = where(count > 2, 1 / volume, where(count > 1, second[PHASE.rho], lightest[PHASE.rho]))
