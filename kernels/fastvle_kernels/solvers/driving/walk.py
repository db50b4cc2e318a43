"""Runs a tuple of stages, as `Batch.walk` does from Python."""

from fastvle_kernels import layout
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.memory import Words, words_at
from fastvle_kernels.solvers.declaration import STATUS_ROW
from fastvle_kernels.solvers.driving.calls import (
    Points,
    Sheet,
    choose,
    chunks,
    link_address,
    list_chunk,
    new_points,
    own_sheet,
    point,
    put,
    run_on,
    size,
)
from fastvle_kernels.solvers.driving.interface import DRIVER, LINK

POINTS_AT_ONCE = 4096


@njit
def walk_stages(job: Words, sheet: Sheet, every: Points, spare: Points) -> None:
    taken = every
    for number in range(words_at(job[layout.MODEL])[DRIVER.link_count]):
        link = words_at(link_address(job, number))
        if link[LINK.takes]:
            choose(sheet, every if link[LINK.of_all_points] else taken, link[LINK.takes], spare)
        taken = spare if link[LINK.takes] else every
        if link[LINK.gives] < 0:
            run_on(job, number, sheet, taken)
        else:
            for k in range(size(taken)):
                put(sheet, STATUS_ROW, point(taken, k), float(link[LINK.gives]))


@njit
def walk(job: Words) -> None:
    sheet, every, spare = own_sheet(job), new_points(job, POINTS_AT_ONCE), new_points(job, POINTS_AT_ONCE)
    for first in chunks(job, POINTS_AT_ONCE):
        list_chunk(job, first, POINTS_AT_ONCE, every)
        walk_stages(job, sheet, every, spare)
