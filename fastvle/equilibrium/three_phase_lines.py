"""Follows a binary's three-phase lines from their critical end points, and on from any point of four phases."""

from typing import Any, NamedTuple

import numpy as np

from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.binary_states import (
    Binaries,
    Solved,
    States,
    as_state,
    by_line,
    first_of_each,
    joined,
    separations,
)
from fastvle_kernels import layout
from fastvle_kernels.solvers.binary.interface import FOURTH_PHASE, LOST, MERGING

SPLITS = (0.03, 0.1, 0.01, 0.3, 0.003)  # the separations at which to try to begin a line
SPLIT_SHARE = 3.0  # they shrink with that of the third phase, where it is less than the inverse of this
NEARLY_MERGED = 0.15  # a separation from which to seek the end point of a line that was lost
NEARBY_LN_T = 0.01  # and how far away that may lie

BESIDE = 1e-6  # in ln T: how far from a quadruple point the stable side of a line is told
SAME_LN_T = 1e-7
SAME_END = 1e-3  # in each unknown
MOST_QUADRUPLE_POINTS = 8
WITHOUT = np.array([[1, 2, 3, 0], [0, 2, 3, 1], [0, 1, 3, 2], [0, 1, 2, 3]])  # each of four phases in turn is put last


class ThreePhaseLines(NamedTuple):
    """The stable lines, with the points at both their ends. The first have the numbers of their end points."""

    points: States
    endings: Floats  # MERGING where a line closes with another end point
    far_ends: States  # those others


def are_same(some: States, others: States) -> Any:
    """For each pair of end points; the axes are (some, others)."""
    near = (np.abs(some.state[:, None] - others.state) <= SAME_END).all(axis=-1)
    return near & (some.owner[:, None] == others.owner)


def _from_end_points(binaries: Binaries, ends: Solved, limits: dict[str, Floats]) -> tuple[States, Floats]:
    """Splits each critical phase along its null vector, and holds that split for the first point."""
    waiting, endings = np.arange(len(ends.states)), np.full(len(ends.states), float(LOST))
    starts = ends.states.numbered(waiting).with_phases([0, 0, 1])
    sides = np.array([0.5, -0.5, 0.0])[:, None] * ends.null[:, None]
    direction = as_state(np.zeros(len(starts)), sides * starts.x)
    room = np.minimum(SPLIT_SHARE * separations(starts.ln_densities)[:, :1], 1)
    parts = [starts]
    for split in SPLITS:
        if not len(waiting):
            break
        shift = split * room[..., None] * sides
        linear = np.clip(shift, -0.5, 0.5)  # in the densities themselves, which keeps a stiff liquid's pressure
        state = as_state(starts.state[:, 0], starts.ln_densities + np.log1p(linear) + shift - linear)[waiting]
        points, endings[waiting] = binaries.follow(starts.owner[waiting], state, direction[waiting], limits)
        begun = np.bincount(points.line, minlength=len(waiting)) > 1
        parts.append(points.numbered(waiting[points.line])[begun[points.line]])
        waiting = waiting[~begun]
    return by_line(*parts), endings


def _from_quadruple_points(binaries: Binaries, corners: States, limits: dict[str, Floats]) -> tuple[States, Floats]:
    """Follows the first three phases of each to the side on which the fourth lies above their tangent plane."""
    starts, endings = (
        corners.with_phases([0, 1, 2]).numbered(np.arange(len(corners))),
        np.full(len(corners), float(LOST)),
    )
    line, side = np.tile(starts.line, 2), np.repeat([1.0, -1.0], len(starts))[:, None]
    state = starts.state[line]
    state[:, :1] += BESIDE * side
    found, beside, direction, _ = binaries.solve(starts.owner[line], state)
    found[found] = binaries.distance(beside[found], corners.ln_densities[line[found], -1]) > 0
    chosen = first_of_each(line, found)
    points, ending = binaries.follow(beside.owner[chosen], beside.state[chosen], (side * direction)[chosen], limits)
    endings[line[chosen]] = ending
    return by_line(starts, points.numbered(line[chosen][points.line])), endings


def _critical_ends(binaries: Binaries, last: States) -> tuple[States, States]:
    """The end points just beyond these last points of lines, and the same as points of those lines."""
    gaps = separations(last.ln_densities)
    near = gaps.min(axis=1) < NEARLY_MERGED
    last, other = last[near], gaps[near].argmin(axis=1)
    first, second, third = last.with_phases((other[:, None] + [1, 2, 0]) % 3).ln_densities.swapaxes(0, 1)
    ends = binaries.solve(last.owner, as_state(last.state[:, 0], np.stack([0.5 * (first + second), third], axis=1)))
    real = binaries.are_real(ends) & (np.abs(ends.states.state[:, 0] - last.state[:, 0]) < NEARBY_LN_T)
    found = ends.states.numbered(last.line)[real]
    return found, found.with_phases(1 * (np.arange(3) == other[real, None]))


def _quadruple_points(binaries: Binaries, stable: States, unstable: States) -> tuple[States, States]:
    """Those between the two, with the new phase last, and the same as points of their lines."""
    ends = binaries.end_points(stable, unstable)
    found = ends.states.numbered(stable.line)[binaries.are_real(ends)]
    return found, found.with_phases([0, 1, 2])


def _closed(binaries: Binaries, points: States, endings: Floats, first: int) -> tuple[ThreePhaseLines, States]:
    """The lines as far as they are stable, numbered from `first`, and the quadruple points that they end at."""
    points, endings = points.numbered(points.line + first), np.where(endings == MERGING, LOST, endings)
    unstable = np.zeros(len(points), dtype=bool)
    unstable[points.steps + 1] = binaries.stability(points[points.steps + 1]) == layout.UNSTABLE
    breaks = first_of_each(points.line, unstable)
    stop = np.full(len(endings), len(points))
    stop[points.line[breaks] - first] = breaks
    unfinished = first + np.flatnonzero((endings == LOST) & (stop == len(points)))
    last = points.last_of(unfinished)
    far_ends, merged = _critical_ends(binaries, points[last[np.isin(last - 1, points.steps)]])
    corners, at_corners = _quadruple_points(binaries, points[breaks - 1], points[breaks])
    endings[points.line[breaks] - first] = LOST
    endings[far_ends.line - first], endings[corners.line - first] = MERGING, FOURTH_PHASE
    kept = points[np.arange(len(points)) < stop[points.line - first]]
    return ThreePhaseLines(by_line(kept, merged, at_corners), endings, far_ends), corners


def _missing_triples(corners: States, count: int) -> tuple[States, Any]:
    """At the first quadruple point of each set, the triples that no line arrived with; and the arrivals there."""
    chosen = first_of_each(corners.owner, np.ones(len(corners), dtype=bool))
    of_owner = np.zeros(count, dtype=int)
    of_owner[corners.owner[chosen]] = chosen
    own = of_owner[corners.owner]
    same = np.abs(corners.state[:, 0] - corners.state[own, 0]) < SAME_LN_T
    new_phase = np.abs(corners.ln_densities[own] - corners.ln_densities[:, -1:]).sum(axis=-1).argmin(axis=1)
    missing = np.zeros((len(corners), len(WITHOUT)), dtype=bool)
    missing[chosen] = True
    missing[own[same], new_phase[same]] = False
    corner, phase = missing.nonzero()
    return corners[corner].with_phases(WITHOUT[phase]), same


def three_phase_lines(binaries: Binaries, ends: Solved, T_min: Floats, P_min: Floats, P_max: float) -> ThreePhaseLines:
    """A line stops once it is above `P_max`, or below both the other limits, which are given for each set."""
    limits = {"T_min": T_min, "P_min": P_min, "P_max": np.full(binaries.count, P_max)}
    lines, corners = _closed(binaries, *_from_end_points(binaries, ends, limits), first=0)
    known = corners[:0]
    for _ in range(MOST_QUADRUPLE_POINTS):
        if not len(corners):
            break
        starts, done = _missing_triples(corners, binaries.count)
        more, reached = _closed(binaries, *_from_quadruple_points(binaries, starts, limits), first=len(lines.endings))
        endings = np.concatenate([lines.endings, more.endings])
        lines = ThreePhaseLines(joined(lines.points, more.points), endings, joined(lines.far_ends, more.far_ends))
        known, corners = joined(known, corners[done]), joined(corners[~done], reached)
        is_known = (corners.owner[:, None] == known.owner) & np.isclose(corners.T[:, None], known.T, rtol=SAME_LN_T)
        corners = corners[~is_known.any(axis=1)]
    lines.endings[corners.line] = LOST
    return lines
