"""Rows of flashes along isotherms or isobars, which show where the lightest phase has a given share."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.batch import Points
from fastvle.equilibrium.narrowing import is_above, narrow
from fastvle.equilibrium.phase_sets import Problem, Sets, has_values, listed
from fastvle.equilibrium.specified import trial_at
from fastvle_kernels.layout import NO_SOLUTION, NOT_CONVERGED, UNSTABLE
from fastvle_kernels.solvers.declaration import slots
from fastvle_kernels.solvers.flash.interface import MOST_PHASES, PHASE
from fastvle_kernels.solvers.specified.interface import SET

# Each runs from the vapor's side. A row spans the first, and goes on to the second where an answer may lie beyond.
RANGES = {SET.T: (1500.0, 50.0), SET.P: (1e-2, 2e8)}
LIMITS = {SET.T: (2500.0, 4.0), SET.P: (1e-100, 4.8e9)}
WIDE_NODES, OUTER_NODES = 28, 10

# A share may pass beta and return between two nodes, so a row without an answer is made finer.
REFINEMENTS, HALVED_AT_ONCE = 48, 8
REACH = 2.0  # how far a share may stray within an interval, as a multiple of its change over it or its neighbours
CONDENSING = 0.1  # in the lightest phase's ln rho: a change this far from both a liquid's and an ideal gas's
OFF_TREND = 0.01  # in the same: a change this far from what the slopes of both neighbours give
FINEST = 1e-7  # relative
JUMP = 1e-3  # in that ln rho, over the finest interval

# `value` is T or P, and `ln_rho` the lightest phase's. The excess is of a vapor's share, or of any lightest phase's.
NODE = slots("value phase_count ln_rho vapor_excess any_excess")


def _trial_of_any_phase(problem: Problem, values: Floats) -> Sets:
    """The lightest phase's share counts even if it is a liquid."""
    sets = trial_at(problem, values)
    sets[SET.excess] = sets[SET.beta] - problem.sought
    return sets


def _beside(values: Floats) -> tuple[Floats, Floats]:
    """Those of the interval before and of the one after, with intervals on the last axis but one; 0 beyond the ends."""
    padded = np.pad(values, [(0, 0)] * (values.ndim - 2) + [(1, 1), (0, 0)])
    return padded[..., :-2, :], padded[..., 2:, :]


class Rows:
    """`table` has the axes (row of NODE, node, point). Nodes without an answer come last, as NaN.

    `is_in_doubt` marks the points whose row could have missed a state.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.table = problem, np.empty((len(NODE), 0, len(problem)))
        self.is_in_doubt = np.zeros(len(problem), bool)
        self.add(np.geomspace(*RANGES[problem.variable], WIDE_NODES)[:, None], np.ones(len(problem), bool))

    @property
    def is_empty(self) -> Any:
        return np.isnan(self.table[NODE.value, 0])

    @property
    def _widths(self) -> Floats:
        return abs(np.diff(np.log(self.table[NODE.value]), axis=0))

    @property
    def _is_sought(self) -> Any:
        """The intervals with an end that has no more phases than an answer can."""
        return np.minimum(self.table[NODE.phase_count, :-1], self.table[NODE.phase_count, 1:]) <= MOST_PHASES

    def add(self, nodes: Floats, wanted: Any) -> None:
        """With the axes (node, point). NaN stands for no node."""
        nodes = np.where(wanted, nodes, np.nan)
        if not len((chosen := np.nonzero(np.isfinite(nodes)))[0]):
            return
        problem, new = self.problem.at(chosen[1]), np.full((len(NODE), *nodes.shape), np.nan)
        sets = trial_at(problem, nodes[chosen])
        ln_rho = np.log(listed(sets)[0, PHASE.rho])
        count = sets[SET.phase_count] + (sets[SET.status] == UNSTABLE)
        values = nodes[chosen], count, ln_rho, sets[SET.excess], sets[SET.beta] - problem.sought
        new[:, chosen[0], chosen[1]] = np.where(has_values(sets), values, np.nan)
        self.is_in_doubt[chosen[1][np.isin(sets[SET.status], (UNSTABLE, NOT_CONVERGED)) & (count <= MOST_PHASES)]] = (
            True
        )
        table = np.concatenate([self.table, new], axis=1)
        order = np.argsort(table[NODE.value] if problem.variable == SET.P else -table[NODE.value], axis=0)
        longest = max(2, np.isfinite(table[NODE.value]).sum(axis=0).max())
        self.table = np.take_along_axis(table, order[None, :longest], axis=1)

    def extend(self, wanted: Any) -> None:
        """To its limit, an end at which the feed is still split. For the cold end, one that still has a vapor."""
        variable, points = self.problem.variable, np.arange(len(self.problem))
        first, last = self.table[:, 0], self.table[:, np.isfinite(self.table[NODE.value]).sum(axis=0) - 1, points]
        has_vapor = last[NODE.vapor_excess] > -self.problem.sought
        goes_on = ~self._is_all_vapor(first), has_vapor if variable == SET.T else last[NODE.phase_count] > 1
        for end, limit, chosen in zip(RANGES[variable], LIMITS[variable], goes_on, strict=True):
            self.add(np.geomspace(end, limit, OUTER_NODES + 1)[1:, None], wanted & chosen)
        if variable == SET.P:  # every feed evaporates at some pressure
            self.is_in_doubt |= wanted & ~self.is_empty & ~self._is_all_vapor(self.table[:, 0])

    def _is_all_vapor(self, nodes: Floats) -> Any:
        return (nodes[NODE.phase_count] == 1) & (nodes[NODE.vapor_excess] > -self.problem.sought)

    def _may_hide(self) -> Any:
        """Whether each interval could hide a crossing: a phase appears or is replaced, or the share is near."""
        count, excess, widths = self.table[NODE.phase_count], self.table[NODE.vapor_excess :], self._widths
        change, size = abs(np.diff(excess, axis=1)), abs(excess)
        reach = REACH * np.fmax(change, np.fmin(*_beside(change)))
        is_near = (np.minimum(size[:, :-1], size[:, 1:]) < reach).any(axis=0)
        compression = np.diff(self.table[NODE.ln_rho], axis=0)
        condenses = np.minimum(abs(compression), abs(compression - widths)) > CONDENSING
        # Beside a critical end point the liquid that takes a vapor's place is hardly denser.
        off_trend = np.fmin(*(abs(compression - slope * widths) for slope in _beside(compression / widths)))
        could_vanish = np.maximum(excess[1, :-1], excess[1, 1:]) >= 0
        is_suspect = (count[1:] > 1) & (is_near | (could_vanish & (off_trend > OFF_TREND)))
        return (is_suspect | condenses | (np.diff(count, axis=0) != 0)) & (widths > FINEST) & self._is_sought

    def refine(self, wanted: Any) -> None:
        """Halves the intervals that could hide a crossing, the widest first."""
        for _ in range(REFINEMENTS):
            if not (may_hide := wanted & self._may_hide()).any():
                return
            nodes, widest = self.table[NODE.value], np.argsort(np.where(may_hide, -self._widths, 0), axis=0)
            middles = np.where(may_hide, np.sqrt(nodes[:-1] * nodes[1:]), np.nan)
            self.add(np.take_along_axis(middles, widest[:HALVED_AT_ONCE], axis=0), wanted)
        self.is_in_doubt |= wanted & self._may_hide().any(axis=0)

    def _in_turn(self, intervals: Any, is_left: Callable[[], Any]) -> Iterator[tuple[Points, Floats, Floats]]:
        """The points that have one more of these intervals and that `is_left()` marks, and the values at its ends."""
        while len(points := np.flatnonzero(intervals.any(axis=0) & is_left())):
            first = intervals[:, points].argmax(axis=0)
            intervals[first, points] = False
            yield points, self.table[NODE.value, first, points], self.table[NODE.value, first + 1, points]

    def solve(self, answers: Sets, wanted: Any, any_phase: bool, normal: bool) -> None:
        """Gives each wanted point without an answer its first crossing of that kind that is no change of names."""
        trial = _trial_of_any_phase if any_phase else trial_at
        above = is_above(self.problem, self.table[NODE.any_excess if any_phase else NODE.vapor_excess])
        crossings = (above[:-1] == normal) & (above[1:] != normal) & np.isfinite(self._widths)
        for points, before, after in self._in_turn(crossings, lambda: wanted & ~has_values(answers)):
            part, (under, over) = self.problem.at(points), (after, before) if normal else (before, after)
            found = narrow(part, trial, np.sqrt(under * over), (trial(part, under), trial(part, over)))
            is_news = found[SET.status] != NO_SOLUTION
            answers[:, points[is_news]] = found[:, is_news]

    def jumps(self, is_left: Callable[[], Any]) -> Iterator[tuple[Points, Sets, Sets]]:
        """The sets on both sides of each place in a refined row where another phase becomes the lightest."""
        jumps = (self._widths <= FINEST) & (abs(np.diff(self.table[NODE.ln_rho], axis=0)) > JUMP) & self._is_sought
        for points, before, after in self._in_turn(jumps, is_left):
            part = self.problem.at(points)
            yield points, trial_at(part, before), trial_at(part, after)
