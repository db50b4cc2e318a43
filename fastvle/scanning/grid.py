"""The nodes of a scan. They are numbered in C order, and their values are made a block at a time."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastvle.counts import LARGEST_SEED, whole_number
from fastvle.equilibrium.arguments import Floats, numbers
from fastvle.units import UnitError, all_in_si

MOST_AXES = 32  # HDF5's limit
MOST_NODES = 2**53
MOST_SOBOL_SAMPLES = 2**24
SAMPLE = "sample"  # the only axis of a list of samples
PIECE = 2**18  # values of a long axis that are in memory at a time
AXIS_FORMS = "START:STOP:COUNT, START:STOP:COUNT:log or a list such as 300,320,350"


class Spaced:
    """Evenly spaced values, ends included, that take no memory. Linear ones are exactly those of `np.linspace`."""

    def __init__(self, start: float, stop: float, count: int, logarithmic: bool = False) -> None:
        self.start, self.stop, self.count, self.logarithmic = start, stop, count, logarithmic

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, index: NDArray[np.intp]) -> Floats:
        first, last = (math.log10(end) if self.logarithmic else end for end in (self.start, self.stop))
        values = index * ((last - first) / max(self.count - 1, 1)) + first
        if self.logarithmic:
            values = np.where(index == 0, self.start, 10.0**values)
        return np.where(index == self.count - 1, self.stop, values)


Axis: TypeAlias = Floats | Spaced
Region: TypeAlias = tuple[slice, ...]


def _along(axis: Axis, run: int, nodes: range) -> Floats:
    """The axis at these nodes, if it keeps each value for `run` of them. Repeating is faster than indexing."""
    first, length = nodes.start // run, len(axis)
    count = (nodes.stop - 1) // run - first + 1
    index = first % length + np.arange(min(count, length))
    index[length - first % length :] -= length
    values = np.tile(axis[index], -(-count // length))[:count]
    if run == 1:
        return values
    edges = np.clip((first + np.arange(count + 1)) * run, nodes.start, nodes.stop)
    return np.repeat(values, edges[1:] - edges[:-1])


def parsed_axis(name: str, text: str) -> Axis:
    """The values may have units, as in 1bar:50bar:10."""
    parts = [part.strip() for part in text.split(":")]
    try:
        if len(parts) == 1:
            return _listed(name, all_in_si(name, text.split(",")))
        start, stop, count = *all_in_si(name, parts[:2]), float(parts[2])
        logarithmic = {(): False, ("log",): True}[tuple(part.lower() for part in parts[3:])]
    except UnitError:
        raise
    except (ValueError, LookupError):
        raise ValueError(f"the axis {name}={text:.60} must be {AXIS_FORMS}") from None
    if not math.isfinite(stop - start):
        raise ValueError(f"the axis {name}={text} must have finite ends")
    if not count.is_integer() or not (1 if start == stop else 2) <= count <= MOST_NODES:
        raise ValueError(f"the axis {name}={text} includes both ends, so its count must be a whole number from 2 up")
    if logarithmic and min(start, stop) <= 0:
        raise ValueError(f"the logarithmic axis {name}={text} must have positive ends")
    return Spaced(start, stop, int(count), logarithmic)


def _listed(name: str, values: Any) -> Floats:
    array = np.array(numbers(name, values))
    if array.ndim != 1 or not len(array):
        raise ValueError(f"the values of {name} must be a 1-D array that is not empty, not of shape {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError(f"the values of {name} must be finite")
    return array


def _axes(given: Any) -> dict[str, Axis]:
    if not isinstance(given, Mapping) or not given:
        raise ValueError('the grid must be a dict of names and their values, such as {"k12": np.linspace(0, 0.2, 50)}')
    for name in given:
        if not isinstance(name, str) or not re.fullmatch(r"\w+", name):
            raise ValueError(f"{name!r} cannot name an axis: use a name such as k12 or T")
    return {name: (parsed_axis if isinstance(values, str) else _listed)(name, values) for name, values in given.items()}


def pieces(axis: Axis) -> Iterator[tuple[int, Floats]]:
    """All the values of an axis, each piece with the index of its first."""
    for first in range(0, len(axis), PIECE):
        yield first, axis[np.arange(first, min(first + PIECE, len(axis)))]


def boxes(shape: tuple[int, ...], first: int, last: int) -> Iterator[Region]:
    """A few boxes that hold just the nodes from `first` up to `last`."""
    while first < last:
        steps = (math.prod(shape[axis + 1 :]) for axis in range(len(shape)))
        axis, step = next((axis, step) for axis, step in enumerate(steps) if first % step == 0 and first + step <= last)
        *outer, start = map(int, np.unravel_index(first, shape)[: axis + 1])
        count = min((last - first) // step, shape[axis] - start)
        yield (
            *(slice(i, i + 1) for i in outer),
            slice(start, start + count),
            *(slice(0, n) for n in shape[axis + 1 :]),
        )
        first += count * step


class Samples:
    """Nodes given one by one, in place of a grid: `Samples({"k12": [0.1, 0.2], "q12": [0.9, 1.1]})` is two nodes."""

    def __init__(self, values: Mapping[str, ArrayLike]) -> None:
        self.values = _axes(values)
        if len({len(column) for column in self.values.values()}) > 1:
            lengths = ", ".join(f"{name} has {len(column)}" for name, column in self.values.items())
            raise ValueError(f"samples need the same number of values for every name, but {lengths}")

    @classmethod
    def sobol(cls, bounds: Mapping[str, tuple[float, float]], count: int, seed: int = 0) -> Self:
        """A scrambled Sobol design between each name's (low, high). It is most even if `count` is a power of 2."""
        from scipy.stats import qmc

        count = whole_number("the count of a Sobol design", count, 1, MOST_SOBOL_SAMPLES)
        seed = whole_number("seed", seed, 0, LARGEST_SEED)
        ends = {name: _listed(name, pair) for name, pair in bounds.items()}
        for name, pair in ends.items():
            if len(pair) != 2 or pair[0] >= pair[1]:
                raise ValueError(f"the bounds of {name} must be a low and a higher value, not {pair.tolist()}")
        unit = qmc.Sobol(len(ends), rng=seed).random_base2(math.ceil(math.log2(count)))[:count]
        return cls({name: low + (high - low) * u for (name, (low, high)), u in zip(ends.items(), unit.T, strict=True)})


class Grid(NamedTuple):
    """The product of the axes, or if they are `paired`, their values side by side."""

    axes: dict[str, Axis]
    paired: bool

    @classmethod
    def of(cls, given: Mapping[str, ArrayLike] | Samples) -> "Grid":
        grid = cls(given.values, True) if isinstance(given, Samples) else cls(_axes(given), False)
        if len(grid.shape) > MOST_AXES:
            raise ValueError(f"a grid has at most {MOST_AXES} axes: scan more names as Samples")
        return grid

    @property
    def shape(self) -> tuple[int, ...]:
        lengths = tuple(len(axis) for axis in self.axes.values())
        return lengths[:1] if self.paired else lengths

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def around(self, nodes: range) -> tuple["Grid", range]:
        """A smaller grid that holds these nodes, and their numbers in it."""
        row = self.size // self.shape[0]
        first, names = nodes.start // row, list(self.axes)
        kept = np.arange(first, (nodes.stop - 1) // row + 1)
        cropped = {name: self.axes[name][kept] for name in (names if self.paired else names[:1])}
        return Grid(self.axes | cropped, self.paired), range(nodes.start - first * row, nodes.stop - first * row)

    def at(self, numbered: range) -> dict[str, Floats]:
        """The value of each name at these nodes."""
        runs = [math.prod(self.shape[k + 1 :]) for k in range(len(self.axes))]
        return {name: _along(axis, run, numbered) for (name, axis), run in zip(self.axes.items(), runs, strict=True)}

    def extremes(self) -> dict[str, Floats]:
        """The least and the greatest value of each name."""
        held = {name: [a.start, a.stop] if isinstance(a, Spaced) else a for name, a in self.axes.items()}
        return {name: np.array([np.min(values), np.max(values)]) for name, values in held.items()}
