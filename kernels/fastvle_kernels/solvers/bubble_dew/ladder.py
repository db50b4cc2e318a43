"""The last resort for a bubble or dew point: test the feed up a ladder of the pressures or temperatures sought.

Each stable answer is an edge between rungs at which the feed is one phase and rungs at which it splits. So this needs
no curve to lead to it. It looks closer wherever such an edge could hide, and solves from each that it finds.

Edges that are not hot (see RANK) come first, then those on the normal branch, then the lowest, but for the highest
dew temperature that is not hot. The first takes the place of a failure, and of an answer that is refuted or ranks
after it. A bubble temperature that comes as RIVALLED has passed the global test, and only a colder one on the normal
branch is sought.
"""

from math import exp, inf, log
from typing import NamedTuple

from fastvle_kernels.layout import INVALID, NO_SOLUTION, NOT_CONVERGED, OK, UNSTABLE
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.memory import Doubles, Words
from fastvle_kernels.solvers.bubble_dew.interface import (
    ARGUMENT,
    FEED,
    LADDER_LINK,
    LADDER_OPTION,
    RANK,
    RUNG,
    RUNG_ARGUMENT,
    STRETCH,
)
from fastvle_kernels.solvers.coexistence.interface import ANSWER, HIGHEST_LN_P
from fastvle_kernels.solvers.driving.calls import (
    Sheet,
    argument,
    chunks,
    component_count,
    copy_mixture,
    get,
    has_nan,
    list_chunk,
    new_doubles,
    new_points,
    new_sheet,
    new_words,
    own_sheet,
    point,
    put,
    run,
    set_argument,
    size,
    status_of,
)
from fastvle_kernels.solvers.driving.scalars import exponential
from fastvle_kernels.solvers.statuses import REFUTED, RIVALLED


class Span(NamedTuple):
    """Evenly spaced rungs. A rung's height is the logarithm of its temperature in K, or of its pressure in Pa."""

    lowest: float
    highest: float
    rungs: int


TEMPERATURE_SPANS = Span(log(4), log(50), 18), Span(log(54), log(2500), 62)
PRESSURE_SPANS = Span(-69.0, 5.0, 11), Span(7.0, 11.0, 5), Span(11.5, HIGHEST_LN_P, 48)  # from 1e-30, 1e3 and 1e5 Pa
TEMPERATURE_RUNGS = sum(span.rungs for span in TEMPERATURE_SPANS)
PRESSURE_RUNGS = sum(span.rungs for span in PRESSURE_SPANS)

CLOSER_RUNGS, CLOSER_LOOKS = 8, 4  # each look divides an interval into seven
LOOKS_BESIDE_POLE = 9  # on an isobar, where the distance can change by 1 within 1e-5 of the temperature
# A narrow split hides where the feed's packing changes fast, or jumps, and is not yet that of a dense liquid.
FAST_CHANGE, DENSE_LIQUID = 0.04, 0.45
FAST_BESIDE_POLE = 1.5  # a ratio of packings, where the feed's covolume heads for zero or infinity
LEAST_JUMP = exp(0.1)  # the ratio of packings between the closest rungs
NEAR_PLANE = 0.05  # a distance that is smaller could change its sign between rungs, even with no slope to go by
ON_PLANE = 1e-8  # and one this small is that of the feed itself
MOST_RUNGS = 511 * CLOSER_RUNGS  # of one look; a point that needs more, or has more edges, is NOT_CONVERGED
MOST_EDGES = 64
POINTS_AT_ONCE = 16  # whose edges are solved together
NO_EDGE = -1


class Ladder(NamedTuple):
    job: Words
    bubble: bool
    isobaric: bool
    retrograde: bool
    own: Sheet
    rungs: Sheet
    heights: Doubles  # of the rungs
    closer: Doubles  # the same for the next look
    edges: Sheet
    rank_row: int  # the edges' first of RANK, which follows their answer
    splits_above: Words  # for each edge


class Rank(NamedTuple):
    """Edges are compared by each of these in turn, and the least is the answer."""

    hot: bool
    retrograde: bool
    value: float  # T or P, or -T where the highest comes first


@njit_inline
def _spaced(low: float, high: float, count: int, number: int) -> float:
    return high if number == count - 1 else low + number * ((high - low) / (count - 1))


@njit
def _height_among(spans: tuple[Span, ...], rung: int) -> float:
    for span in spans:
        if rung < span.rungs:
            return _spaced(span.lowest, span.highest, span.rungs, rung)
        rung -= span.rungs
    return inf


@njit
def height_of(rung: int, isobaric: bool) -> float:
    return _height_among(TEMPERATURE_SPANS, rung) if isobaric else _height_among(PRESSURE_SPANS, rung)


@njit
def set_rung(own: Sheet, at: int, rungs: Sheet, to: int, height: float) -> None:
    copy_mixture(own, at, rungs, to)
    set_argument(rungs, RUNG_ARGUMENT.T_or_P, to, argument(own, ARGUMENT.T_or_P, at))
    set_argument(rungs, RUNG_ARGUMENT.sought, to, exponential(height))


@njit_inline
def splits(rungs: Sheet, rung: int) -> bool:
    state = get(rungs, RUNG.state, rung)
    return state == FEED.boils or state == FEED.condenses


@njit_inline
def _is_stable(rungs: Sheet, rung: int) -> bool:
    return get(rungs, RUNG.state, rung) == FEED.stable


@njit_inline
def _is_beside_pole(rungs: Sheet, rung: int) -> bool:
    stretch = get(rungs, RUNG.stretch, rung)
    return stretch == STRETCH.before_pole or stretch == STRETCH.past_pole


@njit_inline
def _is_past_pole(rungs: Sheet, rung: int) -> bool:
    return get(rungs, RUNG.stretch, rung) == STRETCH.past_pole


@njit_inline
def _differ_by(ratio: float, one: float, other: float) -> bool:
    return one > ratio * other or other > ratio * one


@njit
def _changes(ladder: Ladder, low: int, first_look: bool) -> bool:
    """Whether anything happens between this rung and the next."""
    rungs, high = ladder.rungs, low + 1
    if get(rungs, RUNG.state, low) != get(rungs, RUNG.state, high):
        return True
    beside_pole = _is_beside_pole(rungs, high)
    if (first_look and beside_pole) or _is_past_pole(rungs, low) != _is_past_pole(rungs, high):
        return True
    before, after = get(rungs, RUNG.packing, low), get(rungs, RUNG.packing, high)
    fast = abs(after - before) > FAST_CHANGE and (before < DENSE_LIQUID or after < DENSE_LIQUID)
    fast_beside_pole = beside_pole and ladder.isobaric and _differ_by(FAST_BESIDE_POLE, before, after)
    return (fast or fast_beside_pole) and _is_stable(rungs, high)


@njit
def _turns(rungs: Sheet, low: int) -> bool:
    """Whether the distance turns at the next rung, and may reach zero beside it."""
    before, after = abs(get(rungs, RUNG.distance, low)), abs(get(rungs, RUNG.distance, low + 2))
    middle = abs(get(rungs, RUNG.distance, low + 1))
    rise = (before if before > after else after) - middle
    return middle < before and middle <= after and ON_PLANE < middle < (rise if rise < inf else NEAR_PLANE)


@njit
def _look_closer(ladder: Ladder, count: int, first_look: bool) -> int:
    """Divides each interval that is worth it. Returns the number of new rungs, even if they do not all fit."""
    heights, closer = ladder.heights, 0
    row_length = count if first_look else CLOSER_RUNGS
    for low in range(count):
        rungs_above = row_length - 1 - low % row_length
        if rungs_above > 0 and _changes(ladder, low, first_look):
            high = low + 1
        elif rungs_above > 1 and _turns(ladder.rungs, low) and not _changes(ladder, low + 1, first_look):
            high = low + 2
        else:
            continue
        if closer < MOST_RUNGS:
            for k in range(CLOSER_RUNGS):
                ladder.closer[closer + k] = _spaced(heights[low], heights[high], CLOSER_RUNGS, k)
        closer += CLOSER_RUNGS
    return closer


@njit
def _test_rungs(ladder: Ladder, at: int, count: int) -> None:
    """Those of the next look."""
    for k in range(count):
        ladder.heights[k] = ladder.closer[k]
        set_rung(ladder.own, at, ladder.rungs, k, ladder.closer[k])
    run(ladder.job, LADDER_LINK.probe, ladder.rungs, count)


@njit
def _looks_needed(ladder: Ladder, count: int) -> int:
    for rung in range(count):
        if ladder.isobaric and _is_beside_pole(ladder.rungs, rung):
            return LOOKS_BESIDE_POLE
    return CLOSER_LOOKS


@njit
def _climb(ladder: Ladder, at: int) -> tuple[int, int]:
    """Leaves the rungs of the closest look. Returns their number, and the point's status if it has no edge."""
    count = TEMPERATURE_RUNGS if ladder.isobaric else PRESSURE_RUNGS
    for k in range(count):
        ladder.closer[k] = height_of(k, ladder.isobaric)
    if status_of(ladder.own, at) == RIVALLED:
        while count > 0 and exponential(ladder.closer[count - 1]) >= get(ladder.own, ANSWER.T, at):
            count -= 1
    _test_rungs(ladder, at, count)
    failure = INVALID
    for k in range(count):
        if get(ladder.rungs, RUNG.state, k) != FEED.undefined:
            failure = NO_SOLUTION
    looks = 0
    while looks < _looks_needed(ladder, count):
        count = _look_closer(ladder, count, first_look=looks == 0)
        if count > MOST_RUNGS:
            return 0, NOT_CONVERGED
        _test_rungs(ladder, at, count)
        looks += 1
    return count, failure


@njit
def _list_edges(ladder: Ladder, at: int, first: int) -> tuple[int, int]:
    """Adds the point's edges, as the rungs just past them. Returns where they end, and its status if none will do."""
    if has_nan(ladder.own, at):
        return first, INVALID
    count, failure = _climb(ladder, at)
    rungs, end = ladder.rungs, first
    for low in range(count):
        high = low + 1
        if high % CLOSER_RUNGS == 0:
            continue
        before, after = get(rungs, RUNG.packing, low), get(rungs, RUNG.packing, high)
        if _differ_by(LEAST_JUMP, before, after) and get(rungs, RUNG.stretch, high) == STRETCH.two_roots:
            # The feed jumps from one root to the other, and the edge on its stable side was too narrow to see.
            side = high if (after > before) == ladder.bubble else low
            if _is_stable(rungs, side) and not ladder.retrograde:
                return first, NOT_CONVERGED
        elif (_is_stable(rungs, low) and splits(rungs, high)) or (splits(rungs, low) and _is_stable(rungs, high)):
            if end == first + MOST_EDGES:
                return first, NOT_CONVERGED
            splits_above = splits(rungs, high)
            ladder.splits_above[end] = int(splits_above)
            set_rung(ladder.own, at, ladder.edges, end, ladder.heights[high if splits_above else low])
            end += 1
    return end, failure


@njit
def _rank_of(ladder: Ladder, edge: int) -> Rank:
    """One that is not solved keeps its rank, lest a later one be taken for the first."""
    edges = ladder.edges
    hot = get(edges, ladder.rank_row + RANK.hot, edge) != 0
    if status_of(edges, edge) == NOT_CONVERGED:
        value = argument(edges, RUNG_ARGUMENT.sought, edge)
        normal = (ladder.splits_above[edge] != 0) == (ladder.bubble == ladder.isobaric)
    else:
        value = get(edges, ANSWER.T if ladder.isobaric else ANSWER.P, edge)
        normal = get(edges, ladder.rank_row + RANK.normal, edge) != 0
    highest_first = ladder.isobaric and not ladder.bubble and not hot
    return Rank(hot=hot, retrograde=not normal, value=-value if highest_first else value)


@njit
def _first_edge(ladder: Ladder, first: int, end: int) -> int:
    """Among those that have been solved for, and are of the kind asked for."""
    best = NO_EDGE
    for edge in range(first, end):
        rank = _rank_of(ladder, edge)
        asked = status_of(ladder.edges, edge) != NO_SOLUTION and (rank.retrograde or not ladder.retrograde)
        if asked and (best == NO_EDGE or rank < _rank_of(ladder, best)):
            best = edge
    return best


@njit
def _settle(ladder: Ladder, at: int, edge: int, failure: int) -> None:
    """Gives the point the answer of its first edge, or else its last status."""
    own, edges = ladder.own, ladder.edges
    earlier = status_of(own, at)
    has_values = earlier in (OK, UNSTABLE, REFUTED, RIVALLED)
    found = failure if edge == NO_EDGE else status_of(edges, edge)
    replaces = found == OK
    if replaces and earlier == RIVALLED:
        replaces = not _rank_of(ladder, edge).retrograde
    elif replaces and has_values and _rank_of(ladder, edge).hot:
        replaces = get(edges, ANSWER.T, edge) < get(own, ANSWER.T, at)
    if replaces:
        for row in range(ladder.rank_row):
            put(own, row, at, get(edges, row, edge))
    elif not has_values:
        put(own, ANSWER.status, at, float(found))
    elif earlier == REFUTED:
        put(own, ANSWER.status, at, float(UNSTABLE))
    elif earlier == RIVALLED:
        put(own, ANSWER.status, at, float(OK))


@njit
def climb(job: Words) -> None:
    rank_row, room = ANSWER.fractions + 2 * component_count(job), MOST_EDGES * POINTS_AT_ONCE
    ladder = Ladder(
        job=job,
        bubble=job[LADDER_OPTION.bubble] != 0,
        isobaric=job[LADDER_OPTION.isobaric] != 0,
        retrograde=job[LADDER_OPTION.retrograde] != 0,
        own=own_sheet(job),
        rungs=new_sheet(job, given=RUNG_ARGUMENT.feed, rows=len(RUNG), capacity=MOST_RUNGS),
        heights=new_doubles(job, MOST_RUNGS),
        closer=new_doubles(job, MOST_RUNGS),
        edges=new_sheet(job, given=RUNG_ARGUMENT.feed, rows=rank_row + len(RANK), capacity=room),
        rank_row=rank_row,
        splits_above=new_words(job, room),
    )
    points = new_points(job, POINTS_AT_ONCE)
    starts, failures = new_words(job, POINTS_AT_ONCE + 1), new_words(job, POINTS_AT_ONCE)
    for first in chunks(job, POINTS_AT_ONCE):
        list_chunk(job, first, POINTS_AT_ONCE, points)
        starts[0] = 0
        for k in range(size(points)):
            starts[k + 1], failures[k] = _list_edges(ladder, point(points, k), starts[k])
        run(job, LADDER_LINK.solve, ladder.edges, starts[size(points)])
        for k in range(size(points)):
            _settle(ladder, point(points, k), _first_edge(ladder, starts[k], starts[k + 1]), failures[k])
