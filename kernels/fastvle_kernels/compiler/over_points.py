"""The kernel that runs a `Function`. The job's arguments are its inputs, and the job's output rows its outputs."""

from fastvle_kernels import layout
from fastvle_kernels.compiler.function import OPTION
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.memory import Words, call, words_at
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.model_calls import new_phase, open_model


@njit
def over_points(job: Words) -> None:
    model, inputs = open_model(job), job[OPTION.inputs]
    frame = new_phase(model)
    for first in batch.groups(job):
        batch.read_parameters(job, model, first)
        for number in range(inputs):
            frame[number] = batch.read(job, number, first)
        call(model.words[layout.RUN], (layout.EVALUATE, model.shared, frame, words_at(model.words[layout.CONTEXT])))
        batch.write(job, first, frame + inputs, job[layout.OUTPUT_ROWS])
