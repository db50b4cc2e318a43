"""The lines through a grid along which a scan over data starts each node from its neighbours.

They follow from the grid alone, and a block computes every strip that it touches whole. So the size of the blocks
changes only the last digits of a result.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fastvle.equilibrium.parameter_sweep import Lines
from fastvle.models.model import Model
from fastvle.regression.parameters import Box
from fastvle.scanning.grid import PIECE, Axis, Grid, Spaced
from fastvle_kernels.layout import WIDTH

ANCHORS_PER_RANGE = 32  # at least, over a parameter's default bounds; between them a region of solutions could hide
WIDEST_SPACING = 64  # nodes between anchors
LONGEST, SHORTEST = 257, 3  # nodes in a strip
FEWEST_STRIPS = 4 * WIDTH  # a small grid gets shorter strips, to fill the lanes
MOST_INNER = 64  # nodes from one of a strip's nodes to the next
MOST_PADDING = 0.25  # of an axis, to fill its last vector
EVEN = 1.25  # the largest ratio of two successive steps of an axis that is smooth enough to interpolate along


def _spacing(model: Model, name: str, axis: Axis) -> int:
    """The nodes from one anchor to the next; 1 if the axis is coarse or irregular."""
    if len(axis) < SHORTEST:
        return 1
    longest = 0.0
    firsts = range(0, len(axis) - 2, PIECE)
    for first in {firsts[0], firsts[-1]} if isinstance(axis, Spaced) else firsts:  # whose longest step is at an end
        steps = np.diff(axis[np.arange(first, min(first + PIECE + 2, len(axis)))])
        if not (steps.all() and (np.abs(np.log(np.maximum(steps[1:] / steps[:-1], 1e-9))) < math.log(EVEN)).all()):
            return 1
        longest = max(longest, np.abs(steps).max())
    return int(np.clip(Box.around(model, [name], {}).widths[0] / (ANCHORS_PER_RANGE * longest), 1, WIDEST_SPACING))


class Strips(NamedTuple):
    """An axis of `axis_length` values, with `inner` nodes for each, is cut into strips of `length` values.

    The last strip overlaps the one before, if need be. With `rows`, the length of the axis before, the strips of
    WIDTH successive values of that axis share a vector, and their corners are `across` values apart.
    """

    axis_length: int
    inner: int
    length: int
    spacing: int
    rows: int = 0
    across: int = 1

    @classmethod
    def of(cls, model: Model, grid: Grid) -> "Strips | None":
        """Along the axis with the widest spacing, among the last; None if none would gain."""
        found = []
        for number, (name, axis) in enumerate(() if grid.paired else grid.axes.items()):
            if (inner := math.prod(grid.shape[number + 1 :])) <= MOST_INNER:
                longest = min(LONGEST, len(axis), grid.size // FEWEST_STRIPS)
                if longest >= SHORTEST and (spacing := _spacing(model, name, axis)) > 1:
                    length = math.ceil(len(axis) / math.ceil(len(axis) / longest))
                    found.append(cls(len(axis), inner, length, min(spacing, length - 1)))
        best = max(reversed(found), key=lambda strips: strips.spacing, default=None)
        if best is not None and best.inner == 1 and grid.shape[-1] > 1 and len(grid.shape) > 1:
            name, axis = list(grid.axes.items())[-2]
            if -len(axis) % WIDTH <= MOST_PADDING * len(axis) and (across := _spacing(model, name, axis)) > 1:
                return best._replace(rows=len(axis), across=min(across, WIDTH - 1))
        return best

    @property
    def per_axis(self) -> int:
        return -(-self.axis_length // self.length)

    def _strips(self, nodes: range) -> tuple[Any, Any]:
        """The first node of each strip that these nodes need, and how many of its nodes belong to the one before."""
        (first, first_value), (last, last_value) = (
            divmod(k // self.inner, self.axis_length) for k in (nodes[0], nodes[-1])
        )
        if self.rows:
            per_axis = -(-self.rows // WIDTH)
            tiles = (row // self.rows * per_axis + row % self.rows // WIDTH for row in (first, last))
            plane, tile = np.divmod(np.arange(next(tiles), next(tiles) + 1), per_axis)
            outer = plane[:, None] * self.rows + np.minimum(tile[:, None] * WIDTH + np.arange(WIDTH), self.rows - 1)
            pieces = (
                range(first_value // self.length, last_value // self.length + 1)
                if first == last
                else range(self.per_axis)
            )
            outer, piece = np.tile(outer.ravel(), len(pieces)), np.repeat(pieces, outer.size)
        else:
            ends = first * self.per_axis + first_value // self.length, last * self.per_axis + last_value // self.length
            outer, piece = np.divmod(np.arange(ends[0], ends[1] + 1), self.per_axis)
            order = np.argsort(piece, kind="stable")  # like strips share a vector
            outer, piece = outer[order], piece[order]
        start = np.minimum(piece * self.length, self.axis_length - self.length)
        starts = ((outer * self.axis_length + start) * self.inner)[:, None] + np.arange(self.inner)
        return starts.ravel(), (piece * self.length - start).repeat(self.inner)

    def cover(self, nodes: range) -> range:
        starts, _ = self._strips(nodes)
        return range(int(starts.min()), int(starts.max()) + (self.length - 1) * self.inner + 1)

    def sweeps(self, nodes: range, at_once: int) -> Iterator[tuple[Lines, Any, Any]]:
        """For each sweep of about `at_once` nodes: its lines, its nodes, and which of those it has the results of."""
        starts, overlap = self._strips(nodes)
        vectors = math.ceil(len(starts) / WIDTH)
        step = WIDTH * math.ceil(vectors / max(round(vectors * WIDTH * self.length / at_once), 1))
        for first in range(0, len(starts), step):
            count = min(step, len(starts) - first)
            lines = Lines(WIDTH * math.ceil(count / WIDTH), self.length, self.spacing, self.across)
            chosen, positions = first + np.minimum(np.arange(lines.width), count - 1), lines.positions[:, None]
            numbers = starts[chosen] + positions * self.inner
            kept = (positions >= overlap[chosen]) & (numbers >= nodes.start) & (numbers < nodes.stop)
            yield lines, numbers.ravel(), kept.ravel()
