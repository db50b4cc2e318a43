"""Checks a pressure that the curves show not to exist: if the feed splits at one of a few very high ones, it may."""

from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.memory import Words
from fastvle_kernels.solvers.bubble_dew.interface import LADDER_LINK, RUNG, RUNG_ARGUMENT
from fastvle_kernels.solvers.bubble_dew.ladder import PRESSURE_RUNGS, height_of, set_rung, splits
from fastvle_kernels.solvers.coexistence.interface import ANSWER
from fastvle_kernels.solvers.driving.calls import (
    chunks,
    list_chunk,
    new_points,
    new_sheet,
    own_sheet,
    point,
    put,
    run,
    size,
)
from fastvle_kernels.solvers.statuses import NOT_FOUND

# The top of the ladder, down to 50 MPa. A region of two dense fluids is far wider than their steps.
HIGH_RUNGS, RUNGS_APART = 5, 5
POINTS_AT_ONCE = 240


@njit
def check_high_pressures(job: Words) -> None:
    own, points = own_sheet(job), new_points(job, POINTS_AT_ONCE)
    rungs = new_sheet(job, RUNG_ARGUMENT.feed, len(RUNG), HIGH_RUNGS * POINTS_AT_ONCE)
    for first in chunks(job, POINTS_AT_ONCE):
        list_chunk(job, first, POINTS_AT_ONCE, points)
        count = HIGH_RUNGS * size(points)
        for k in range(count):
            height = height_of(PRESSURE_RUNGS - 1 - RUNGS_APART * (k % HIGH_RUNGS), isobaric=False)
            set_rung(own, point(points, k // HIGH_RUNGS), rungs, k, height)
        run(job, LADDER_LINK.probe, rungs, count)
        for k in range(count):
            if splits(rungs, k):
                put(own, ANSWER.status, point(points, k // HIGH_RUNGS), float(NOT_FOUND))
