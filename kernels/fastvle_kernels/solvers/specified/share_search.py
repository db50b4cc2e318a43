"""The search for a share `beta` that the dew point did not lead to. It may have several answers, or none.

On the normal branch beta rises with T and falls with P. A row of flashes along the isotherm or isobar shows where beta
is crossed. Then come the other saturated states as starts, and a longer and finer row. NO_SOLUTION needs all of these
to end well.
"""

from fastvle_kernels.layout import INVALID, NO_SOLUTION, NOT_CONVERGED, OK, UNSTABLE
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.memory import Words
from fastvle_kernels.solvers.driving.calls import (
    Points,
    Sheet,
    append,
    argument,
    chunks,
    clear,
    list_chunk,
    new_points,
    new_words,
    point,
    run,
    run_on,
    size,
    status_of,
)
from fastvle_kernels.solvers.driving.scalars import greater, lesser
from fastvle_kernels.solvers.flash.interface import PHASE
from fastvle_kernels.solvers.specified.interface import (
    ARGUMENT,
    BRACKET,
    LINK,
    PROGRESS,
    SEARCH_OPTION,
)
from fastvle_kernels.solvers.specified.sets import (
    copy_problem,
    copy_set,
    count_of,
    has_room,
    has_same_phases,
    has_values,
    join,
    new_sets,
    note,
    of_phase,
    set_note,
    set_status,
)
from fastvle_kernels.solvers.specified.share_rows import (
    NODE,
    ROW,
    length,
    next_crossing,
    next_jump,
    of_node,
)
from fastvle_kernels.solvers.specified.share_sampling import (
    POINTS_AT_ONCE,
    Search,
    begin_rows,
    lengthen_rows,
    new_search,
    order_trial,
    refine_rows,
    row_of,
    run_trials,
)
from fastvle_kernels.solvers.specified.share_starts import solve_from
from fastvle_kernels.solvers.statuses import OPEN


@njit
def _is_left(search: Search, slot: int) -> bool:
    return status_of(search.own, point(search.points, slot)) == OPEN and not has_values(search.found, slot)


@njit
def _rewind(search: Search) -> None:
    for slot in range(size(search.points)):
        row_of(search, slot)[ROW.next] = 0.0


@njit
def _solve_crossings(search: Search, any_phase: bool, normal: bool) -> None:
    """Gives each point that is left its first crossing of that kind that is no change of names."""
    sets = search.trials.sets
    _rewind(search)
    while True:
        for slot in range(size(search.points)):
            row, k = row_of(search, slot), size(search.owners)
            interval = next_crossing(row, any_phase, normal) if _is_left(search, slot) else -1
            if interval >= 0:
                order_trial(search, slot, 0.0)
                set_status(sets, k, OPEN)
                set_note(sets, BRACKET.under, k, of_node(row, interval + (1 if normal else 0), NODE.value))
                set_note(sets, BRACKET.over, k, of_node(row, interval + (0 if normal else 1), NODE.value))
                set_note(sets, BRACKET.any_phase, k, 1.0 if any_phase else 0.0)
        if size(search.owners) == 0:
            return
        run(search.job, LINK.narrow, sets, size(search.owners))
        for k in range(size(search.owners)):
            if status_of(sets, k) != NO_SOLUTION:
                copy_set(sets, k, search.found, point(search.owners, k))
        clear(search.owners)


@njit
def _start_in_jump(sides: Sheet, before: int, starts: Sheet, slot: int) -> tuple[bool, bool]:
    """Where one lightest phase gives way to another, its share falls to zero, at one T and P or nearly so.

    Returns whether the share that is sought may lie there, and whether it must.
    """
    after, beta = before + 1, argument(sides, ARGUMENT.sought, before)
    if has_same_phases(sides, before, after):
        return False, False
    more = count_of(sides, after) - count_of(sides, before)
    copy_problem(sides, before, starts, slot)
    copy_set(sides, after if more > 0 else before, starts, slot)
    if more == 0 and has_room(sides, before, count_of(sides, before)):
        join(sides, before, after, 0.5, starts, slot)
    one, other = of_phase(sides, 0, PHASE.share, before), of_phase(sides, 0, PHASE.share, after)
    return beta <= greater(one, other), beta <= lesser(one, other)


@njit
def _solve_jumps(search: Search, starts: Sheet, must_exist: Points, is_off_branch: Words) -> None:
    _rewind(search)
    while True:
        for slot in range(size(search.points)):
            interval = next_jump(row_of(search, slot)) if _is_left(search, slot) else -1
            for side in range(2 if interval >= 0 else 0):
                order_trial(search, slot, of_node(row_of(search, slot), interval + side, NODE.value))
        if size(search.owners) == 0:
            return
        run_trials(search)
        clear(search.listed)
        clear(must_exist)
        for pair in range(size(search.owners) // 2):
            slot = point(search.owners, 2 * pair)
            may, must = _start_in_jump(search.trials.sets, 2 * pair, starts, slot)
            is_off_branch[slot] = 0
            if may:
                append(search.listed, slot)
            if must:
                append(must_exist, slot)
        clear(search.owners)
        solve_from(search.job, search.own, search.points, starts, search.listed, is_off_branch)
        for k in range(size(must_exist)):
            if not (search.job[SEARCH_OPTION.retrograde] and is_off_branch[point(must_exist, k)]):
                set_note(search.own, PROGRESS.doubt, point(search.points, point(must_exist, k)), 1.0)


@njit
def _try_other_starts(search: Search) -> None:
    """The rows of those that are left after it are wanted."""
    clear(search.listed)
    for slot in range(size(search.points)):
        if _is_left(search, slot):
            append(search.listed, point(search.points, slot))
    run_on(search.job, LINK.starts, search.own, search.listed)
    for slot in range(size(search.points)):
        row_of(search, slot)[ROW.is_wanted] = 1.0 if _is_left(search, slot) else 0.0


@njit
def _settle(search: Search, slot: int) -> None:
    own, found, at, row = search.own, search.found, point(search.points, slot), row_of(search, slot)
    kept = int(note(own, PROGRESS.status, at))
    if status_of(found, slot) == OK or (has_values(found, slot) and kept > UNSTABLE):
        copy_set(found, slot, own, at)
    elif kept <= UNSTABLE:
        set_status(own, at, kept)
    elif row[ROW.doubt] or note(own, PROGRESS.doubt, at):
        set_status(own, at, NOT_CONVERGED)
    else:
        set_status(own, at, status_of(found, slot) if length(row) else INVALID)


@njit
def search_rows(job: Words) -> None:
    search = new_search(job)
    starts, must_exist = new_sets(job, POINTS_AT_ONCE), new_points(job, POINTS_AT_ONCE)
    is_off_branch = new_words(job, POINTS_AT_ONCE)
    normal = job[SEARCH_OPTION.retrograde] == 0
    for first in chunks(job, POINTS_AT_ONCE):
        list_chunk(job, first, POINTS_AT_ONCE, search.points)
        begin_rows(search)
        _solve_crossings(search, any_phase=False, normal=normal)
        _try_other_starts(search)
        lengthen_rows(search)
        refine_rows(search)
        _solve_crossings(search, any_phase=False, normal=normal)
        _solve_jumps(search, starts, must_exist, is_off_branch)
        if normal:
            _solve_crossings(search, any_phase=False, normal=False)
            _solve_crossings(search, any_phase=True, normal=True)
        _solve_crossings(search, any_phase=True, normal=False)
        for slot in range(size(search.points)):
            _settle(search, slot)
