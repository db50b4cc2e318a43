"""The rows of TOTAL for a state, as those of a set of one phase. They follow the state's own."""

from fastvle_kernels.layout import UNSTABLE
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.memory import Words
from fastvle_kernels.solvers.driving.calls import (
    chunks,
    copy_mixture,
    get,
    list_chunk,
    new_points,
    new_sheet,
    own_sheet,
    point,
    put,
    run,
    size,
    status_of,
)
from fastvle_kernels.solvers.flash.answer import rows_with
from fastvle_kernels.solvers.flash.interface import FLASH, MOST_PHASES, PHASE
from fastvle_kernels.solvers.model_calls import open_model
from fastvle_kernels.solvers.phase.interface import STATE
from fastvle_kernels.solvers.specified.interface import ARGUMENT, STATE_LINK, TOTAL

POINTS_AT_ONCE = 48


@njit
def state_totals(job: Words) -> None:
    model = open_model(job)
    n, phase, totals = model.n, rows_with(model, 0), rows_with(model, MOST_PHASES)
    own, points = own_sheet(job), new_points(job, POINTS_AT_ONCE)
    sets = new_sheet(job, ARGUMENT.composition, totals + len(TOTAL), POINTS_AT_ONCE)
    for first in chunks(job, POINTS_AT_ONCE):
        list_chunk(job, first, POINTS_AT_ONCE, points)
        for k in range(size(points)):
            at = point(points, k)
            copy_mixture(own, at, sets, k)
            put(sets, FLASH.T, k, get(own, STATE.T, at))
            put(sets, FLASH.P, k, get(own, STATE.P, at))
            put(sets, FLASH.phase_count, k, 1.0 if status_of(own, at) <= UNSTABLE else 0.0)
            put(sets, phase + PHASE.share, k, 1.0)
            put(sets, phase + PHASE.rho, k, get(own, STATE.rho, at))
            for i in range(n):
                put(sets, phase + PHASE.fractions + i, k, get(own, STATE.fractions + i, at))
        run(job, STATE_LINK.totals, sets, size(points))
        for k in range(size(points)):
            for row in range(len(TOTAL)):
                put(own, STATE.fractions + 2 * n + row, point(points, k), get(sets, totals + row, k))
