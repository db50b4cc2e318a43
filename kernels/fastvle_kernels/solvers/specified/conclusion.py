"""The last stage: an answer with too many phases gives way to the best with fewer, and failures are blanked."""

from math import nan

from fastvle_kernels.layout import OK, UNSTABLE
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.memory import Words
from fastvle_kernels.solvers.driving.calls import (
    Sheet,
    append,
    argument,
    chunks,
    clear,
    list_chunk,
    new_points,
    own_sheet,
    point,
    put,
    run_on,
    size,
    status_of,
)
from fastvle_kernels.solvers.flash.answer import Z, rows_before
from fastvle_kernels.solvers.flash.further_splits import blank
from fastvle_kernels.solvers.flash.interface import FLASH
from fastvle_kernels.solvers.model_calls import open_model
from fastvle_kernels.solvers.specified.interface import ARGUMENT, CONCLUDE_OPTION, KIND, LINK, OPTION
from fastvle_kernels.solvers.specified.sets import count_of, fraction, has_values, set_status, view_at_T_and_P

POINTS_AT_ONCE = 4096


@njit
def _leave_the_given(job: Words, own: Sheet, at: int) -> None:
    held, model = argument(own, ARGUMENT.held, at), open_model(job)
    blank(own, at)
    put(own, FLASH.T, at, held if job[OPTION.held] == KIND.T else nan)
    put(own, FLASH.P, at, held if job[OPTION.held] == KIND.P else nan)
    for i in range(model.n):
        put(own, rows_before(model, Z) + i, at, fraction(own, i, at))


@njit
def conclude(job: Words) -> None:
    own, every, crowded = own_sheet(job), new_points(job, POINTS_AT_ONCE), new_points(job, POINTS_AT_ONCE)
    at_state = view_at_T_and_P(job, own)
    for first in chunks(job, POINTS_AT_ONCE):
        list_chunk(job, first, POINTS_AT_ONCE, every)
        clear(crowded)
        for k in range(size(every)):
            if has_values(own, point(every, k)) and count_of(own, point(every, k)) > job[CONCLUDE_OPTION.max_phases]:
                append(crowded, point(every, k))
        run_on(job, LINK.flash, at_state, crowded)
        for k in range(size(crowded)):
            if status_of(own, point(crowded, k)) == OK:
                set_status(own, point(crowded, k), UNSTABLE)
        for k in range(size(every)):
            if not has_values(own, point(every, k)):
                _leave_the_given(job, own, point(every, k))
