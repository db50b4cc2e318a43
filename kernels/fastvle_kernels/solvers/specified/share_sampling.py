"""Where the flashes of `share_rows` lie: a wide row first, which is then made longer and finer if it is wanted.

The flashes of many points are ordered one by one, and then run together.
"""

from math import inf, nan
from typing import NamedTuple

from fastvle_kernels.layout import NO_SOLUTION, NOT_CONVERGED, UNSTABLE
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.memory import Doubles, Words, doubles_at
from fastvle_kernels.solvers.driving.calls import (
    Points,
    Sheet,
    append,
    argument,
    clear,
    get,
    list_first,
    new_doubles,
    new_points,
    own_sheet,
    point,
    size,
    status_of,
    take,
)
from fastvle_kernels.solvers.driving.scalars import exponential, greater, lesser, ln, square_root
from fastvle_kernels.solvers.flash.interface import FLASH, MOST_PHASES, PHASE
from fastvle_kernels.solvers.specified.interface import (
    ARGUMENT,
    KIND,
    OPTION,
    PROGRESS,
    SEARCH_OPTION,
    SET,
)
from fastvle_kernels.solvers.specified.sets import (
    Trials,
    copy_problem,
    count_of,
    new_sets,
    new_trials,
    note,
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
    note_failure,
    of_node,
)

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
    widths: Doubles  # spare, for the intervals of a row


@njit_inline
def new_search(job: Words) -> Search:
    return Search(
        job=job,
        own=own_sheet(job),
        points=new_points(job, POINTS_AT_ONCE),
        rows=take(job, ROW_SIZE * POINTS_AT_ONCE),
        found=new_sets(job, POINTS_AT_ONCE),
        trials=new_trials(job, FLASHES_AT_ONCE),
        owners=new_points(job, FLASHES_AT_ONCE),
        listed=new_points(job, FLASHES_AT_ONCE),
        spare=new_points(job, FLASHES_AT_ONCE),
        widths=new_doubles(job, MOST_NODES),
    )


@njit_inline
def _span(job: Words) -> tuple[float, float, float, float]:
    return SPAN_IN_P if job[OPTION.held] == KIND.T else SPAN_IN_T


@njit_inline
def _direction(job: Words) -> float:
    """A node's place is this times the logarithm of its value."""
    return 1.0 if job[OPTION.held] == KIND.T else -1.0


@njit
def row_of(search: Search, slot: int) -> Doubles:
    return doubles_at(search.rows + 8 * ROW_SIZE * slot)


@njit
def order_trial(search: Search, slot: int, value: float) -> None:
    """A trial for that slot."""
    trial = size(search.owners)
    append(search.owners, slot)
    copy_problem(search.own, point(search.points, slot), search.trials.sets, trial)
    search.trials.values[trial] = value


@njit
def _order_evenly(search: Search, slot: int, start: float, end: float, steps: int, first: int) -> None:
    for k in range(first, steps + 1):
        order_trial(search, slot, start * exponential(ln(end / start) * k / steps) if k < steps else end)


@njit
def run_trials(search: Search) -> None:
    list_first(search.listed, size(search.owners))
    try_values(search.job, search.trials, search.listed, search.spare)


@njit
def _add_nodes(search: Search) -> None:
    """Those that were ordered."""
    sets = search.trials.sets
    run_trials(search)
    for k in range(size(search.owners)):
        row, status, value = row_of(search, point(search.owners, k)), status_of(sets, k), search.trials.values[k]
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
            row[cell_of(node, NODE.vapor_excess)] = note(sets, SET.excess, k)
            row[cell_of(node, NODE.any_excess)] = get(sets, FLASH.beta, k) - row[ROW.beta]
    clear(search.owners)


@njit
def begin_rows(search: Search) -> None:
    """Wide ones, with nodes at the limits of the model too."""
    _, vapor_end, dense_end, _ = _span(search.job)
    for slot in range(size(search.points)):
        row, at = row_of(search, slot), point(search.points, slot)
        row[ROW.length] = row[ROW.doubt] = 0.0
        row[ROW.before] = row[ROW.after] = nan
        row[ROW.beta] = argument(search.own, ARGUMENT.sought, at)
        set_status(search.found, slot, NO_SOLUTION)
        _order_evenly(search, slot, vapor_end, dense_end, WIDE_NODES - 1, 0)
        floor, ceiling = temperature_limits(search.job, SEARCH_OPTION.first_floor, search.own, at)
        if floor > 0:
            order_trial(search, slot, floor)
        if ceiling < inf:
            order_trial(search, slot, ceiling)
    _add_nodes(search)


@njit
def _goes_on_denser(job: Words, row: Doubles) -> bool:
    """Whether the feed is still split at an isotherm's last node, or still has a vapor at an isobar's."""
    last = length(row) - 1
    if last < 0:
        return False
    return of_node(row, last, NODE.phase_count) > 1 if job[OPTION.held] == KIND.T else has_vapor(row, last)


@njit
def lengthen_rows(search: Search) -> None:
    """To its limit, each end beyond which an answer may lie."""
    vapor_limit, vapor_end, dense_end, dense_limit = _span(search.job)
    is_isotherm = search.job[OPTION.held] == KIND.T
    for slot in range(size(search.points)):
        row = row_of(search, slot)
        if row[ROW.is_wanted] and not begins_as_vapor(row):
            _order_evenly(search, slot, vapor_end, vapor_limit, OUTER_NODES, 1)
        if row[ROW.is_wanted] and _goes_on_denser(search.job, row):
            _order_evenly(search, slot, dense_end, dense_limit, OUTER_NODES, 1)
    _add_nodes(search)
    for slot in range(size(search.points)):
        row, at = row_of(search, slot), point(search.points, slot)
        if not row[ROW.is_wanted]:
            continue
        if is_isotherm and length(row) > 0 and not begins_as_vapor(row):  # every feed evaporates at some pressure
            row[ROW.doubt] = 1.0
        low, high = note(search.own, PROGRESS.low, at), note(search.own, PROGRESS.high, at)
        if not low > 0:
            low, high = lesser(vapor_end, dense_end), greater(vapor_end, dense_end)
        _order_evenly(search, slot, low * (1 - BESIDE), high * (1 + BESIDE), CLOSE_NODES - 1, 0)
    _add_nodes(search)


@njit
def _order_middles(search: Search, slot: int) -> None:
    """Of the widest intervals that could hide a crossing."""
    row, widths = row_of(search, slot), search.widths
    for k in range(length(row) - 1):
        widths[k] = change(row, k, NODE.place) if may_hide(row, k) else 0.0
    for _ in range(HALVED_AT_ONCE if length(row) > 1 else 0):
        widest = 0
        for k in range(length(row) - 1):
            widest = k if widths[k] > widths[widest] else widest
        if widths[widest] > 0:
            order_trial(
                search, slot, square_root(of_node(row, widest, NODE.value) * of_node(row, widest + 1, NODE.value))
            )
        widths[widest] = 0.0


@njit
def _order_ends(search: Search, slot: int) -> None:
    """An answer may lie between an end of the row and that of the model, so this halves the way to a failed flash."""
    job, row = search.job, row_of(search, slot)
    if length(row) == 0:
        return
    first, last = of_node(row, 0, NODE.place), of_node(row, length(row) - 1, NODE.place)
    if first - row[ROW.before] > FINEST and not begins_as_vapor(row):
        order_trial(search, slot, exponential(_direction(job) * (first + row[ROW.before]) / 2))
    if row[ROW.after] - last > FINEST and _goes_on_denser(job, row):
        order_trial(search, slot, exponential(_direction(job) * (last + row[ROW.after]) / 2))


@njit
def refine_rows(search: Search) -> None:
    """Those that are wanted. One that could still hide a crossing at the end is in doubt."""
    for done in range(REFINEMENTS + 1):
        for slot in range(size(search.points)):
            if row_of(search, slot)[ROW.is_wanted]:
                _order_middles(search, slot)
                _order_ends(search, slot)
        if size(search.owners) == 0 or done == REFINEMENTS:
            break
        _add_nodes(search)
    for k in range(size(search.owners)):
        row_of(search, point(search.owners, k))[ROW.doubt] = 1.0
    clear(search.owners)
