"""The last resort for a bubble or dew point: test the feed up a ladder of the pressures or temperatures sought.

Each stable answer is an edge between rungs at which the feed is one phase and rungs at which it splits. So this needs
no curve to lead to it. It looks closer wherever such an edge could hide, and solves from each that it finds.

Edges that are not hot (see RANK) come first, then those on the normal branch, then the lowest, but for the highest
dew temperature that is not hot. The first takes the place of a failure, and of an answer that is refuted or ranks
after it.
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
from fastvle_kernels.solvers.statuses import REFUTED

TEMPERATURE_RUNGS, PRESSURE_RUNGS = 80, 64
LN_COLD, LN_WARM = (log(4), log(50)), (log(54), log(2500))  # K
CLOSER_RUNGS, CLOSER_LOOKS = 8, 4  # each look divides an interval into seven
LOOKS_BESIDE_POLE = 9  # on an isobar; the distance can change by 1 within 1e-5 of the temperature
FAST_BESIDE_POLE = 1.5  # a ratio of packings, where the feed's covolume heads for zero or infinity
# A narrow split hides where the feed's packing changes fast, or jumps, and is not yet that of a dense liquid.
FAST_CHANGE, DENSE_LIQUID = 0.04, 0.45
LEAST_JUMP = exp(0.1)  # the ratio of packings between the closest rungs
NEAR_PLANE = 0.05  # a distance that is smaller could change its sign between rungs, even with no slope to go by
ON_PLANE = 1e-8  # and one this small is that of the feed itself
MOST_RUNGS = 4088  # of one look; a point that needs more, or has more edges, is NOT_CONVERGED
MOST_EDGES = 64
POINTS_AT_ONCE = 16  # whose edges are solved together


class Ladder(NamedTuple):
    job: Words
    own: Sheet
    rungs: Sheet
    heights: Doubles  # the logarithm of what is sought, for each rung
    closer: Doubles  # the same for the next look
    edges: Sheet
    splits_above: Words  # for each edge


@njit_inline
def _spaced(low: float, high: float, count: int, number: int) -> float:
    return high if number == count - 1 else low + number * ((high - low) / (count - 1))


@njit
def height_of(rung: int, isobaric: bool) -> float:
    """The logarithm of its temperature, or of its pressure in Pa."""
    if isobaric:
        return (
            _spaced(LN_COLD[0], LN_COLD[1], 18, rung) if rung < 18 else _spaced(LN_WARM[0], LN_WARM[1], 62, rung - 18)
        )
    if rung < 16:
        return _spaced(-69.0, 5.0, 11, rung) if rung < 11 else _spaced(7.0, 11.0, 5, rung - 11)
    return _spaced(11.5, HIGHEST_LN_P, 48, rung - 16)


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


@njit
def _changes(ladder: Ladder, low: int, first_look: bool) -> bool:
    """Whether anything happens between this rung and the next."""
    rungs = ladder.rungs
    before, after = get(rungs, RUNG.packing, low), get(rungs, RUNG.packing, low + 1)
    swift = abs(after - before) > FAST_CHANGE and (before < DENSE_LIQUID or after < DENSE_LIQUID)
    stretch = get(rungs, RUNG.stretch, low + 1)
    if stretch >= STRETCH.before_pole and ladder.job[LADDER_OPTION.isobaric]:
        swift |= after > FAST_BESIDE_POLE * before or before > FAST_BESIDE_POLE * after
    return (
        (get(rungs, RUNG.state, low) != get(rungs, RUNG.state, low + 1))
        | (swift & _is_stable(rungs, low + 1))
        | ((get(rungs, RUNG.stretch, low) == STRETCH.past_pole) != (stretch == STRETCH.past_pole))
        | (first_look & (stretch >= STRETCH.before_pole))
    )


@njit
def _turns(rungs: Sheet, low: int) -> bool:
    """Whether the distance turns at the next rung, and may reach zero beside it."""
    before, after = abs(get(rungs, RUNG.distance, low)), abs(get(rungs, RUNG.distance, low + 2))
    height = abs(get(rungs, RUNG.distance, low + 1))
    rise = (before if before > after else after) - height
    return (height < before) & (height <= after) & (height < (rise if rise < inf else NEAR_PLANE)) & (height > ON_PLANE)


@njit
def _look_closer(ladder: Ladder, count: int, length: int, first_look: bool) -> int:
    """Divides each interval that is worth it, in rows of that length. Returns the number of new rungs."""
    rungs, closer = ladder.rungs, 0
    for low in range(count):
        room, span = length - 1 - low % length, 0
        if room > 0 and _changes(ladder, low, first_look):
            span = 1
        elif room > 1 and _turns(rungs, low) and not _changes(ladder, low + 1, first_look):
            span = 2
        if span and closer < MOST_RUNGS:
            for k in range(CLOSER_RUNGS):
                ladder.closer[closer + k] = _spaced(ladder.heights[low], ladder.heights[low + span], CLOSER_RUNGS, k)
        closer += CLOSER_RUNGS if span else 0
    return closer


@njit
def _is_beside_pole(rungs: Sheet, count: int) -> bool:
    beside = False
    for rung in range(count):
        beside |= get(rungs, RUNG.stretch, rung) >= STRETCH.before_pole
    return beside


@njit
def _climb(ladder: Ladder, at: int) -> tuple[int, int]:
    """Leaves the rungs of the closest look. Returns their number, and the point's status if it has no edge."""
    isobaric = ladder.job[LADDER_OPTION.isobaric] != 0
    count = length = TEMPERATURE_RUNGS if isobaric else PRESSURE_RUNGS
    for k in range(count):
        ladder.closer[k] = height_of(k, isobaric)
    failure = INVALID
    for look in range(LOOKS_BESIDE_POLE + 1):
        if look > CLOSER_LOOKS and not (isobaric and _is_beside_pole(ladder.rungs, count)):
            break
        if look:
            count, length = _look_closer(ladder, count, length, look == 1), CLOSER_RUNGS
        if count > MOST_RUNGS:
            return 0, NOT_CONVERGED
        for k in range(count):
            ladder.heights[k] = ladder.closer[k]
            set_rung(ladder.own, at, ladder.rungs, k, ladder.closer[k])
        run(ladder.job, LADDER_LINK.probe, ladder.rungs, count)
        for k in range(0 if look else count):
            failure = failure if get(ladder.rungs, RUNG.state, k) == FEED.undefined else NO_SOLUTION
    return count, failure


@njit
def _list_edges(ladder: Ladder, at: int, first: int) -> tuple[int, int]:
    """Adds the point's edges, as the rungs just past them. Returns where they end, and its status if none will do."""
    if has_nan(ladder.own, at):
        return first, INVALID
    (count, failure), rungs, end = _climb(ladder, at), ladder.rungs, first
    for low in range(count):
        if (low + 1) % CLOSER_RUNGS == 0:
            continue
        ratio = get(rungs, RUNG.packing, low + 1) / get(rungs, RUNG.packing, low)
        if (ratio > LEAST_JUMP or ratio * LEAST_JUMP < 1) and get(rungs, RUNG.stretch, low + 1) == STRETCH.two_roots:
            # The feed jumps from one root to the other, and the edge on its stable side was too narrow to see.
            side = low + 1 if (ratio > 1) == (ladder.job[LADDER_OPTION.bubble] != 0) else low
            if _is_stable(rungs, side) and not ladder.job[LADDER_OPTION.retrograde]:
                return first, NOT_CONVERGED
        elif (_is_stable(rungs, low) & splits(rungs, low + 1)) | (splits(rungs, low) & _is_stable(rungs, low + 1)):
            if end == first + MOST_EDGES:
                return first, NOT_CONVERGED
            ladder.splits_above[end] = 1 if _is_stable(rungs, low) else 0
            set_rung(ladder.own, at, ladder.edges, end, ladder.heights[low + ladder.splits_above[end]])
            end += 1
    return end, failure


@njit
def _first_edge(ladder: Ladder, first: int, end: int, rank: int) -> int:
    """Of these solved edges, or -1. One that is not solved keeps its rank, lest a later one be taken for the first."""
    edges, bubble, isobaric = (
        ladder.edges,
        ladder.job[LADDER_OPTION.bubble] != 0,
        ladder.job[LADDER_OPTION.isobaric] != 0,
    )
    best, best_class, best_value = -1, 4, inf
    for edge in range(first, end):
        value = get(edges, ANSWER.T if isobaric else ANSWER.P, edge)
        normal, hot = get(edges, rank + RANK.normal, edge) != 0, get(edges, rank + RANK.hot, edge) != 0
        if status_of(edges, edge) == NOT_CONVERGED:
            value = argument(edges, RUNG_ARGUMENT.sought, edge)
            normal = (ladder.splits_above[edge] != 0) == (bubble == isobaric)
        kind = (2 if hot else 0) + (0 if normal else 1)
        value = -value if isobaric & (not bubble) & (not hot) else value
        asked = (status_of(edges, edge) != NO_SOLUTION) & (not (normal & (ladder.job[LADDER_OPTION.retrograde] != 0)))
        if asked & ((kind < best_class) | ((kind == best_class) & (value < best_value))):
            best, best_class, best_value = edge, kind, value
    return best


@njit
def _settle(ladder: Ladder, at: int, edge: int, failure: int, rank: int) -> None:
    own, edges, earlier = ladder.own, ladder.edges, status_of(ladder.own, at)
    has_values = (earlier <= UNSTABLE) | (earlier == REFUTED)
    found = failure if edge < 0 else status_of(edges, edge)
    if found == OK and (
        (not has_values)
        | (get(edges, rank + RANK.hot, edge) != 1)
        | (get(edges, ANSWER.T, edge) < get(own, ANSWER.T, at))
    ):
        for row in range(rank):
            put(own, row, at, get(edges, row, edge))
    elif earlier == REFUTED or not has_values:
        put(own, ANSWER.status, at, float(UNSTABLE if has_values else found))


@njit
def climb(job: Words) -> None:
    rank, room = ANSWER.fractions + 2 * component_count(job), MOST_EDGES * POINTS_AT_ONCE + 8
    ladder = Ladder(
        job,
        own_sheet(job),
        new_sheet(job, RUNG_ARGUMENT.feed, len(RUNG), MOST_RUNGS),
        new_doubles(job, MOST_RUNGS),
        new_doubles(job, MOST_RUNGS),
        new_sheet(job, RUNG_ARGUMENT.feed, rank + len(RANK), room),
        new_words(job, room),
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
            _settle(ladder, point(points, k), _first_edge(ladder, starts[k], starts[k + 1], rank), failures[k], rank)
