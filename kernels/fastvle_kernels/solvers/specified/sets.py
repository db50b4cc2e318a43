"""Sets of phases as drivers see them: each is one point of a sheet's output."""

from math import inf, nan
from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.layout import OK, UNSTABLE
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.memory import Doubles, Words, doubles_at
from fastvle_kernels.solvers.driving.calls import (
    Points,
    Sheet,
    argument,
    argument_address,
    choose,
    component_count,
    copy_mixture,
    get,
    new_sheet,
    new_view,
    parameter,
    point,
    put,
    read_argument_from,
    row_address,
    run_on,
    set_argument,
    size,
    status_of,
    take,
)
from fastvle_kernels.solvers.driving.scalars import greater, lesser, ln, square_root
from fastvle_kernels.solvers.flash.answer import rows_with
from fastvle_kernels.solvers.flash.further_splits import listed_row
from fastvle_kernels.solvers.flash.interface import FLASH, MOST_PHASES, PHASE
from fastvle_kernels.solvers.model_calls import open_model
from fastvle_kernels.solvers.specified.interface import ARGUMENT, KIND, LIMIT, LINK, NOTES, OPTION, SET
from fastvle_kernels.solvers.statuses import UNTESTED

WITH_VALUES = 1 << OK | 1 << UNSTABLE
RENAMED = 1e-3  # sets that are this alike, with shares further apart, differ only in which phase is the vapor


class Trials(NamedTuple):
    """Room for equilibria at trial `values` of the variable."""

    sets: Sheet
    at_values: Sheet  # the same output, with the arguments of the flash that fills it
    values: Doubles


@njit_inline
def variable(job: Words) -> int:
    """The row of what is varied to meet the second specification."""
    return FLASH.P if job[OPTION.held] == KIND.T else FLASH.T


@njit_inline
def has_values(sheet: Sheet, at: int) -> bool:
    return status_of(sheet, at) <= UNSTABLE


@njit
def set_status(sheet: Sheet, at: int, status: int) -> None:
    put(sheet, FLASH.status, at, float(status))


@njit
def count_of(sheet: Sheet, at: int) -> int:
    return int(get(sheet, FLASH.phase_count, at))


@njit
def of_phase(sheet: Sheet, phase: int, row: int, at: int) -> float:
    return get(sheet, listed_row(sheet, phase) + row, at)


@njit
def note(sheet: Sheet, number: int, at: int) -> float:
    return get(sheet, listed_row(sheet, MOST_PHASES) + number, at)


@njit
def set_note(sheet: Sheet, number: int, at: int, value: float) -> None:
    put(sheet, listed_row(sheet, MOST_PHASES) + number, at, value)


@njit
def new_sets(job: Words, capacity: int) -> Sheet:
    return new_sheet(job, ARGUMENT.composition, rows_with(open_model(job), MOST_PHASES) + NOTES, capacity)


@njit
def view_at_T_and_P(job: Words, sheet: Sheet) -> Sheet:
    """The same points and output, with the T and P in that output as arguments."""
    view = new_view(job, sheet)
    read_argument_from(view, 0, row_address(sheet, FLASH.T), 1)
    read_argument_from(view, 1, row_address(sheet, FLASH.P), 1)
    return view


@njit
def new_trials(job: Words, capacity: int) -> Trials:
    sets, values = new_sets(job, capacity), take(job, capacity)
    view, varied = new_view(job, sets), 1 if job[OPTION.held] == KIND.T else 0
    read_argument_from(view, 1 - varied, argument_address(sets, ARGUMENT.held), sets.columns)
    read_argument_from(view, varied, values, 1)
    return Trials(sets, view, doubles_at(values))


@njit
def try_values(job: Words, trials: Trials, points: Points, spare: Points) -> None:
    """Leaves the equilibria at these points' values, each with its excess, or NaN."""
    run_on(job, LINK.flash, trials.at_values, points)
    for k in range(size(points)):
        set_note(trials.sets, SET.excess, point(points, k), nan)
    choose(trials.sets, points, WITH_VALUES, spare)
    run_on(job, LINK.excess, trials.sets, spare)


@njit
def keep_converged(job: Words, sets: Sheet, points: Points) -> None:
    """Runs Newton's method from these sets, and leaves in the list those that converge."""
    run_on(job, LINK.newton, sets, points)
    choose(sets, points, 1 << OK, points)


@njit
def keep_stable(job: Words, sets: Sheet, points: Points) -> None:
    """Leaves in the list those that pass the tangent-plane test. A single phase among them gets its `beta`."""
    for k in range(size(points)):
        set_status(sets, point(points, k), UNTESTED)
    run_on(job, LINK.verdict, sets, points)
    choose(sets, points, 1 << OK, points)


@njit
def temperature_limits(job: Words, options: int, own: Sheet, at: int) -> tuple[float, float]:
    """Those of the point's model, or 0 and infinity. The job has the words of LIMIT from `options` on."""
    floor, ceiling = 0.0, inf
    for k in range(job[options + LIMIT.floors]):
        floor = greater(floor, parameter(job, own, at, job[options + LIMIT.first_floor] + k))
    for k in range(job[options + LIMIT.ceilings]):
        ceiling = lesser(ceiling, parameter(job, own, at, job[options + LIMIT.first_ceiling] + k))
    return floor, ceiling


@njit
def copy_problem(source: Sheet, at: int, target: Sheet, to: int) -> None:
    copy_mixture(source, at, target, to)
    for number in range(ARGUMENT.composition):
        set_argument(target, number, to, argument(source, number, at))


@njit
def copy_set(source: Sheet, at: int, target: Sheet, to: int) -> None:
    """Without its notes."""
    for row in range(listed_row(source, MOST_PHASES)):
        put(target, row, to, get(source, row, at))


@njit
def fraction(sheet: Sheet, i: int, at: int) -> float:
    """Of the feed."""
    if sheet.words[layout.SHORTHAND]:
        x1 = argument(sheet, sheet.given, at)
        return 1 - x1 if i else x1
    total = 0.0
    for k in range(component_count(sheet.words)):
        total += argument(sheet, sheet.given + k, at)
    return argument(sheet, sheet.given + i, at) / total


@njit
def components_present(sheet: Sheet, at: int) -> int:
    count = 0
    for i in range(component_count(sheet.words)):
        count += 1 if fraction(sheet, i, at) != 0 else 0
    return count


@njit
def has_room(sheet: Sheet, at: int, phase_count: int) -> bool:
    """Whether one more phase is allowed, by the phase rule too."""
    return phase_count < MOST_PHASES and phase_count <= components_present(sheet, at)


@njit_inline
def is_above(excess: float, sought: float) -> bool:
    """All of the vapor region has beta = 1 and all of the liquid region 0, and their boundaries are sought."""
    return (excess > 0) | ((excess == 0) & (sought == 1))


@njit
def _nearest(sheet: Sheet, one: int, phase: int, other: int, by_share: bool) -> tuple[int, float]:
    """The phase of the other set that is most like this one, and how far it is from it."""
    nearest, least = 0, inf
    for k in range(count_of(sheet, other)):
        distance = abs(ln(of_phase(sheet, phase, PHASE.rho, one) / of_phase(sheet, k, PHASE.rho, other)))
        for row in range(PHASE.fractions + component_count(sheet.words)):
            if row >= PHASE.fractions or (by_share and row == PHASE.share):
                distance += abs(of_phase(sheet, phase, row, one) - of_phase(sheet, k, row, other))
        if distance < least:
            nearest, least = k, distance
    return nearest, least


@njit
def join(sheet: Sheet, first: int, second: int, weight: float, target: Sheet, to: int) -> None:
    """A start between two sets, with that weight of the second, for where a phase comes and goes between them.

    It has the phases of the set that has more, which must leave room, and the one of the other set least like these.
    """
    larger, smaller = first, second
    if count_of(sheet, second) > count_of(sheet, first):
        larger, smaller, weight = second, first, 1 - weight
    copy_set(sheet, larger, target, to)
    last, new, furthest = count_of(sheet, larger), 0, -1.0
    for k in range(count_of(sheet, smaller)):
        distance = _nearest(sheet, smaller, k, larger, False)[1]
        if distance > furthest:
            new, furthest = k, distance
    for row in range(PHASE.fractions + component_count(sheet.words)):
        put(target, listed_row(target, last) + row, to, of_phase(sheet, new, row, smaller))
    for k in range(last + 1):
        kept = (1 - weight) * of_phase(target, k, PHASE.share, to) if k < last else 0.0
        put(target, listed_row(target, k) + PHASE.share, to, kept)
    for k in range(count_of(sheet, smaller)):
        row = listed_row(target, last if k == new else _nearest(sheet, smaller, k, larger, False)[0]) + PHASE.share
        put(target, row, to, get(target, row, to) + weight * of_phase(sheet, k, PHASE.share, smaller))
    put(target, FLASH.phase_count, to, last + 1.0)
    for row in range(FLASH.T, FLASH.P + 1):
        put(target, row, to, get(sheet, row, larger) * square_root(get(sheet, row, smaller) / get(sheet, row, larger)))


@njit
def has_same_phases(sheet: Sheet, one: int, other: int) -> bool:
    """In any order and any shares."""
    matched = 0
    for k in range(count_of(sheet, one)):
        matched += 1 if _nearest(sheet, one, k, other, False)[1] < RENAMED else 0
    return matched == count_of(sheet, one) and matched == count_of(sheet, other)


@njit
def is_part_of(sheet: Sheet, one: int, other: int) -> bool:
    """Whether the other set has each phase of this one in the same share, apart from any that is vanishing."""
    lacking = 0
    for k in range(count_of(sheet, one)):
        if of_phase(sheet, k, PHASE.share, one) > RENAMED and not _nearest(sheet, one, k, other, True)[1] < RENAMED:
            lacking += 1
    return lacking == 0
