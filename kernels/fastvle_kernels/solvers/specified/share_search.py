"""The search for a share `beta` that the dew point did not lead to. It may have several answers, or none.

On the normal branch beta rises with T and falls with P. A row of flashes along the isotherm or isobar shows where beta
is crossed. Then come the other saturated states as starts, and a longer and finer row. NO_SOLUTION needs all of these
to end well.
"""

from math import inf, nan
from typing import NamedTuple

from fastvle_kernels.layout import INVALID, NO_SOLUTION, NOT_CONVERGED, OK, UNSTABLE
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.memory import Doubles, Words, doubles_at
from fastvle_kernels.solvers.driving.calls import (
    Points,
    Sheet,
    append,
    argument,
    chunks,
    clear,
    get,
    list_chunk,
    new_doubles,
    new_points,
    new_words,
    own_sheet,
    point,
    put,
    run,
    run_on,
    size,
    status_of,
    take,
)
from fastvle_kernels.solvers.driving.scalars import exponential, greater, lesser, ln, square_root
from fastvle_kernels.solvers.flash.interface import FLASH, MOST_PHASES, PHASE
from fastvle_kernels.solvers.specified.interface import (
    ARGUMENT,
    BRACKET,
    KIND,
    LINK,
    OPTION,
    PROGRESS,
    SEARCH_OPTION,
    SET,
)
from fastvle_kernels.solvers.specified.sets import (
    Trials,
    copy_problem,
    copy_set,
    count_of,
    has_room,
    has_same_phases,
    has_values,
    join,
    new_sets,
    new_trials,
    of_phase,
    set_status,
    temperature_limits,
    try_values,
)
from fastvle_kernels.solvers.specified.share_rows import (
    FINEST,
    NODE,
    NODE_SIZE,
    ROW,
    begins_as_vapor,
    cell_of,
    change,
    has_vapor,
    insert,
    length,
    may_hide,
    next_crossing,
    next_jump,
    note_failure,
    of_node,
)
from fastvle_kernels.solvers.specified.share_starts import progress, set_progress, solve_from
from fastvle_kernels.solvers.statuses import OPEN

# From the vapor's side. A row spans the middle two, and goes on to the outer ones where an answer may lie beyond.
SPAN_IN_T, SPAN_IN_P = (2500.0, 1500.0, 50.0, 4.0), (1e-100, 1e-2, 2e8, 4.8e9)
WIDE_NODES, OUTER_NODES = 28, 10
ENDS = 2  # further nodes, at the limits of a model or on the way to them
CLOSE_NODES = 14  # among the bubble and dew points
BESIDE = 1e-3  # relative; they reach this far beyond those points
# A share may pass beta and return between two nodes, so a row without an answer is made finer.
REFINEMENTS, HALVED_AT_ONCE = 48, 8

MOST_NODES = WIDE_NODES + ENDS + 2 * OUTER_NODES + CLOSE_NODES + REFINEMENTS * (HALVED_AT_ONCE + ENDS)
ROW_SIZE = ROW.nodes + NODE_SIZE * MOST_NODES
POINTS_AT_ONCE = 61
FLASHES_AT_ONCE = POINTS_AT_ONCE * (WIDE_NODES + ENDS)


class Search(NamedTuple):
    """Each point has a slot, with a row and with what it has `found` along that."""

    job: Words
    own: Sheet
    points: Points
    rows: int  # an address
    found: Sheet
    trials: Trials
    owners: Points  # the slot of each trial
    listed: Points  # spare lists, for as many as there are trials
    spare: Points


@njit_inline
def _span(job: Words) -> tuple[float, float, float, float]:
    return SPAN_IN_P if job[OPTION.held] == KIND.T else SPAN_IN_T


@njit_inline
def _direction(job: Words) -> float:
    """A node's place is this times the logarithm of its value."""
    return 1.0 if job[OPTION.held] == KIND.T else -1.0


@njit
def _row(search: Search, slot: int) -> Doubles:
    return doubles_at(search.rows + 8 * ROW_SIZE * slot)


@njit
def _order(search: Search, slot: int, value: float) -> None:
    """A trial for that slot."""
    copy_problem(search.own, point(search.points, slot), search.trials.sets, size(search.owners))
    search.trials.values[size(search.owners)] = value
    append(search.owners, slot)


@njit
def _order_evenly(search: Search, slot: int, start: float, end: float, steps: int, first: int) -> None:
    for k in range(first, steps + 1):
        _order(search, slot, start * exponential(ln(end / start) * k / steps) if k < steps else end)


@njit
def _try(search: Search) -> None:
    clear(search.listed)
    for k in range(size(search.owners)):
        append(search.listed, k)
    try_values(search.job, search.trials, search.listed, search.spare)


@njit
def _add_nodes(search: Search) -> None:
    """Those that were ordered."""
    sets = search.trials.sets
    _try(search)
    for k in range(size(search.owners)):
        row, status, value = _row(search, point(search.owners, k)), status_of(sets, k), search.trials.values[k]
        count = count_of(sets, k) + (1 if status == UNSTABLE else 0)
        if ((status == UNSTABLE) | (status == NOT_CONVERGED)) and count <= MOST_PHASES:
            row[ROW.doubt] = 1.0
        place = _direction(search.job) * ln(value)
        if status > UNSTABLE:
            note_failure(row, place)
        else:
            node = insert(row, place)
            row[cell_of(node, NODE.value)], row[cell_of(node, NODE.phase_count)] = value, count
            row[cell_of(node, NODE.ln_rho)] = ln(of_phase(sets, 0, PHASE.rho, k))
            row[cell_of(node, NODE.vapor_excess)] = get(sets, SET.excess, k)
            row[cell_of(node, NODE.any_excess)] = get(sets, FLASH.beta, k) - row[ROW.beta]
    clear(search.owners)


@njit
def _goes_on_denser(job: Words, row: Doubles) -> bool:
    """Whether the feed is still split at an isotherm's last node, or still has a vapor at an isobar's."""
    last = length(row) - 1
    if last < 0:
        return False
    return of_node(row, last, NODE.phase_count) > 1 if job[OPTION.held] == KIND.T else has_vapor(row, last)


@njit
def _lengthen(search: Search) -> None:
    """To its limit, each end beyond which an answer may lie."""
    vapor_limit, vapor_end, dense_end, dense_limit = _span(search.job)
    is_isotherm = search.job[OPTION.held] == KIND.T
    for slot in range(size(search.points)):
        row = _row(search, slot)
        if row[ROW.is_wanted] and not begins_as_vapor(row):
            _order_evenly(search, slot, vapor_end, vapor_limit, OUTER_NODES, 1)
        if row[ROW.is_wanted] and _goes_on_denser(search.job, row):
            _order_evenly(search, slot, dense_end, dense_limit, OUTER_NODES, 1)
    _add_nodes(search)
    for slot in range(size(search.points)):
        row, at = _row(search, slot), point(search.points, slot)
        if not row[ROW.is_wanted]:
            continue
        if is_isotherm and length(row) > 0 and not begins_as_vapor(row):  # every feed evaporates at some pressure
            row[ROW.doubt] = 1.0
        low, high = progress(search.own, PROGRESS.low, at), progress(search.own, PROGRESS.high, at)
        if not low > 0:
            low, high = lesser(vapor_end, dense_end), greater(vapor_end, dense_end)
        _order_evenly(search, slot, low * (1 - BESIDE), high * (1 + BESIDE), CLOSE_NODES - 1, 0)
    _add_nodes(search)


@njit
def _order_middles(search: Search, slot: int, widths: Doubles) -> None:
    """Of the widest intervals that could hide a crossing."""
    row = _row(search, slot)
    for k in range(length(row) - 1):
        widths[k] = change(row, k, NODE.place) if may_hide(row, k) else 0.0
    for _ in range(HALVED_AT_ONCE if length(row) > 1 else 0):
        widest = 0
        for k in range(length(row) - 1):
            widest = k if widths[k] > widths[widest] else widest
        if widths[widest] > 0:
            _order(search, slot, square_root(of_node(row, widest, NODE.value) * of_node(row, widest + 1, NODE.value)))
        widths[widest] = 0.0


@njit
def _order_ends(search: Search, slot: int) -> None:
    """An answer may lie between an end of the row and that of the model, so this halves the way to a failed flash."""
    job, row = search.job, _row(search, slot)
    if length(row) == 0:
        return
    first, last = of_node(row, 0, NODE.place), of_node(row, length(row) - 1, NODE.place)
    if first - row[ROW.before] > FINEST and not begins_as_vapor(row):
        _order(search, slot, exponential(_direction(job) * (first + row[ROW.before]) / 2))
    if row[ROW.after] - last > FINEST and _goes_on_denser(job, row):
        _order(search, slot, exponential(_direction(job) * (last + row[ROW.after]) / 2))


@njit
def _refine(search: Search, widths: Doubles) -> None:
    for done in range(REFINEMENTS + 1):
        for slot in range(size(search.points)):
            if _row(search, slot)[ROW.is_wanted]:
                _order_middles(search, slot, widths)
                _order_ends(search, slot)
        if size(search.owners) == 0 or done == REFINEMENTS:
            break
        _add_nodes(search)
    for k in range(size(search.owners)):
        _row(search, point(search.owners, k))[ROW.doubt] = 1.0
    clear(search.owners)


@njit
def _is_left(search: Search, slot: int) -> bool:
    return status_of(search.own, point(search.points, slot)) == OPEN and not has_values(search.found, slot)


@njit
def _rewind(search: Search) -> None:
    for slot in range(size(search.points)):
        _row(search, slot)[ROW.next] = 0.0


@njit
def _solve_crossings(search: Search, any_phase: bool, normal: bool) -> None:
    """Gives each point that is left its first crossing of that kind that is no change of names."""
    sets = search.trials.sets
    _rewind(search)
    while True:
        for slot in range(size(search.points)):
            row, k = _row(search, slot), size(search.owners)
            interval = next_crossing(row, any_phase, normal) if _is_left(search, slot) else -1
            if interval >= 0:
                _order(search, slot, 0.0)
                set_status(sets, k, OPEN)
                put(sets, BRACKET.under, k, of_node(row, interval + (1 if normal else 0), NODE.value))
                put(sets, BRACKET.over, k, of_node(row, interval + (0 if normal else 1), NODE.value))
                put(sets, BRACKET.any_phase, k, 1.0 if any_phase else 0.0)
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
            interval = next_jump(_row(search, slot)) if _is_left(search, slot) else -1
            for side in range(2 if interval >= 0 else 0):
                _order(search, slot, of_node(_row(search, slot), interval + side, NODE.value))
        if size(search.owners) == 0:
            return
        _try(search)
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
                set_progress(search.own, PROGRESS.doubt, point(search.points, point(must_exist, k)), 1.0)


@njit
def _begin(search: Search) -> None:
    _, vapor_end, dense_end, _ = _span(search.job)
    for slot in range(size(search.points)):
        row, at = _row(search, slot), point(search.points, slot)
        row[ROW.length] = row[ROW.doubt] = 0.0
        row[ROW.before] = row[ROW.after] = nan
        row[ROW.beta] = argument(search.own, ARGUMENT.sought, at)
        set_status(search.found, slot, NO_SOLUTION)
        _order_evenly(search, slot, vapor_end, dense_end, WIDE_NODES - 1, 0)
        floor, ceiling = temperature_limits(search.job, SEARCH_OPTION.first_floor, search.own, at)
        if floor > 0:
            _order(search, slot, floor)
        if ceiling < inf:
            _order(search, slot, ceiling)
    _add_nodes(search)


@njit
def _try_other_starts(search: Search) -> None:
    """The rows of those that are left after it are wanted."""
    clear(search.listed)
    for slot in range(size(search.points)):
        if _is_left(search, slot):
            append(search.listed, point(search.points, slot))
    run_on(search.job, LINK.starts, search.own, search.listed)
    for slot in range(size(search.points)):
        _row(search, slot)[ROW.is_wanted] = 1.0 if _is_left(search, slot) else 0.0


@njit
def _settle(search: Search, slot: int) -> None:
    own, found, at, row = search.own, search.found, point(search.points, slot), _row(search, slot)
    kept = int(progress(own, PROGRESS.status, at))
    if status_of(found, slot) == OK or (has_values(found, slot) and kept > UNSTABLE):
        copy_set(found, slot, own, at)
    elif kept <= UNSTABLE:
        set_status(own, at, kept)
    elif row[ROW.doubt] or progress(own, PROGRESS.doubt, at):
        set_status(own, at, NOT_CONVERGED)
    else:
        set_status(own, at, status_of(found, slot) if length(row) else INVALID)


@njit
def search_rows(job: Words) -> None:
    search = Search(
        job,
        own_sheet(job),
        new_points(job, POINTS_AT_ONCE),
        take(job, ROW_SIZE * POINTS_AT_ONCE),
        new_sets(job, POINTS_AT_ONCE),
        new_trials(job, FLASHES_AT_ONCE),
        new_points(job, FLASHES_AT_ONCE),
        new_points(job, FLASHES_AT_ONCE),
        new_points(job, FLASHES_AT_ONCE),
    )
    starts, must_exist = new_sets(job, POINTS_AT_ONCE), new_points(job, POINTS_AT_ONCE)
    widths, is_off_branch = new_doubles(job, MOST_NODES), new_words(job, POINTS_AT_ONCE)
    normal = job[SEARCH_OPTION.retrograde] == 0
    for first in chunks(job, POINTS_AT_ONCE):
        list_chunk(job, first, POINTS_AT_ONCE, search.points)
        _begin(search)
        _solve_crossings(search, False, normal)
        _try_other_starts(search)
        _lengthen(search)
        _refine(search, widths)
        _solve_crossings(search, False, normal)
        _solve_jumps(search, starts, must_exist, is_off_branch)
        if normal:
            _solve_crossings(search, False, False)
            _solve_crossings(search, True, True)
        _solve_crossings(search, True, False)
        for slot in range(size(search.points)):
            _settle(search, slot)
