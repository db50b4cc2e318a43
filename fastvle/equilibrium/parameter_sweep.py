"""Bubble or dew pressures of the same few states along lines of parameter sets: the inner loop of a scan.

Every few sets along a line is an anchor. The sets halfway between are solved from their neighbours (see
`fastvle_kernels.solvers.bubble_dew.parameter_sweep`), then those halfway between these, and so on. Anchors that
Newton's method cannot solve are filled in across the lines in the same way. Only the corners of these cells, and the
points whose neighbours contradict each other, need the curves to be followed. So the answers are those of direct
calls, unless a region of solutions lies within a cell and misses its corners.
"""

import functools
import itertools
import math
import threading
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fastvle.equilibrium.arguments import Composition, Floats
from fastvle.equilibrium.batch import Batch
from fastvle.equilibrium.nearest import Found, leaders, nearest_rows, shared_ends
from fastvle.models.model import Model
from fastvle_kernels import layout
from fastvle_kernels.compiler.program import address, vectors
from fastvle_kernels.layout import WIDTH
from fastvle_kernels.solvers.bubble_dew.interface import BRIDGE, FAST_AT_TEMPERATURE, SOLUTION, STENCIL, SWEEP, SWEPT
from fastvle_kernels.solvers.coexistence.interface import ANSWER, KIND, LN_RHO, TRAIL, answer_rows, trail_rows

Sets: TypeAlias = Mapping[str, Floats]  # of parameters, as 1-D arrays of one length

# In composition: how far an end of a curve may move across a cell. If another end than the nearest lies within this
# of a point, it could pass the point and come back between two neighbours, so the curves are followed instead.
END_REACH = 0.04


class Lines(NamedTuple):
    """`width` lines, a multiple of WIDTH, of `length` parameter sets, with anchors at most `spacing` sets apart.

    Within each WIDTH lines, corners are at most `across` lines apart. It is 1 unless the lines lie side by side.
    """

    width: int
    length: int
    spacing: int
    across: int = 1

    @property
    def positions(self) -> Any:
        """The order in which the sets along a line are stored. Each position has the sets of all lines."""
        return np.concatenate(_levels(self.length, self.spacing))


@functools.lru_cache(maxsize=8)
def _levels(length: int, spacing: int) -> list[Any]:
    """The anchors' positions, then those halfway between them, and so on."""
    known = np.linspace(0, length - 1, -(-(length - 1) // spacing) + 1).round().astype(np.intp)
    levels = [known]
    while len(known) < length:
        levels.append(((known[:-1] + known[1:]) // 2)[np.diff(known) > 1])
        known = np.union1d(known, levels[-1])
    return levels


@functools.lru_cache(maxsize=8)
def _stencils(lines: Lines) -> Floats:
    """The rows of STENCIL for each group of lanes. The outer neighbours are the next two on either side."""
    levels = _levels(lines.length, lines.spacing)
    stored_at = np.argsort(lines.positions) * (lines.width // WIDTH)
    table = [np.zeros((len(levels[0]), len(STENCIL)))]
    for done, new in enumerate(levels[1:], 1):
        known = np.sort(np.concatenate(levels[:done]))
        right = np.searchsorted(known, new)
        nearby = np.array([np.where(right > 1, right - 2, right + 2), right - 1, right, right + 1])
        nearby[3] = np.where(nearby[3] < len(known), nearby[3], right - 3)
        at = known[nearby if len(known) >= 4 else nearby[[1, 1, 2, 2]]]
        share = (new - at[1]) / (at[2] - at[1])
        weights = [0 * share, share, 0 * share]
        if len(known) >= 4:  # Lagrange's
            weights = [
                np.prod([(new - at[j]) / (at[i] - at[j]) for j in range(4) if j != i], axis=0) for i in (0, 2, 3)
            ]
        table.append(np.column_stack([*stored_at[at], share, END_REACH * (at[2] - at[1]) / lines.spacing, *weights]))
    groups = np.concatenate(table)[:, None].repeat(lines.width // WIDTH, axis=1)
    groups[..., : STENCIL.share] += np.arange(lines.width // WIDTH)[:, None]
    return groups.reshape(-1, len(STENCIL))


@functools.cache
def _across(spacing: int) -> Any:
    """For each lane: its level among the anchors, and how many lanes before and after it its neighbours lie."""
    table = np.zeros((3, WIDTH), np.intp)
    known, *later = _levels(WIDTH, spacing)
    for level, lanes in enumerate(later, 1):
        after = np.searchsorted(known, lanes)
        table[:, lanes] = np.full(len(lanes), level), lanes - known[after - 1], known[after] - lanes
        known = np.union1d(known, lanes)
    return table


_kept = threading.local()  # so it goes with a scan's thread


def _memory(count: int) -> Floats:
    """Vectors that hold what the last sweep left. The system would spend a tenth of a sweep clearing new ones."""
    if len(getattr(_kept, "memory", ())) < count:
        _kept.memory = vectors(count, zeroed=False)
    return _kept.memory[:count]


class _Sweep:
    """The memory of one sweep. A point is a pair of a state and a node, which is a parameter set."""

    def __init__(
        self, model: Model, bubble: bool, retrograde: bool, T: Floats, feed: Floats, parameters: Sets, lines: Lines
    ) -> None:
        self.model, self.T, self.feed, self.parameters = model, T, feed, parameters
        self.request = {"bubble": bubble, "retrograde": retrograde}
        self.batch, self.stencils = Batch(model, {}, [], parameters, threads=1), _stencils(lines)
        self.table = np.ascontiguousarray(np.vstack([T, feed]).T)
        n, shape = len(feed), (self.batch.count // WIDTH, len(T))
        self.solution_rows = np.r_[TRAIL.kind, TRAIL.state : TRAIL.state + n + LN_RHO + 1]  # of a trail, as in SOLUTION
        sizes = [math.prod(shape) * size for size in (len(self.solution_rows), trail_rows(n))]
        parts = np.split(_memory(sum(sizes)), sizes[:1])
        self.solutions, self.ends = (part.reshape(*shape, -1, WIDTH) for part in parts)
        self.isotherm = np.unique(T, return_inverse=True)[1]
        self.answer_rows = np.r_[ANSWER.status, ANSWER.T, ANSWER.P, ANSWER.fractions : answer_rows(n)]

    @property
    def rows(self) -> Floats:
        return self.batch.output.reshape(-1, len(self.T), self.batch.count)

    def interpolate(self, nodes: range) -> tuple[Any, Any]:
        """Returns the states and nodes that are left, with the states in order."""
        memory = {"state_table": self.table, "stencils": self.stencils, "solutions": self.solutions, "ends": self.ends}
        addresses = {name: address(array) for name, array in memory.items()}
        self.batch.run(SWEEP, nodes, states=len(self.T), **self.request, **addresses)
        left = np.flatnonzero(self.rows[SWEPT.status, :, nodes.start : nodes.stop] == layout.NOT_CONVERGED)
        state, node = np.divmod(left, len(nodes))
        return state, node + nodes.start

    def _read_trails(self, state: Any, node: Any, trails: Floats) -> None:
        group, lane = np.divmod(node, WIDTH)
        solutions = self.solutions[group, state, :, lane].T
        trails[self.solution_rows] = solutions
        ended = np.flatnonzero(solutions[SOLUTION.kind] > KIND.retrograde)
        trails[:, ended] = self.ends[group[ended], state[ended], :, lane[ended]].T

    def _keep(self, state: Any, node: Any, rows: Floats) -> None:
        """Answers with their trails."""
        trails, (group, lane) = rows[answer_rows(len(self.feed)) :], np.divmod(node, WIDTH)
        self.rows[:, state, node] = rows[self.answer_rows]
        self.solutions[group, state, :, lane] = trails[self.solution_rows].T
        ended = np.flatnonzero(trails[TRAIL.kind] > KIND.retrograde)
        self.ends[group[ended], state[ended], :, lane[ended]] = trails[:, ended].T

    def _follow(self, batch: Batch, points: Any, state: Any, node: Any, missed: Any) -> Floats:
        """The rows of `nearest_rows`. Of a binary isotherm's points that are likely `missed`, one goes first."""
        n = len(self.feed)
        rows = np.empty((answer_rows(n) + trail_rows(n), len(points)))
        leader = np.arange(len(points))
        if n == 2:
            curve = np.where(missed, node * len(self.T) + self.isotherm[state], -1 - leader)
            leader = leaders(curve, self.feed[0, state])
        own = np.flatnonzero(leads := leader == np.arange(len(points)))
        rows[:, own] = nearest_rows(batch.select(points[own]), isobaric=False, **self.request)
        if len(rest := np.flatnonzero(~leads)):
            rows[:, rest], same = shared_ends(
                rows[:, leader[rest]], *self.feed[0, state[np.array([leader[rest], rest])]]
            )
            if len(rest := rest[~same]):
                rows[:, rest] = nearest_rows(batch.select(points[rest]), isobaric=False, **self.request)
        return rows

    def _bridge(self, batch: Batch, state: Any, node: Any, neighbours: Any, between: Any, is_cold: bool) -> Floats:
        """From the neighbours' guesses, and along the curves where those fail."""
        left, size = np.arange(batch.count), trail_rows(len(self.feed))
        if is_cold:
            fast = {"isobaric": False, "start_grid": 0, "trail": True, "stability": False}
            batch.run(FAST_AT_TEMPERATURE, None, **fast, **self.request)
            left = batch.having((layout.NOT_CONVERGED,))
        trails = np.zeros((2 * size + len(between), batch.count))
        self._read_trails(state, neighbours[0], trails[:size])
        self._read_trails(state, neighbours[1], trails[size : 2 * size])
        trails[2 * size :] = between
        # Points with like neighbours take like paths, so sorting them keeps the lanes together.
        kinds = trails[TRAIL.kind : 2 * size : size]
        batch.run(BRIDGE, left[np.lexsort(kinds[:, left])], neighbours=address(trails), **self.request)
        if len(left := batch.having((layout.NOT_CONVERGED,))):
            ended = kinds > KIND.retrograde
            left = left[np.lexsort((node[left], self.isotherm[state[left]], ended[:, left].any(axis=0)))]
            batch.output[:, left] = self._follow(batch, left, state[left], node[left], ended[:, left].all(axis=0))
        return batch.output

    def settle(self, state: Any, node: Any, neighbours: Any, between: Any, is_cold: bool) -> None:
        """By the ordinary stages, with the `neighbours`' guesses, if any, before the curves are followed.

        `between` has the share and reach of STENCIL. A point that `is_cold` has yet to be tried from a cold start.
        """
        if not len(state):
            return
        chosen = {name: values[node] for name, values in self.parameters.items()}
        batch = Batch(self.model, {"T": self.T[state]}, [Composition("x", list(self.feed[:, state]), False)], chosen, 1)
        if neighbours is None:
            rows = self._follow(batch, np.arange(batch.count), state, node, np.ones(batch.count, bool))
        else:
            rows = self._bridge(batch, state, node, neighbours, between, is_cold)
        self._keep(state, node, rows)


def sweep(
    model: Model, bubble: bool, T: Floats, feed: Floats, parameters: Sets, lines: Lines, retrograde: bool = False
) -> Found:
    """The status, T, P, x and y of `solve_nearest`, over (state, parameter set). T and the feed are set only at ends.

    `feed` has the components on its first axis. It runs on the calling thread.
    """
    work = _Sweep(model, bubble, retrograde, T, feed, parameters, lines)
    edges = np.cumsum([0, *map(len, _levels(lines.length, lines.spacing))]) * lines.width
    state, node = work.interpolate(range(edges[1]))
    if len(state):
        level, before, after = _across(lines.across)[:, node % WIDTH]
        between = np.array([before / np.maximum(before + after, 1), END_REACH * (before + after) / lines.across])
        neighbours = np.array([node - before, node + after])
        for number in range(level.max() + 1):
            chosen = np.flatnonzero(level == number)
            around = (neighbours[:, chosen] if number else None), between[:, chosen]
            work.settle(state[chosen], node[chosen], *around, is_cold=False)
    for first, last in itertools.pairwise(edges[1:].tolist()):
        state, node = work.interpolate(range(first, last))
        if len(state):
            stencil = work.stencils[node // WIDTH].T
            neighbours = stencil[STENCIL.left : STENCIL.right + 1].astype(np.intp) * WIDTH + node % WIDTH
            work.settle(state, node, neighbours, stencil[STENCIL.share : STENCIL.reach + 1], is_cold=True)
    incipient, feed = np.split(work.rows[SWEPT.fractions :], 2)
    found = {name: work.rows[getattr(SWEPT, name)] for name in ("status", "T", "P")}
    return found | dict(zip("yx" if bubble else "xy", (incipient, feed), strict=True))
