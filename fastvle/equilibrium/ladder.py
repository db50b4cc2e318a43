"""The last resort for a bubble or dew point: test the feed up a ladder of the pressures or temperatures sought.

Each stable answer is an edge between rungs at which the feed is one phase and rungs at which it splits. So this needs
no curve to lead to it. It looks closer wherever such an edge could hide, and solves from each that it finds.
"""

from typing import Any, NamedTuple

import numpy as np

from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.batch import Batch, Points
from fastvle_kernels.layout import INVALID, NO_SOLUTION, NOT_CONVERGED
from fastvle_kernels.solvers.bubble_dew.interface import FEED, PROBE, RANK, RUNG, SOLVE_FROM_RUNG, STRETCH
from fastvle_kernels.solvers.coexistence.interface import ANSWER, HIGHEST_LN_P, answer_rows

LN_TEMPERATURES = np.log(np.r_[np.geomspace(4, 50, 18), np.geomspace(54, 2500, 62)])  # K
LN_PRESSURES = np.r_[np.linspace(-69, 5, 11), np.linspace(7, 11, 5), np.linspace(11.5, HIGHEST_LN_P, 48)]  # Pa
LN_HIGH_PRESSURES = LN_PRESSURES[:-22:-5]  # down to 50 MPa; a region of two dense fluids is far wider than their steps
CLOSER_RUNGS, CLOSER_LOOKS = 8, 4  # each look divides an interval into seven
# A narrow split hides where the feed's packing changes fast, or jumps, and is not yet that of a dense liquid.
FAST_CHANGE, DENSE_LIQUID = 0.04, 0.45
LEAST_JUMP = 0.1  # in ln packing, between the closest rungs
NEAR_PLANE = 0.05  # a distance that is smaller could change its sign between rungs, even with no slope to go by
ON_PLANE = 1e-8  # and one this small is that of the feed itself
POINTS_AT_ONCE = 4096  # bounds the memory


class Question(NamedTuple):
    bubble: bool
    isobaric: bool
    retrograde: bool
    needs_vapor: bool

    @property
    def options(self) -> dict[str, int]:
        return {"bubble": self.bubble, "isobaric": self.isobaric, "needs_vapor": self.needs_vapor}


def _probe(batch: Batch, points: Points, question: Question, rungs: Floats) -> Floats:
    """The rows of RUNG, over points and rungs."""
    trial = batch.select(np.repeat(points, rungs.shape[1]), sought=np.exp(rungs).ravel())
    trial.run(PROBE, None, **question.options)
    return trial.output.reshape(len(RUNG), *rungs.shape)


def _splits(probed: Floats) -> Any:
    return (probed[RUNG.state] == FEED.boils) | (probed[RUNG.state] == FEED.condenses)


@np.errstate(invalid="ignore")
def _worth_a_closer_look(probed: Floats, first_look: bool) -> tuple[Any, Any, Any]:
    """The row, first rung and last rung of each change, and of each turn of the distance that may reach zero."""
    state, distance, packing = probed[RUNG.state], probed[RUNG.distance], probed[RUNG.packing]
    swift = (np.abs(np.diff(packing)) > FAST_CHANGE) & (np.minimum(packing[:, 1:], packing[:, :-1]) < DENSE_LIQUID)
    changes = (np.diff(state) != 0) | (swift & (state[:, 1:] == FEED.stable))
    changes |= np.diff(probed[RUNG.stretch] == STRETCH.past_pole)
    if first_look:
        changes |= np.isin(probed[RUNG.stretch, :, 1:], (STRETCH.before_pole, STRETCH.past_pole))
    before, height, after = np.abs(distance[:, :-2]), np.abs(distance[:, 1:-1]), np.abs(distance[:, 2:])
    rise = np.maximum(before, after) - height
    turns = (height < before) & (height <= after) & (height < np.where(np.isfinite(rise), rise, NEAR_PLANE))
    turns &= ~changes[:, :-1] & ~changes[:, 1:] & (height > ON_PLANE)
    (row, low), (turn_row, turn_low) = changes.nonzero(), turns.nonzero()
    return np.r_[row, turn_row], np.r_[low, turn_low], np.r_[low + 1, turn_low + 2]


def _solve_edges(batch: Batch, points: Points, question: Question, sought: Floats, splits_above: Any) -> Floats:
    """From the rungs just past them. One that is not solved keeps its rank, lest a later one be taken for the first."""
    solved = batch.select(points, sought=sought)
    solved.run(SOLVE_FROM_RUNG[question.isobaric], None, **question.options)
    edges, rank = solved.output, answer_rows(len(batch.model.components))
    unsolved = edges[ANSWER.status] == NOT_CONVERGED
    edges[ANSWER.T if question.isobaric else ANSWER.P, unsolved] = sought[unsolved]
    edges[rank + RANK.normal, unsolved] = splits_above[unsolved] == (question.bubble == question.isobaric)
    return edges


def _search(batch: Batch, points: Points, question: Question) -> tuple[Any, Points, Floats]:
    """The status that each point has if it has no edge; and for every edge, its place in `points` and its rows."""
    ladder = LN_TEMPERATURES if question.isobaric else LN_PRESSURES
    owner, rungs = np.arange(len(points)), np.broadcast_to(ladder, (len(points), len(ladder)))
    probed = _probe(batch, points, question, rungs)
    failure = np.where((probed[RUNG.state] == FEED.undefined).all(axis=1), INVALID, NO_SOLUTION)
    for look in range(CLOSER_LOOKS):
        row, low, high = _worth_a_closer_look(probed, first_look=not look)
        owner, rungs = owner[row], np.linspace(rungs[row, low], rungs[row, high], CLOSER_RUNGS, axis=-1)
        probed = _probe(batch, points[owner], question, rungs)

    # Where the feed jumps from one root to the other, the edge on its stable side was too narrow to see.
    change = np.diff(np.log(probed[RUNG.packing]))
    jumps = (np.abs(change) > LEAST_JUMP) & (probed[RUNG.stretch, :, 1:] == STRETCH.two_roots)
    stable, splits = probed[RUNG.state] == FEED.stable, _splits(probed)
    on_asked_side = np.where((change > 0) == question.bubble, stable[:, 1:], stable[:, :-1])
    failure[owner[(jumps & on_asked_side & (not question.retrograde)).nonzero()[0]]] = NOT_CONVERGED

    row, low = (((stable[:, :-1] & splits[:, 1:]) | (splits[:, :-1] & stable[:, 1:])) & ~jumps).nonzero()
    splits_above = stable[row, low]
    edges = _solve_edges(batch, points[owner[row]], question, np.exp(rungs[row, low + splits_above]), splits_above)
    asked = edges[ANSWER.status] != NO_SOLUTION
    return failure, owner[row[asked]], edges[:, asked]


def splits_when_dense(batch: Batch, points: Points) -> Points:
    """Those of the points, at given temperatures, whose feed splits at one of a few very high pressures."""
    question, found = Question(bubble=True, isobaric=False, retrograde=False, needs_vapor=False), [points[:0]]
    for part in np.split(points, range(POINTS_AT_ONCE, len(points), POINTS_AT_ONCE)):
        rungs = np.broadcast_to(LN_HIGH_PRESSURES, (len(part), len(LN_HIGH_PRESSURES)))
        found.append(part[_splits(_probe(batch, part, question, rungs)).any(axis=1)])
    return np.concatenate(found)


def search_ladder(batch: Batch, points: Points, question: Question) -> tuple[Floats, Any]:
    """For each point, the rows of its first edge, which is an answer if it is OK; and whether it is hot (see RANK).

    Those that are not hot come first, then those on the normal branch, then the lowest, but for the highest dew
    temperature that is not hot.
    """
    rows = answer_rows(len(batch.model.components))
    first = np.full((rows + len(RANK), len(points)), np.nan)
    for start in range(0, len(points), POINTS_AT_ONCE):
        part = slice(start, start + POINTS_AT_ONCE)
        first[ANSWER.status, part], owner, answers = _search(batch, points[part], question)
        normal, hot = (answers[rows + row] != 0 for row in (RANK.normal, RANK.hot))
        value = answers[ANSWER.T if question.isobaric else ANSWER.P]
        order = np.lexsort((np.where(question.isobaric & (not question.bubble) & ~hot, -value, value), ~normal, hot))
        order = order[~normal[order]] if question.retrograde else order
        order = order[first[ANSWER.status, start + owner[order]] != NOT_CONVERGED]  # an unseen edge may be the first
        found, best = np.unique(owner[order], return_index=True)
        first[:, start + found] = answers[:, order[best]]
    return first[:rows], first[rows + RANK.hot] == 1
