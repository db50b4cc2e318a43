"""A scan file, read a slab at a time. It is open only during a call, so it may be read while it is being written."""

import contextlib
import functools
import itertools
import math
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastvle.counts import whole_number
from fastvle.data.dataset import Dataset
from fastvle.data.messages import listed
from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.status import Status, status_names, warn_caller
from fastvle.models import saving
from fastvle.models.model import Model
from fastvle.scanning.damage import is_axis_lost, is_lost
from fastvle.scanning.description import difference, from_attributes
from fastvle.scanning.grid import MOST_NODES, SAMPLE, Region, Samples
from fastvle.scanning.joined import JoinedFile
from fastvle.scanning.layout import missing_value, open_hdf5
from fastvle.scanning.partition import BEGUN, CHECKSUM, DONE, Partition
from fastvle.tables import Column, Table, system_name

SLAB = 2**19  # nodes in memory at a time
MOST_CELLS = 50_000_000  # of a DataFrame, which then takes 400 MB


def slabs(shape: tuple[int, ...]) -> Iterator[tuple[int, Region]]:
    """Boxes of consecutive nodes that cover the shape, each with the number of its first node."""
    cut = next(axis for axis in range(len(shape)) if math.prod(shape[axis + 1 :]) <= SLAB)
    inner = math.prod(shape[cut + 1 :])
    step, whole = SLAB // inner, [slice(0, length) for length in shape[cut + 1 :]]
    for row, outer in enumerate(itertools.product(*map(range, shape[:cut]))):
        for first in range(0, shape[cut], step):
            box = (*(slice(i, i + 1) for i in outer), slice(first, min(first + step, shape[cut])), *whole)
            yield (row * shape[cut] + first) * inner, box


class Scan:
    """A scan in its file, from `scan` or `open_scan`. Only what is asked for is read.

    Nodes of unfinished blocks read as missing: NaN, or -1 in a whole number. `points` and `seconds` say what the
    call to `scan` computed and how long it took; they are 0 for a file that was only opened.
    """

    def __init__(self, path: Path, description: dict[str, Any], points: int = 0, seconds: float = 0.0) -> None:
        self.path, self.description, self.points, self.seconds = path, description, points, seconds
        axes, self._is_samples = description["grid"]["axes"], description["grid"]["samples"]
        self.names: tuple[str, ...] = tuple(axis["name"] for axis in axes)
        self.dimensions = (SAMPLE,) if self._is_samples else self.names
        self.shape: tuple[int, ...] = tuple(axis["count"] for axis in axes[: len(self.dimensions)])
        self.outputs: tuple[str, ...] = tuple(description["outputs"])
        self.block_size: int = description["block_size"]
        self.calculation: str | None = description.get("calculation")
        self.fixed: dict[str, Any] = description.get("fixed", {})

    def __repr__(self) -> str:
        axes = ", ".join(f"{name}: {length}" for name, length in zip(self.dimensions, self.shape, strict=True))
        names = system_name([component["name"] for component in self.description["model"]["model"]["components"]])
        return f"<Scan {self.path.name} ({axes}) of {listed(self.outputs, 16)} for {names}>"

    @functools.cached_property
    def model(self) -> Model:
        return saving.from_dict(self.description["model"])

    @functools.cached_property
    def data(self) -> Dataset | None:
        return Dataset.from_dict(self.description["data"]) if "data" in self.description else None

    @functools.cached_property
    def axes(self) -> dict[str, Floats]:
        """The values of each name: along its axis, or at each sample."""
        with self._opened() as file:
            self._verify_axes(file)
            return {name: file[name][()] for name in self.names}

    @functools.cached_property
    def units(self) -> dict[str, str]:
        """Of each axis and output; "1" for a pure number."""
        with self._opened() as file:
            return {name: str(file[name].attrs.get("units", "1")) for name in (*self.names, *self.outputs)}

    @property
    def grid(self) -> Mapping[str, Floats] | Samples:
        """The argument for `scan` that gives these nodes again."""
        return Samples(self.axes) if self._is_samples else self.axes

    @property
    def done(self) -> NDArray[np.bool_]:
        """Whether each block is finished. Block b has the `block_size` nodes from b * block_size on, in C order."""
        with self._opened() as file:
            return file[DONE][()] == 1

    @property
    def complete(self) -> bool:
        return bool(self.done.all())

    @property
    def lost_parts(self) -> dict[str, str]:
        """Of a scan in parts: what is wrong with each file that cannot be read. Its blocks are not `done`."""
        with self._opened() as file:
            return file.lost_parts() if isinstance(file, JoinedFile) else {}

    @contextlib.contextmanager
    def _opened(self) -> Iterator[Any]:
        with open_hdf5(self.path) as file:
            if found := difference(stored := from_attributes(file.attrs, self.path), self.description):
                raise ValueError(f"{self.path} now holds another scan ({found}): open it again")
            if partition := Partition.of(self.path, stored):
                with contextlib.closing(JoinedFile(file, partition)) as joined:
                    yield joined
            else:
                yield file

    def _damaged(self, part: str) -> ValueError:
        return ValueError(f"{self.path} has lost {part}, as in a power cut: mend it with --resume (resume=True)")

    def _verify_axes(self, file: Any) -> None:
        for axis in self.description["grid"]["axes"]:
            if is_axis_lost(file[axis["name"]], axis.get("sha256", "")):
                raise self._damaged(f"values of its axis {axis['name']}")

    def _verify_blocks(self, file: Any, nodes: NDArray[np.intp]) -> None:
        """Those of these nodes, as far as they are marked as done."""
        done, blocks = file[DONE][()] == 1, nodes // self.block_size
        outputs = {name: file[name] for name in self.outputs}
        for block in np.unique(blocks[done[blocks]]).tolist():
            if is_lost(file, outputs, block, self.block_size):
                raise self._damaged(f"values of its block {block}")

    def _require(self, output: str) -> None:
        if output not in self.outputs:
            raise ValueError(f"{self.path.name} stores {', '.join(self.outputs)}, and no {output}")

    def _finished_part(self, dataset: Any, done: NDArray[np.bool_], where: tuple[Any, ...]) -> Any:
        """`where` has a number or a slice for each axis. A block that was cut off may have left some values."""
        values = dataset[where]
        if done.all():
            return values
        nodes: Any = 0
        for length, index in zip(self.shape, where, strict=True):
            along = np.arange(*index.indices(length)) if isinstance(index, slice) else index % length
            nodes = np.add.outer(nodes * length, along)
        return np.where(done[nodes // self.block_size], values, missing_value(dataset.dtype))[()]

    def _reader(self, file: Any, output: str) -> Callable[[tuple[Any, ...]], Any]:
        if isinstance(file, JoinedFile):  # it looks at the marks of only those parts that are read
            return file[output].__getitem__
        return functools.partial(self._finished_part, file[output], file[DONE][()] == 1)

    def _slabs(self, file: Any, output: str) -> Iterator[tuple[int, Region, Any]]:
        self._require(output)
        read = self._reader(file, output)
        for first, box in slabs(self.shape):
            yield first, box, read(box)

    def read(self, output: str, **where: int | slice) -> Any:
        """An output as an array: all of it, or the part at some axes' indices, as in `read("P", T=3)`."""
        self._require(output)
        for name, index in where.items():
            self._axis_number(name)
            if not isinstance(index, int | np.integer | slice):
                raise ValueError(f"{name} takes an index or a slice, not {index!r}; to_xarray().sel takes values")
        with self._opened() as file:
            box = tuple(where.get(name, slice(None)) for name in self.dimensions)
            return self._reader(file, output)(box)

    def __getitem__(self, name: str) -> Any:
        """A whole output or axis."""
        return self.axes[name] if name in self.names else self.read(name)

    def _axis_number(self, name: str) -> int:
        if name not in self.dimensions:
            raise ValueError(f"{self.path.name} has the axes {', '.join(self.dimensions)}, and no {name}")
        return self.dimensions.index(name)

    def best_nodes(self, count: int = 10, by: str = "objective") -> list[dict[str, Any]]:
        """The nodes where the output `by` is least, best first: each one's values on the axes, and its outputs."""
        if not isinstance(count, int | np.integer) or count < 1:
            raise ValueError(f"count must be a whole number from 1 up, not {count!r}")
        least, nodes = np.empty(0), np.empty(0, np.intp)
        with self._opened() as file:
            for first, _, slab in self._slabs(file, by):
                values = _with_nan(slab).ravel()
                if by == "objective" and np.isnan(values.min()):  # a lost block may hold its blanks, and hide the best
                    self._verify_blocks(file, first + np.flatnonzero(np.isnan(values)))
                limit = least[-1] if len(least) == count else _smallest(values, count)
                close = np.flatnonzero(values <= limit)
                least, nodes = np.append(least, values[close]), np.append(nodes, first + close)
                order = np.argsort(least, kind="stable")[:count]
                least, nodes = least[order], nodes[order]
            self._verify_axes(file)
            self._verify_blocks(file, nodes)
            stored = {name: file[name] for name in (*self.names, *self.outputs)}
            return [self._node(stored, np.unravel_index(node, self.shape)) for node in nodes]

    def _node(self, stored: Mapping[str, Any], index: tuple[Any, ...]) -> dict[str, Any]:
        along = dict(zip(self.names, index * len(self.names) if self._is_samples else index, strict=True))
        return {name: dataset[along.get(name, index)].item() for name, dataset in stored.items()}

    def best_node(self) -> dict[str, Any]:
        """The first of `best_nodes`."""
        if not (found := self.best_nodes(1)):
            raise ValueError(f"{self.path.name} has no finished node yet: resume the scan")
        if self.data is not None and found[0]["n_failed"] == len(self.data):
            warn_caller(
                "no data point has a solution at any node, so the best node means nothing: "
                "check the units of the data, the components' constants and the grid"
            )
        return found[0]

    @property
    def best(self) -> dict[str, float]:
        """The parameters at the least objective, for `model.replace(**best)`."""
        node = self.best_node()
        return {name: node[name] for name in self.names}

    def profile(self, *axes: str, of: str = "objective", bins: int | None = None) -> Floats:
        """The least value of an output over all other axes, with one array axis for each of `axes`.

        With `bins`, an axis with more values than that is cut into runs of ceil(length / bins), each giving its least.
        """
        kept = [self._axis_number(name) for name in axes]
        if not kept or len(set(kept)) < len(kept):
            raise ValueError(f"name one or more different axes of {', '.join(self.dimensions)}")
        bins = None if bins is None else whole_number("bins", bins, 1, MOST_NODES)
        runs = {axis: math.ceil(self.shape[axis] / bins) if bins else 1 for axis in sorted(kept)}
        others = tuple(axis for axis in range(len(self.shape)) if axis not in kept)
        least = np.full([math.ceil(self.shape[axis] / run) for axis, run in runs.items()], np.nan)
        with self._opened() as file:
            for _, box, slab in self._slabs(file, of):
                values, target = np.fmin.reduce(_with_nan(slab), axis=others), []
                for position, (axis, run) in enumerate(runs.items()):
                    cells, starts = np.unique(np.arange(box[axis].start, box[axis].stop) // run, return_index=True)
                    values = np.fmin.reduceat(values, starts, axis=position) if run > 1 else values
                    target.append(slice(cells[0], cells[-1] + 1))
                least[tuple(target)] = np.fmin(least[tuple(target)], values)
        return least.transpose([sorted(kept).index(axis) for axis in kept])

    def failures(self) -> dict[Any, int]:
        """Counts of the finished nodes that failed: by the name of their status, or over data by their `n_failed`."""
        counts = np.zeros(len(Status) if self.calculation else len(self.description["data"]["x"]) + 1, np.int64)
        with self._opened() as file:
            for _, _, slab in self._slabs(file, "status" if self.calculation else "n_failed"):
                counts += np.bincount(slab[slab > 0], minlength=len(counts))
        return {Status(k).name if self.calculation else k: count for k, count in enumerate(counts.tolist()) if count}

    def to_dataframe(self, *outputs: str) -> Any:
        """A pandas DataFrame with a row for each node: its axes, and these outputs or all. At most 5e7 numbers."""
        outputs, nodes = outputs or self.outputs, math.prod(self.shape)
        if (cells := nodes * (len(self.names) + len(outputs))) > MOST_CELLS:
            raise ValueError(
                f"{self.path.name} would give {cells:,} numbers, and a DataFrame takes at most {MOST_CELLS:,}: "
                "name fewer outputs, or read a part with read, best_nodes or to_xarray"
            )
        axes = self.axes.values() if self._is_samples else np.meshgrid(*self.axes.values(), indexing="ij", copy=False)
        values = dict(zip(self.names, axes, strict=True)) | {name: self.read(name) for name in outputs}
        if "status" in values:
            values["status"] = np.where(values["status"] < 0, None, status_names(values["status"]))
        units = {name: "" if unit == "1" else unit for name, unit in self.units.items()}
        return Table([Column(name, column.ravel(), units[name]) for name, column in values.items()]).to_dataframe()

    def to_xarray(self) -> Any:
        """An `xarray.Dataset` that reads values only when they are used. Missing whole numbers become NaN."""
        try:
            from fastvle.scanning.lazy import as_dataset
        except ImportError:
            raise ImportError("to_xarray needs xarray: pip install 'fastvle[xarray]'") from None
        with self._opened() as file:
            self._verify_axes(file)
            return as_dataset(self, file)

    def plot(self, *axes: str, ax: Any = None) -> Any:
        """Draws the objective over one or two axes (the first two), with the best node and confidence contours."""
        from fastvle.plot.surface import plot_surface

        return plot_surface(self, axes, ax)


def _with_nan(values: NDArray[Any]) -> NDArray[Any]:
    return values if values.dtype.kind == "f" else np.where(values < 0, np.nan, values)


def _smallest(values: Floats, count: int) -> float:
    """A limit that at least `count` of the values do not exceed, if there are so many besides NaN."""
    if count >= len(values):
        return np.inf
    return float(np.fmin(np.fmin.reduce(values) if count == 1 else np.partition(values, count - 1)[count - 1], np.inf))


def open_scan(path: str | os.PathLike[str]) -> Scan:
    """The scan in a file, finished or not. It warns of lost parts, and reading their nodes is an error."""
    with open_hdf5(Path(path)) as file:
        description = from_attributes(file.attrs, path)
        try:
            found = Scan(Path(path).resolve(), description)
            blocks = -(-math.prod(found.shape) // found.block_size)
            shapes: dict[str, Any] = {axis["name"]: (axis["count"],) for axis in description["grid"]["axes"]}
            shapes |= {**dict.fromkeys(found.outputs, found.shape), DONE: (blocks,), CHECKSUM: (blocks,)}
            if partition := Partition.of(found.path, description):
                shapes[BEGUN] = (partition.n_parts,)
            wrong = [name for name, shape in shapes.items() if getattr(file.get(name), "shape", None) != shape]
        except (KeyError, TypeError, ZeroDivisionError) as error:
            raise ValueError(f"{os.fspath(path)} is a damaged scan: {error!r}") from None
    if wrong:
        raise ValueError(f"{os.fspath(path)} is a damaged scan: {wrong[0]} is missing or has the wrong shape")
    if partition and (lost := found.lost_parts):
        warn_caller(
            f"{os.fspath(path)} has lost {len(lost)} of its {partition.n_parts} parts: in {partition.folder}, "
            f"{listed(map(' '.join, lost.items()))}. Put them back, or compute them again with --resume (resume=True)",
            UserWarning,
        )
    return found
