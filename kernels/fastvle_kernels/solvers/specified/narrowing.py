"""The sure way to a specification: flashes at trial values of T or P narrow a bracket around it.

Newton's method starts from each trial, and from the two ends joined, which bridges a jump such as a pure fluid's
boiling. Its answer counts once it has passed the tangent-plane test. One that fails still proposes the next trial.
"""

from math import inf, nan
from typing import NamedTuple

from fastvle_kernels.layout import GAS_CONSTANT, INVALID, NO_SOLUTION, NOT_CONVERGED
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.memory import Doubles, Words, doubles_at
from fastvle_kernels.solvers.declaration import slots
from fastvle_kernels.solvers.driving.calls import (
    Points,
    Sheet,
    append,
    argument,
    chunks,
    clear,
    get,
    list_chunk,
    new_points,
    own_sheet,
    point,
    size,
    start_over,
    status_of,
    take,
)
from fastvle_kernels.solvers.driving.scalars import exponential_less_one, greater, lesser, square_root
from fastvle_kernels.solvers.flash.interface import FLASH, HIGHEST_P
from fastvle_kernels.solvers.specified.interface import (
    ARGUMENT,
    BRACKET,
    HIGHEST_T,
    KIND,
    LOWEST_T,
    NARROW_OPTION,
    OPTION,
    SET,
)
from fastvle_kernels.solvers.specified.sets import (
    RENAMED,
    Trials,
    copy_problem,
    copy_set,
    count_of,
    has_room,
    has_values,
    is_above,
    is_part_of,
    join,
    keep_converged,
    keep_stable,
    new_sets,
    new_trials,
    note,
    set_note,
    set_status,
    temperature_limits,
    try_values,
    variable,
)
from fastvle_kernels.solvers.statuses import OPEN

ROUNDS = 90
MOST_FAILURES = 8  # of trials
BISECT_EVERY = 3  # rounds, whatever Newton's method proposes
EXACT = 1e-12  # an excess with which a trial is the answer
CONFIRMED = 1e-8  # the same for a trial that Newton's method proposed
CLOSED = 1e-14  # the relative width of a bracket
MARGIN = 1e-9  # relative; by this an answer may lie outside its bracket
ABOVE_LIMIT = 1.1  # the first trial over the least T of a model that has no greatest
# Where a bracket lacks an end: the factor that raises the excess, and the limits of the variable.
OUTWARD_IN_T, OUTWARD_IN_P = (1.25, LOWEST_T, HIGHEST_T), (0.05, 1e-200, HIGHEST_P)
POINTS_AT_ONCE = 248

BELOW, ABOVE = range(2)
# A point's search. `below` and `above` are the variable at its ends, or NaN. The model is defined from `floor` to
# `ceiling`. `proposed` is where Newton's method has ended in this round, within the bracket, or NaN.
STATE = slots("below above floor ceiling failures has_failed was_proposed proposed")
STATE_SIZE = len(STATE)


class Search(NamedTuple):
    """Each point has a slot in all of these. It has two in `ends`: the nearest trials with an excess of either sign."""

    job: Words
    own: Sheet
    points: Points
    trials: Trials
    ends: Sheet
    states: int  # an address


@njit_inline
def _is_share(job: Words) -> bool:
    return job[OPTION.sought] == KIND.beta


@njit
def _state(search: Search, slot: int) -> Doubles:
    return doubles_at(search.states + 8 * STATE_SIZE * slot)


@njit
def _is_open(search: Search, slot: int) -> bool:
    return status_of(search.own, point(search.points, slot)) == OPEN


@njit
def _first_value(search: Search, slot: int) -> float:
    """NaN if there is none."""
    job, own, at, state = search.job, search.own, point(search.points, slot), _state(search, slot)
    if _is_share(job):
        return square_root(note(own, BRACKET.under, at) * note(own, BRACKET.over, at))
    value, held = get(own, variable(job), at), argument(own, ARGUMENT.held, at)
    sought, floor, ceiling = argument(own, ARGUMENT.sought, at), state[STATE.floor], state[STATE.ceiling]
    if status_of(own, at) == INVALID:
        value = (floor + ceiling) / 2 if ceiling < inf else ABOVE_LIMIT * floor
        return value if value > 0 and abs(held + sought) < inf else nan
    return value if value > 0 or job[OPTION.held] != KIND.T else GAS_CONSTANT * held / sought


@njit
def _begin(search: Search, slot: int) -> None:
    job, own, at, state = search.job, search.own, point(search.points, slot), _state(search, slot)
    state[STATE.below] = state[STATE.above] = nan
    state[STATE.failures] = state[STATE.was_proposed] = 0.0
    state[STATE.floor], state[STATE.ceiling] = temperature_limits(job, NARROW_OPTION.first_floor, own, at)
    copy_problem(own, at, search.trials.sets, slot)
    search.trials.values[slot] = _first_value(search, slot)
    if status_of(own, at) != INVALID or search.trials.values[slot] > 0:
        set_status(own, at, OPEN)


@njit
def _try(search: Search, left: Points, spare: Points) -> None:
    sets = search.trials.sets
    try_values(search.job, search.trials, left, spare)
    if not _is_share(search.job):
        return
    for k in range(size(spare)):
        slot = point(spare, k)
        if note(search.own, BRACKET.any_phase, point(search.points, slot)):
            set_note(sets, SET.excess, slot, get(sets, FLASH.beta, slot) - argument(sets, ARGUMENT.sought, slot))


@njit
def _make_end(search: Search, slot: int, side: int) -> None:
    copy_set(search.trials.sets, slot, search.ends, 2 * slot + side)
    set_note(search.ends, SET.excess, 2 * slot + side, note(search.trials.sets, SET.excess, slot))
    _state(search, slot)[STATE.below + side] = search.trials.values[slot]


@njit
def _record(search: Search, slot: int) -> None:
    """The trial is the answer, or an end of the bracket, or has failed."""
    sets, at, state = search.trials.sets, point(search.points, slot), _state(search, slot)
    excess, sought = note(sets, SET.excess, slot), argument(sets, ARGUMENT.sought, slot)
    state[STATE.has_failed], state[STATE.proposed] = 0.0 if has_values(sets, slot) else 1.0, nan
    is_met = abs(excess) < (CONFIRMED if state[STATE.was_proposed] else EXACT)
    if is_met and _is_share(search.job):
        miss = abs(get(sets, FLASH.beta, slot) - sought)
        is_met = count_of(sets, slot) > 1 and miss < CONFIRMED * sought * (1 - sought)
    if is_met:
        copy_set(sets, slot, search.own, at)
    elif abs(excess) < inf:
        _make_end(search, slot, ABOVE if is_above(excess, sought) else BELOW)
    else:
        state[STATE.failures] += 1
        if state[STATE.failures] > MOST_FAILURES:
            set_status(search.own, at, INVALID if status_of(sets, slot) == INVALID else NOT_CONVERGED)


@njit
def _contains(job: Words, state: Doubles, value: float, margin: float) -> bool:
    """Whether this value of the variable lies within the bracket, widened by that share."""
    low, high = state[STATE.below], state[STATE.above]
    if high < low if _is_share(job) else job[OPTION.held] == KIND.T:
        low, high = high, low
    return value > 0 and not (value <= low * (1 - margin) or value >= high * (1 + margin))


@njit
def _attempt(search: Search, starts: Points) -> None:
    """Newton's method and the test. This changes the list."""
    job, sets = search.job, search.trials.sets
    keep_converged(job, sets, starts)
    for k in start_over(starts):
        slot = point(starts, k)
        state, value = _state(search, slot), get(sets, variable(job), slot)
        if _contains(job, state, value, 0.0):
            state[STATE.proposed] = value
        if _contains(job, state, value, MARGIN):
            append(starts, slot)
    keep_stable(job, sets, starts)
    for k in range(size(starts)):
        copy_set(sets, point(starts, k), search.own, point(search.points, point(starts, k)))


@njit
def _starts_between(search: Search, slot: int) -> bool:
    """Joins the ends, if there are two and they leave room."""
    ends, sets, state, below = search.ends, search.trials.sets, _state(search, slot), 2 * slot + BELOW
    if not (state[STATE.below] + state[STATE.above] > 0 and _is_open(search, slot)):
        return False
    if not (has_room(sets, slot, count_of(ends, below)) and has_room(sets, slot, count_of(ends, below + 1))):
        return False
    low, high = note(ends, SET.excess, below), note(ends, SET.excess, below + 1)
    if search.job[OPTION.sought] == KIND.v:
        low, high = exponential_less_one(low), exponential_less_one(high)
    join(ends, below, below + 1, low / (low - high), sets, slot)
    return True


@njit
def _outward(job: Words, state: Doubles, last: float) -> float:
    """Beyond the bracket's one end."""
    factor, least, most = OUTWARD_IN_P if job[OPTION.held] == KIND.T else OUTWARD_IN_T
    below, above = state[STATE.below], state[STATE.above]
    value = above / factor if above > 0 else factor * (below if below > 0 else last)
    return lesser(greater(lesser(greater(value, least), most), state[STATE.floor]), state[STATE.ceiling])


@njit
def _advance(search: Search, slot: int, may_propose: bool) -> int:
    """To what was proposed, or halfway through the bracket, or back from a trial that failed. Returns the status."""
    state, last, ends = _state(search, slot), search.trials.values[slot], search.ends
    below, above, has_failed = state[STATE.below], state[STATE.above], state[STATE.has_failed] != 0
    if below + above > 0:
        if abs(below / above - 1) < CLOSED:
            return NOT_CONVERGED
        one, other = 2 * slot + BELOW, 2 * slot + ABOVE
        jumps = _is_share(search.job) and note(ends, SET.excess, other) - note(ends, SET.excess, one) > 2 * RENAMED
        if jumps and is_part_of(ends, one, other) and is_part_of(ends, other, one):
            return NO_SOLUTION
        value = square_root(below) * square_root(above)
    else:
        value = _outward(search.job, state, last)
        if value == last and (last == state[STATE.floor] or last == state[STATE.ceiling]):
            return INVALID
        if value == last and not has_failed:
            return NO_SOLUTION
    end = above if not below > 0 or (above > 0 and int(state[STATE.failures]) % 2 == 1) else below
    if has_failed and end > 0:
        value = square_root(last) * square_root(end)
    is_proposed = may_propose and state[STATE.proposed] > 0 and not has_failed
    state[STATE.was_proposed] = 1.0 if is_proposed else 0.0
    search.trials.values[slot] = state[STATE.proposed] if is_proposed else value
    return OPEN


@njit
def _round(search: Search, left: Points, chosen: Points, may_propose: bool) -> None:
    """Leaves in the list the slots that are still open."""
    _try(search, left, chosen)
    clear(chosen)
    for k in range(size(left)):
        _record(search, point(left, k))
        if _is_open(search, point(left, k)) and has_values(search.trials.sets, point(left, k)):
            append(chosen, point(left, k))
    _attempt(search, chosen)
    clear(chosen)
    for k in range(size(left)):
        if _starts_between(search, point(left, k)):
            append(chosen, point(left, k))
    _attempt(search, chosen)
    for k in start_over(left):
        slot = point(left, k)
        if _is_open(search, slot):
            set_status(search.own, point(search.points, slot), _advance(search, slot, may_propose))
        if _is_open(search, slot):
            append(left, slot)


@njit
def _bracket_shares(search: Search, left: Points, spare: Points) -> None:
    """Makes the ends of each BRACKET. Every slot is open."""
    for side in range(2):
        for slot in range(size(left)):
            search.trials.values[slot] = note(search.own, BRACKET.under + side, point(search.points, slot))
        _try(search, left, spare)
        for k in range(size(spare)):
            _make_end(search, point(spare, k), side)
    for slot in range(size(left)):
        search.trials.values[slot] = _first_value(search, slot)


@njit
def narrow(job: Words) -> None:
    own, points = own_sheet(job), new_points(job, POINTS_AT_ONCE)
    trials, ends = new_trials(job, POINTS_AT_ONCE), new_sets(job, 2 * POINTS_AT_ONCE)
    search = Search(job, own, points, trials, ends, take(job, STATE_SIZE * POINTS_AT_ONCE))
    left, spare = new_points(job, POINTS_AT_ONCE), new_points(job, POINTS_AT_ONCE)
    for first in chunks(job, POINTS_AT_ONCE):
        list_chunk(job, first, POINTS_AT_ONCE, points)
        clear(left)
        for slot in range(size(points)):
            _begin(search, slot)
            if _is_open(search, slot):
                append(left, slot)
        if _is_share(job):
            _bracket_shares(search, left, spare)
        for done in range(ROUNDS):
            if size(left) == 0:
                break
            _round(search, left, spare, (done + 1) % BISECT_EVERY > 0)
        for k in range(size(left)):
            set_status(own, point(points, point(left, k)), NOT_CONVERGED)
