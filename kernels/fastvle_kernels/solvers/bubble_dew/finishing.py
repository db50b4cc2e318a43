"""What the kernels that follow curves do with a point at the end."""

from fastvle_kernels.layout import NOT_CONVERGED, OK
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, where
from fastvle_kernels.numbers.linear import copy_where
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.bubble_dew.answers import may_have_rival
from fastvle_kernels.solvers.bubble_dew.fast import read_request
from fastvle_kernels.solvers.bubble_dew.interface import OPTION
from fastvle_kernels.solvers.coexistence.equations import TwoPhases, answer_size, trail_of, trail_size
from fastvle_kernels.solvers.coexistence.interface import ANSWER, KIND, TRAIL
from fastvle_kernels.solvers.model_calls import Model
from fastvle_kernels.solvers.statuses import RIVALLED, UNTESTED


@njit
def finish(job: Words, model: Model, phases: TwoPhases, end: Block, first: int, failed: Mask) -> None:
    """Writes the answer, and with the option, its trail or the nearest end."""
    n, rows, status = model.n, answer_size(model.n), phases.answer[ANSWER.status]
    if job[OPTION.isobaric] or job[OPTION.stability]:
        request = read_request(job, job[OPTION.isobaric] != 0)
        rivalled = may_have_rival(model, phases.answer, request, phases.feed)
        if not (request.isobaric or request.retrograde):  # a stand-in pressure is one of two dense fluids
            rivalled |= (status == OK) & (trail_of(model, phases)[TRAIL.kind] == KIND.retrograde)
        status = where(rivalled, RIVALLED, status)
    phases.answer[ANSWER.status] = where((status == OK) & (job[OPTION.stability] != 0), UNTESTED, status)
    if job[OPTION.trail]:
        copy_where(failed, end, trail_of(model, phases), trail_size(n))
        rows += trail_size(n)
    batch.write(job, first, phases.answer, rows)


@njit_inline
def set_failure(phases: TwoPhases, failure: Lanes) -> Mask:
    failed = phases.answer[ANSWER.status] == NOT_CONVERGED
    phases.answer[ANSWER.status] = where(failed, failure, phases.answer[ANSWER.status])
    return failed
