"""Going back to an answer that has been recorded, to test it."""

from fastvle_kernels.layout import ALPHA, GAS_CONSTANT, IS_CUBIC, OK, POTENTIALS
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, splat
from fastvle_kernels.numbers.linear import copy
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.coexistence.equations import Request, answer_size
from fastvle_kernels.solvers.coexistence.interface import ANSWER
from fastvle_kernels.solvers.model_calls import (
    Model,
    evaluate,
    fractions,
    has,
    packing,
    set_composition,
    set_temperature,
)
from fastvle_kernels.solvers.phase.poles import may_have_pole

DENSE_FEED = 0.45  # a packing well above that of any critical point of a vapor
LIQUID_ALPHA = 5.0  # a cubic's a/(bRT), a little below that of any critical point


@njit_inline
def read_answer(job: Words, model: Model, first: int, answer: Block) -> None:
    batch.read_parameters(job, model, first)
    for row in range(answer_size(model.n)):
        answer[row] = batch.read_back(job, row, first)


@njit_inline
def set_conditions(model: Model, answer: Block) -> Lanes:
    """Sets the answer's temperature, and returns its P/RT."""
    set_temperature(model, answer[ANSWER.T])
    return answer[ANSWER.P] / (GAS_CONSTANT * answer[ANSWER.T])


@njit_inline
def fractions_of(model: Model, answer: Block, feed: bool) -> Block:
    """Of the feed, or else of the incipient phase."""
    return answer + (ANSWER.fractions + (model.n if feed else 0))


@njit_inline
def evaluate_phase(model: Model, answer: Block, feed: bool, phase: Block) -> None:
    copy(fractions_of(model, answer, feed), fractions(phase), model.n)
    set_composition(model, phase, POTENTIALS)
    evaluate(model, phase, answer[ANSWER.rho_feed if feed else ANSWER.rho_incipient], POTENTIALS)


@njit
def may_have_rival(model: Model, answer: Block, request: Request, phase: Block) -> Mask:
    """Whether another answer may come before this one: a dew point of a dense feed, which has probably condensed
    before; or a denser phase that is too hot to be a liquid, at a temperature where the rule may have a pole."""
    solved = answer[ANSWER.status] == OK
    if not any_lane(solved):
        return solved
    set_conditions(model, answer)
    rivalled = splat(False)
    if not (request.bubble or request.retrograde):
        evaluate_phase(model, answer, True, phase)
        rivalled = packing(phase) > DENSE_FEED
    if has(model, IS_CUBIC):
        evaluate_phase(model, answer, request.bubble, phase)
        hot = solved & (phase[ALPHA] < LIQUID_ALPHA)
        if any_lane(hot):
            rivalled |= hot & may_have_pole(model, phase)
    return solved & rivalled
