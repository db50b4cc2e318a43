"""Puts states that are solved to the tangent-plane test."""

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
    set_argument,
    size,
)
from fastvle_kernels.solvers.flash.interface import TESTED_STATE_LINK, VERDICT
from fastvle_kernels.solvers.phase.interface import ARGUMENT, STATE

POINTS_AT_ONCE = 240


@njit
def examine_states(job: Words) -> None:
    own, points = own_sheet(job), new_points(job, POINTS_AT_ONCE)
    phases = new_sheet(job, ARGUMENT.composition, len(VERDICT), POINTS_AT_ONCE)
    for first in chunks(job, POINTS_AT_ONCE):
        list_chunk(job, first, POINTS_AT_ONCE, points)
        for k in range(size(points)):
            copy_mixture(own, point(points, k), phases, k)
            set_argument(phases, ARGUMENT.T, k, get(own, STATE.T, point(points, k)))
            set_argument(phases, ARGUMENT.P_or_rho, k, get(own, STATE.rho, point(points, k)))
        run(job, TESTED_STATE_LINK.stability, phases, size(points))
        for k in range(size(points)):
            put(own, STATE.status, point(points, k), get(phases, VERDICT.status, k))
