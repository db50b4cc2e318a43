"""A whole calculation on records of plain numbers, for callers that have one point or no Python."""

from math import nan

from fastvle_kernels import layout
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.memory import Words, doubles_at, words_at
from fastvle_kernels.solvers.driving.calls import (
    append,
    cell,
    chunks,
    clear,
    get,
    narrow_to,
    new_points,
    new_sheet,
)
from fastvle_kernels.solvers.driving.interface import DRIVER, FORM, RECORD_OPTION
from fastvle_kernels.solvers.driving.walk import walk_stages

POINTS_AT_ONCE = 496  # enough to fill the lanes of late stages, and no power of two, at which rows share cache sets


@njit
def solve_records(job: Words) -> None:
    form, driver = words_at(job[RECORD_OPTION.form]), words_at(job[layout.MODEL])
    driver[layout.ARENA] = driver[layout.ARENA_START]  # which spares its callers a step
    sheet = new_sheet(job, driver[DRIVER.given], form[FORM.rows], POINTS_AT_ONCE)
    every, spare = new_points(job, POINTS_AT_ONCE), new_points(job, POINTS_AT_ONCE)
    kept, bounds, width = words_at(form[FORM.kept]), doubles_at(form[FORM.bounds]), form[FORM.output_count]
    given, reals = form[FORM.input_count], width - form[FORM.whole_count]
    inputs, outputs = doubles_at(job[RECORD_OPTION.inputs]), doubles_at(job[RECORD_OPTION.outputs])
    for first in chunks(job, POINTS_AT_ONCE):
        count = job[layout.LAST] - first if job[layout.LAST] - first < POINTS_AT_ONCE else POINTS_AT_ONCE
        narrow_to(sheet, count)
        clear(every)
        for at in range(count):
            append(every, at)
            cell(sheet, sheet.columns - 1, at)[0] = 1.0
            for k in range(given):
                value = inputs[(first + at) * given + k]
                cell(sheet, k, at)[0] = value if bounds[2 * k] <= value <= bounds[2 * k + 1] else nan
        walk_stages(job, sheet, every, spare)
        for at in range(count):
            for k in range(reals):
                outputs[(first + at) * width + k] = get(sheet, kept[k], at)
            for k in range(reals, width):
                words_at(job[RECORD_OPTION.outputs])[(first + at) * width + k] = int(get(sheet, kept[k], at))
