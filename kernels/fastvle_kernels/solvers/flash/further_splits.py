"""What is left after a flash's first split: answers that are still UNSTABLE are split again, and failures blanked."""

from math import nan

from fastvle_kernels.layout import INVALID, NOT_CONVERGED, UNSTABLE
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.memory import Words
from fastvle_kernels.solvers.driving.calls import (
    Points,
    Sheet,
    append,
    choose,
    chunks,
    clear,
    component_count,
    get,
    list_chunk,
    new_points,
    new_words,
    own_sheet,
    point,
    put,
    run_on,
    size,
    status_of,
)
from fastvle_kernels.solvers.flash.answer import rows_with
from fastvle_kernels.solvers.flash.interface import COMPOSITION, FLASH, FURTHER_LINK, FURTHER_OPTION, MOST_PHASES
from fastvle_kernels.solvers.model_calls import open_model
from fastvle_kernels.solvers.statuses import UNTESTED

POINTS_AT_ONCE = 4096


@njit
def listed_row(sheet: Sheet, phase: int) -> int:
    """The first row of that phase."""
    return rows_with(open_model(sheet.words), phase)


@njit
def blank(sheet: Sheet, at: int) -> None:
    """All but the status, T, P and the feed."""
    put(sheet, FLASH.phase_count, at, 0.0)
    for row in range(FLASH.beta, FLASH.fractions + COMPOSITION.z * component_count(sheet.words)):
        put(sheet, row, at, nan)
    for row in range(listed_row(sheet, 0), listed_row(sheet, MOST_PHASES)):
        put(sheet, row, at, nan)


@njit
def _split(job: Words, own: Sheet, points: Points, counts: Words, alike: Points) -> None:
    """Makes a better answer of each of these UNSTABLE ones and its trial phase, where there is one."""
    for k in range(size(points)):
        counts[k] = int(get(own, FLASH.phase_count, point(points, k)))
    for count in range(2, job[FURTHER_OPTION.most_added_to] + 1):
        clear(alike)
        for k in range(size(points)):
            if counts[k] == count:
                append(alike, point(points, k))
        run_on(job, FURTHER_LINK.add_to_two + count - 2, own, alike)
    clear(alike)
    for k in range(size(points)):
        if counts[k] <= 2 and status_of(own, point(points, k)) == UNSTABLE:
            append(alike, point(points, k))
    run_on(job, FURTHER_LINK.improve, own, alike)


@njit
def split_further(job: Words) -> None:
    own, counts = own_sheet(job), new_words(job, POINTS_AT_ONCE)
    every, left = new_points(job, POINTS_AT_ONCE), new_points(job, POINTS_AT_ONCE)
    alike = new_points(job, POINTS_AT_ONCE)
    for first in chunks(job, POINTS_AT_ONCE):
        list_chunk(job, first, POINTS_AT_ONCE, every)
        for done in range(job[FURTHER_OPTION.splits]):
            choose(own, left if done else every, 1 << UNSTABLE, left)
            if size(left) == 0:
                break
            _split(job, own, left, counts, alike)
            choose(own, left, 1 << UNTESTED, left)
            run_on(job, FURTHER_LINK.examine, own, left)
        choose(own, every, 1 << NOT_CONVERGED | 1 << INVALID, left)
        for k in range(size(left)):
            blank(own, point(left, k))
