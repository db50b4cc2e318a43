"""The flash at a given share `beta` of the lightest phase, and T or P. It may have several answers, or none.

On the normal branch beta rises with T and falls with P. Newton's method starts from the dew point. Where that
gives no stable answer on the branch, a row of flashes along the isotherm or isobar shows where beta is crossed. Last
come the other saturated states as starts, and a finer row.
"""

from typing import Any

import numpy as np

from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.batch import Points
from fastvle.equilibrium.bubble_dew import solve_points
from fastvle.equilibrium.narrowing import is_above, narrow
from fastvle.equilibrium.phase_sets import Problem, Sets, has_values, listed
from fastvle.equilibrium.specified import trial_at
from fastvle_kernels.layout import INVALID, NO_SOLUTION, NOT_CONVERGED, OK
from fastvle_kernels.solvers.flash.interface import PHASE
from fastvle_kernels.solvers.specified.interface import EXCESS, KIND, LOWEST_T, SET

FLAT = 1e-9  # in d(ln T - ln P)/d(beta); a pure fluid's slope is zero, and counts as normal
SAME_SHARE = 1e-9

# The row of flashes: from the vapor's side over this range, and more closely among the bubble and dew points.
RANGES = {SET.T: (50.0, 1500.0), SET.P: (1e-2, 2e8)}
COLDEST = 0.1  # of a dew temperature; the range of a cryogenic feed goes down to this
WIDE_NODES, CLOSE_NODES = 28, 14
BESIDE = 1e-3  # relative; the close nodes reach this far beyond those points
# A share may pass beta and return between two nodes, so a row without an answer is made finer.
REFINEMENTS, HALVED_AT_ONCE = 24, 8
REACH = 2.0  # how far a share may stray within an interval, as a multiple of its change over it or its neighbours
CONDENSING = 0.1  # in the lightest phase's ln rho: a change this far from both a liquid's and an ideal gas's
FINEST = 1e-7  # relative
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


def _trial_of_any_phase(problem: Problem, values: Floats) -> Sets:
    """The lightest phase's share counts even if it is a liquid."""
    sets = trial_at(problem, values)
    sets[SET.excess] = sets[SET.beta] - problem.sought
    return sets


class _Rows:
    """Flashes along each point's isotherm or isobar, from the vapor's side. Arrays have the axes (node, point).

    `excess` has two layers: with a vapor's share alone, and with that of any lightest phase. Nodes without an answer
    come last, as NaN.
    """

    def __init__(self, problem: Problem, nodes: Floats) -> None:
        self.problem, self.table = problem, np.empty((5, 0, len(problem)))
        self.has_gaps = np.zeros(len(problem), bool)
        self.add(nodes)

    def add(self, nodes: Floats) -> None:
        """NaN stands for no node."""
        chosen, new = np.nonzero(np.isfinite(nodes)), np.full((5, *nodes.shape), np.nan)
        problem = self.problem.at(chosen[1])
        sets = trial_at(problem, nodes[chosen])
        ln_rho = np.log(listed(sets)[0, PHASE.rho])
        values = nodes[chosen], sets[SET.phase_count], ln_rho, sets[SET.excess], sets[SET.beta] - problem.sought
        new[:, chosen[0], chosen[1]] = np.where(has_values(sets), values, np.nan)
        self.has_gaps[chosen[1][sets[SET.status] == NOT_CONVERGED]] = True
        table = np.concatenate([self.table, new], axis=1)
        order = np.argsort(table[0] if problem.variable == SET.P else -table[0], axis=0)
        self.table = np.take_along_axis(table, order[None, : max(2, np.isfinite(table[0]).sum(axis=0).max())], axis=1)
        (self.nodes, self.count, self.ln_rho), self.excess = self.table[:3], self.table[3:]

    def refine(self, wanted: Any) -> None:
        """Halves the intervals that could hide a crossing: a phase appears or condenses, or the share is near."""
        for _ in range(REFINEMENTS):
            change = np.pad(abs(np.diff(self.excess, axis=1)), ((0, 0), (1, 1), (0, 0)))
            reach = REACH * np.fmax(change[:, 1:-1], np.fmin(change[:, :-2], change[:, 2:]))
            size = abs(self.excess)
            is_near = (np.minimum(size[:, :-1], size[:, 1:]) < reach).any(axis=0) & (self.count[1:] > 1)
            width, compression = abs(np.diff(np.log(self.nodes), axis=0)), np.diff(self.ln_rho, axis=0)
            condenses = np.minimum(abs(compression), abs(compression - width)) > CONDENSING
            may_hide = is_near | condenses | (np.diff(self.count, axis=0) != 0)
            width = np.where(wanted & may_hide & (width > FINEST), width, 0)
            if not width.any():
                break
            widest = np.argsort(-width, axis=0)[:HALVED_AT_ONCE]
            middles = np.where(width > 0, np.sqrt(self.nodes[:-1] * self.nodes[1:]), np.nan)
            self.add(np.take_along_axis(middles, widest, axis=0))

    def solve(self, answers: Sets, wanted: Any, any_phase: bool, normal: bool) -> None:
        """Gives each wanted point without an answer its first crossing of that kind that is no change of names."""
        trial = _trial_of_any_phase if any_phase else trial_at
        above = is_above(self.problem, self.excess[int(any_phase)])
        crossings = (above[:-1] == normal) & (above[1:] != normal) & np.isfinite(self.nodes[1:])
        while len(points := np.flatnonzero(wanted & crossings.any(axis=0) & ~has_values(answers))):
            first, part = crossings[:, points].argmax(axis=0), self.problem.at(points)
            crossings[first, points] = False
            under, over = self.nodes[first + normal, points], self.nodes[first + (not normal), points]
            found = narrow(part, trial, np.sqrt(under * over), (trial(part, under), trial(part, over)))
            is_news = found[SET.status] != NO_SOLUTION
            answers[:, points[is_news]] = found[:, is_news]


class _Starts:
    """Newton's method from bubble and dew points. A point stays open until it has an answer of the best kind."""

    def __init__(self, problem: Problem, retrograde: bool) -> None:
        self.problem, self.retrograde, self.answers = problem, retrograde, problem.no_sets()
        self.is_open = np.isfinite(problem.held + problem.sought + problem.z[0] + sum(problem.parameters.values()))
        self.answers[SET.status, ~self.is_open] = INVALID
        self.low, self.high = np.full((2, len(problem)), np.nan)  # the variable, over the saturated states so far

    def attempt(self, among: Points, bubble: bool, branch: str) -> None:
        if not len(points := among[self.is_open[among]]):
            return
        part = self.problem.at(points)
        sets = _saturated(part, bubble, branch)
        self.low[points] = np.fmin(self.low[points], sets[part.variable])
        self.high[points] = np.fmax(self.high[points], sets[part.variable])
        is_pure = np.count_nonzero(part.z, axis=0) == 1
        has_none = is_pure & (sets[SET.status] != NOT_CONVERGED) & (self.retrograde | ~has_values(sets))
        self.answers[SET.status, points[has_none]] = np.maximum(sets[SET.status, has_none], NO_SOLUTION)
        self.is_open[points[has_none]] = False

        solved = part.converged(sets, np.flatnonzero(has_values(sets) & ~has_none))
        is_normal = sets[SET.slope] > -FLAT
        stable = part.test(sets, solved[~is_normal[solved]] if self.retrograde else solved)
        part.run(EXCESS, sets, stable)
        # Two liquids, or the other branch, will do only if there is nothing better.
        self.answers[:, points[stable]] = sets[:, stable]
        is_best = (abs(sets[SET.excess]) < SAME_SHARE) & (is_normal != self.retrograde)
        self.is_open[points[stable[is_best[stable]]]] = False


def _search(starts: _Starts, points: Points) -> None:
    """For the points that the dew point did not lead to. The other starts are dear where they do not exist."""
    problem, retrograde = starts.problem.at(points), starts.retrograde
    least, most = (np.full(len(points), limit) for limit in RANGES[problem.variable])
    if problem.variable == SET.T:
        least = np.clip(np.fmin(COLDEST * starts.high[points], least), LOWEST_T, None)
    rows, found = _Rows(problem, np.geomspace(least, most, WIDE_NODES)), problem.no_sets(NO_SOLUTION)
    rows.solve(found, ~has_values(found), any_phase=False, normal=not retrograde)
    starts.is_open[points[has_values(found)]] = False
    for bubble, branch in ((True, "normal"), (False, "retrograde"), (True, "retrograde")):
        starts.attempt(points, bubble, branch)
    if (is_open := starts.is_open[points]).any():
        low = np.where(np.isnan(starts.low[points]), least, starts.low[points]) * (1 - BESIDE)
        high = np.where(np.isnan(starts.high[points]), most, starts.high[points]) * (1 + BESIDE)
        rows.add(np.where(is_open, np.geomspace(low, high, CLOSE_NODES), np.nan))
        rows.refine(is_open)
        for any_phase in (False, True):
            for normal in (False,) if retrograde else (True, False):
                rows.solve(found, is_open, any_phase, normal)
    found[SET.status, np.isnan(rows.nodes[0])] = INVALID
    found[SET.status, rows.has_gaps & ~has_values(found)] = NOT_CONVERGED
    is_better = (found[SET.status] == OK) | ~has_values(starts.answers)[points]
    starts.answers[:, points[is_better]] = found[:, is_better]


def solve_for_share(problem: Problem, retrograde: bool) -> Sets:
    starts, every = _Starts(problem, retrograde), np.arange(len(problem))
    starts.attempt(every, bubble=False, branch="normal")
    if retrograde:
        starts.attempt(every, bubble=False, branch="retrograde")
    left = np.flatnonzero(starts.is_open)
    for first in range(0, len(left), ROWS_AT_ONCE):
        _search(starts, left[first : first + ROWS_AT_ONCE])
    return starts.answers
