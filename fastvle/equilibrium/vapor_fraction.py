"""The flash at a given share `beta` of the lightest phase, and T or P. It may have several answers, or none.

On the normal branch beta rises with T and falls with P. Newton's method starts from the dew point. Where that
gives no stable answer on the branch, a row of flashes along the isotherm or isobar shows where beta is crossed. Last
come the other saturated states as starts, and a longer and finer row. NO_SOLUTION needs all of these to end well.
"""

from typing import Any

import numpy as np

from fastvle.equilibrium.batch import Points
from fastvle.equilibrium.bubble_dew import solve_points
from fastvle.equilibrium.narrowing import RENAMED
from fastvle.equilibrium.phase_sets import Problem, Sets, has_values, have_same_phases, joined, listed
from fastvle.equilibrium.share_rows import RANGES, Rows
from fastvle_kernels.layout import INVALID, NO_SOLUTION, NOT_CONVERGED, OK
from fastvle_kernels.solvers.flash.interface import PHASE
from fastvle_kernels.solvers.specified.interface import EXCESS, KIND, SET

FLAT = 1e-9  # in d(ln T - ln P)/d(beta); a pure fluid's slope is zero, and counts as normal
SAME_SHARE = 1e-9
CLOSE_NODES = 14  # of a row, among the bubble and dew points
BESIDE = 1e-3  # relative; they reach this far beyond those points
ROWS_AT_ONCE = 1024


def _saturated(problem: Problem, bubble: bool, branch: str) -> Sets:
    given = KIND._fields[problem.held_kind]
    options: dict[str, Any] = {"parameters": problem.parameters, "threads": problem.threads}
    found = solve_points(problem.model, bubble, given, problem.held, problem.feed, branch=branch, **options)
    sets = problem.no_sets()
    sets[SET.status], sets[SET.T], sets[SET.P], sets[SET.phase_count] = found.status, found.T, found.P, 2
    vapor, liquid = listed(sets)[:2]
    vapor[PHASE.share], vapor[PHASE.rho], vapor[PHASE.fractions :] = problem.sought, found.rho_vapor, found.y.T
    liquid[PHASE.share], liquid[PHASE.rho], liquid[PHASE.fractions :] = 1 - problem.sought, found.rho_liquid, found.x.T
    return sets


class _Starts:
    """Newton's method from one start after another. A point stays open until it has an answer of the best kind."""

    def __init__(self, problem: Problem, retrograde: bool) -> None:
        self.problem, self.retrograde, self.answers = problem, retrograde, problem.no_sets()
        self.is_open = np.isfinite(problem.held + problem.sought + problem.z[0] + sum(problem.parameters.values()))
        self.answers[SET.status, ~self.is_open] = INVALID
        self.is_in_doubt = np.zeros(len(problem), bool)  # a start that might have led to an answer has failed
        self.low, self.high = np.full((2, len(problem)), np.nan)  # the variable, over the saturated states so far

    def _solve(self, points: Points, sets: Sets, wanted: Any) -> Points:
        """From a set for each of the points. Returns the places among them that led to the branch not asked for."""
        part = self.problem.at(points)
        solved = part.converged(sets, np.flatnonzero(wanted))
        is_on_branch = (sets[SET.slope] > -FLAT) != self.retrograde
        stable = part.test(sets, solved[is_on_branch[solved]] if self.retrograde else solved)
        part.run(EXCESS, sets, stable)
        # Two liquids, or the other branch, will do only if there is nothing better.
        self.answers[:, points[stable]] = sets[:, stable]
        is_best = (abs(sets[SET.excess]) < SAME_SHARE) & is_on_branch
        self.is_open[points[stable[is_best[stable]]]] = False
        return solved[~is_on_branch[solved]]

    def from_saturated(self, among: Points, bubble: bool, branch: str) -> None:
        if not len(points := among[self.is_open[among]]):
            return
        part = self.problem.at(points)
        sets = _saturated(part, bubble, branch)
        self.low[points] = np.fmin(self.low[points], sets[part.variable])
        self.high[points] = np.fmax(self.high[points], sets[part.variable])
        self.is_in_doubt[points] |= sets[SET.status] == NOT_CONVERGED
        is_pure = np.count_nonzero(part.z, axis=0) == 1
        has_none = is_pure & (sets[SET.status] != NOT_CONVERGED) & (self.retrograde | ~has_values(sets))
        self.answers[SET.status, points[has_none]] = np.maximum(sets[SET.status, has_none], NO_SOLUTION)
        self.is_open[points[has_none]] = False
        self._solve(points, sets, has_values(sets) & ~has_none)

    def from_jump(self, points: Points, before: Sets, after: Sets) -> None:
        """Where one lightest phase gives way to another, its share falls to zero, at one T and P or nearly so."""
        part, more = self.problem.at(points), after[SET.phase_count] - before[SET.phase_count]
        sets = np.ascontiguousarray(np.where(more > 0, after, before))
        is_renamed = have_same_phases(before, after, RENAMED)
        if (is_replaced := (more == 0) & ~is_renamed & part.has_room(sets[SET.phase_count])).any():
            sets[:, is_replaced] = joined(
                before[:, is_replaced], after[:, is_replaced], np.full(is_replaced.sum(), 0.5)
            )
        shares = np.array([listed(side)[0, PHASE.share] for side in (before, after)])
        must_exist = ~is_renamed & (part.sought <= shares.min(axis=0))
        must_exist[self._solve(points, sets, ~is_renamed & (part.sought <= shares.max(axis=0)))] &= not self.retrograde
        self.is_in_doubt[points] |= must_exist


def _search_closely(starts: _Starts, points: Points, rows: Rows, found: Sets) -> None:
    is_open, normal = starts.is_open[points], not starts.retrograde
    rows.extend(is_open)
    least, most = sorted(RANGES[rows.problem.variable])
    low, high = np.nan_to_num(starts.low[points], nan=least), np.nan_to_num(starts.high[points], nan=most)
    rows.add(np.geomspace(low * (1 - BESIDE), high * (1 + BESIDE), CLOSE_NODES), is_open)
    rows.refine(is_open)
    rows.solve(found, is_open, any_phase=False, normal=normal)
    for places, before, after in rows.jumps(lambda: starts.is_open[points] & ~has_values(found)):
        starts.from_jump(points[places], before, after)
    for any_phase, direction in ((False, False), (True, True), (True, False)) if normal else ((True, False),):
        rows.solve(found, starts.is_open[points], any_phase, direction)


def _search(starts: _Starts, points: Points) -> None:
    """For the points that the dew point did not lead to. The other starts are dear where they do not exist."""
    rows = Rows(starts.problem.at(points))
    found = rows.problem.no_sets(NO_SOLUTION)
    rows.solve(found, starts.is_open[points], any_phase=False, normal=not starts.retrograde)
    starts.is_open[points[has_values(found)]] = False
    for bubble, branch in ((True, "normal"), (False, "retrograde"), (True, "retrograde")):
        starts.from_saturated(points, bubble, branch)
    if starts.is_open[points].any():
        _search_closely(starts, points, rows, found)
    found[SET.status, rows.is_empty] = INVALID
    found[SET.status, (rows.is_in_doubt | starts.is_in_doubt[points]) & ~has_values(found)] = NOT_CONVERGED
    is_better = (found[SET.status] == OK) | ~has_values(starts.answers)[points]
    starts.answers[:, points[is_better]] = found[:, is_better]


def solve_for_share(problem: Problem, retrograde: bool) -> Sets:
    starts, every = _Starts(problem, retrograde), np.arange(len(problem))
    starts.from_saturated(every, bubble=False, branch="normal")
    if retrograde:
        starts.from_saturated(every, bubble=False, branch="retrograde")
    left = np.flatnonzero(starts.is_open)
    for first in range(0, len(left), ROWS_AT_ONCE):
        _search(starts, left[first : first + ROWS_AT_ONCE])
    return starts.answers
