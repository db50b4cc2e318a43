"""Broadcast arguments, laid out for kernels that take a job (see `fastvle_kernels.solvers.batch`)."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastvle.equilibrium.arguments import Composition, Floats, component_count, numbers
from fastvle.equilibrium.links import linked
from fastvle.models.model import Model
from fastvle.threads import run_in_slices, thread_count
from fastvle_kernels import layout
from fastvle_kernels.compiler.cache import expecting
from fastvle_kernels.compiler.program import address, entry_point
from fastvle_kernels.compiler.workspace import workspace
from fastvle_kernels.solvers.declaration import FEWEST_ARRANGED, STATUS_ROW, Options, Solver
from fastvle_kernels.solvers.driving.interface import Driver, Stage, Stages

Parameters: TypeAlias = Mapping[str, ArrayLike] | None
Points: TypeAlias = NDArray[np.intp]

ARRANGED_AT_ONCE = 4096  # neighbours, whose rows stay in the processor's cache
KEYS = 255  # the largest that `_sorted` gives

_NO_OUTPUT: Floats = np.empty((0, 0))
_NO_POINTS: Points = np.arange(0)
_ONLY_POINT: Points = np.arange(1)
_walked: set[int] = set()  # the ids of stages; hashing them would slow a scalar call


def usual_kernels(stages: Stages) -> Iterator[str]:
    """Those of the stages that are not for points that failed."""
    for work, takes, _ in stages:
        if layout.NOT_CONVERGED not in takes and not isinstance(work, int):
            yield from usual_kernels(work) if isinstance(work, tuple) else [work.path]
            if isinstance(work, Driver):
                yield from usual_kernels(tuple(map(Stage, work.linked.values())))


def _sorting(keys: Floats) -> Points:
    """The order that sorts each stretch of neighbours by these keys, which are cut to 16 bits."""
    whole, starts = keys.astype(np.uint16), range(0, len(keys), ARRANGED_AT_ONCE)
    return np.concatenate([i + whole[i : i + ARRANGED_AT_ONCE].argsort(kind="stable") for i in starts])


class Batch:
    """The points of one call. A kernel reads the `state` arguments in their order, then the compositions.

    `output` has the axes (row, point). The first solver that is run makes it, and later ones work on it.
    """

    def __init__(
        self,
        model: Model,
        state: Mapping[str, Floats],
        compositions: Sequence[Composition],
        parameters: Parameters,
        threads: int | None,
    ) -> None:
        component_count(model)
        if parameters is not None and not isinstance(parameters, Mapping):
            raise ValueError('parameters must be a dict of names and values, such as {"k12": [0.1, 0.2]}')
        varying = {name: numbers(name, values) for name, values in (parameters or {}).items()}
        self.model, self.threads = model._having(varying) if varying else model, threads
        named = [*varying.items(), *state.items(), *((c.name, column) for c in compositions for column in c.columns)]
        shapes = {array.shape for _, array in named}
        try:
            self.shape = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
        except ValueError:
            listed = ", ".join(f"{name} {shape}" for name, shape in {n: a.shape for n, a in named}.items())
            raise ValueError(f"these shapes do not broadcast together: {listed}") from None
        self.count = math.prod(self.shape)
        self.output = _NO_OUTPUT
        self._order: Points | None = None

        self._arguments = varying, state, compositions
        self._job = job = [0] * layout.COLUMNS
        self._argument_count = len(state) + len(compositions)
        job[layout.VARYING], job[layout.SHORTHAND] = len(varying), bool(compositions) and compositions[0].is_shorthand
        self.columns = []
        for name, array in named:
            self.columns.append(column := self._flat(array) if array.ndim else array)
            stride = column.strides[0] // 8 if column.size > 1 else 0
            job += [address(column), stride, self.model._positions[name] if name in varying else 0]

    def _flat(self, array: Floats) -> Floats:
        if array.size > 1:
            if array.size != self.count:
                whole = np.empty(self.shape)
                whole[...] = array  # several times quicker than broadcast_to, for a few thousand points
                array = whole
            array = array.reshape(-1)
        return array if array.flags.aligned else array.copy()

    def _make_room(self, solver: Solver, rows: int) -> None:
        if self.output is not _NO_OUTPUT:
            raise ValueError(f"{solver.kernel} needs {rows} output rows, but the first solver made {len(self.output)}")
        self.start_from(np.empty((rows, self.count)))

    def start_from(self, output: Floats) -> None:
        """Takes these rows as the output, for a solver that goes on from them."""
        self.output = np.ascontiguousarray(output)
        self._job[layout.OUTPUT] = address(self.output)
        self._job[layout.OUTPUT_STRIDE] = self.count
        self._job[layout.OUTPUT_ROWS] = len(output)

    def run(self, solver: Solver, points: Points | range | None = None, **options: int) -> None:
        """Runs the solver on all points, or on those listed."""
        self._run(solver, points, options)

    def _run(self, solver: Solver, points: Points | range | None, options: Options) -> None:
        words = solver.option_words(options)
        if self._argument_count != len(solver.arguments):
            raise TypeError(f"{solver.kernel} takes the arguments {solver.arguments._fields}")
        if (rows := solver.rows(len(self.model.components), options)) > len(self.output):
            self._make_room(solver, rows)
        if not (count := self.count if points is None else len(points)):
            return
        start_job = self._starter(solver, options)
        job = self._job.copy()
        job[layout.OPTIONS : layout.OPTIONS + len(words)] = words
        start = 0
        if isinstance(points, range):
            start = points.start
        elif points is not None:
            job[layout.INDICES] = address(points)
        if count <= layout.WIDTH and self.threads is None:  # nothing to slice, and a scalar call would notice
            job[layout.FIRST], job[layout.LAST] = start, start + count
            return start_job(job)

        def work(first: int, last: int) -> None:
            own = job.copy()
            own[layout.FIRST], own[layout.LAST] = start + first, start + last
            start_job(own)

        run_in_slices(work, count, self.threads)

    def _starter(self, solver: Solver, options: Options) -> Callable[[list[int]], None]:
        """Runs a job in the memory of the thread that calls it."""
        model, varying = self.model, self._job[layout.VARYING]
        if isinstance(solver, Driver):
            return lambda job: linked(model, solver, tuple(options), varying).run(model._vector, options, job)
        program, entry = model._program(solver.level == layout.THERMAL), entry_point(solver.path)
        return lambda job: workspace(program).run(entry, model._vector, job)

    def arrange(self, solver: Solver) -> None:
        """Sorts the points by the 16-bit key that the solver leaves as their status, for `walk` and `having`.

        Like points then share a vector, and finish together. The output keeps its order.
        """
        if self.count < FEWEST_ARRANGED:
            return
        self._run(solver, None, {})
        self._order = _sorting(self.output[STATUS_ROW])

    def _sorted(self, solver: Solver, points: Points | None) -> Points | None:
        """With like points side by side, if the solver says which those are. None stands for all, in their order."""
        if points is None:
            return None
        if solver.alike_by is None or len(points) < FEWEST_ARRANGED:
            return None if self._order is None and len(points) == self.count else points
        first, second = (self.output[row].take(points) for row in solver.alike_by)
        with np.errstate(all="ignore"):
            return points[_sorting(np.fmax(KEYS * first / (first + second), 0))]

    def having(self, statuses: tuple[int, ...], among: Points | None = None) -> Points:
        """The points that have one of these statuses now."""
        if among is not None and not len(among):
            return among
        if self.count == 1:
            return _ONLY_POINT if self.output.item(STATUS_ROW) in statuses else _NO_POINTS
        among = self._order if among is None else among
        if among is None and len(statuses) > 1 and layout.OK not in statuses:
            among = (self.output[STATUS_ROW] != layout.OK).nonzero()[0]  # one pass over the many, then the few
        status = self.output[STATUS_ROW] if among is None else self.output[STATUS_ROW, among]
        chosen = status == statuses[0]
        for other in statuses[1:]:
            chosen |= status == other
        return chosen.nonzero()[0] if among is None else among[chosen]

    def walk(self, stages: Stages, **options: int) -> None:
        """Runs the stages in turn.

        Each takes only the points that need it, which keeps the lanes full. One that takes none is not compiled.
        """
        if id(stages) in _walked:
            return self._walk(stages, self._order, options)
        with expecting(usual_kernels(stages), thread_count(self.threads)):
            _walked.add(id(stages))
            self._walk(stages, self._order, options)

    def _walk(self, stages: Stages, every: Points | None, options: Options) -> None:
        points = every
        for work, takes, of_all_points in stages:
            points = self.having(takes, every if of_all_points else points) if takes else every
            if takes and not len(cast(Points, points)):
                continue
            if isinstance(work, tuple):
                self._walk(work, points, options)
            elif isinstance(work, int):
                self.output[STATUS_ROW, slice(None) if points is None else points] = work
            else:
                own = {name: options[name] for name in work.open_options}
                self._run(work, self._sorted(work, points), own)

    def _with_columns(self, columns: Sequence[Floats], **replaced: Floats) -> "Batch":
        varying, state, compositions = self._arguments
        rest = iter(columns)
        parameters, state = {name: next(rest) for name in varying}, {name: next(rest) for name in state}
        compositions = [c._replace(columns=[next(rest) for _ in c.columns]) for c in compositions]
        return Batch(self.model, state | replaced, compositions, parameters, self.threads)

    def select(self, points: Points, **replaced: Floats) -> "Batch":
        """A flat batch of these points, with some state arguments replaced."""
        return self._with_columns([c[points] if c.size > 1 else c.reshape(()) for c in self.columns], **replaced)

    def _column_at(self, number: int, points: Points) -> Floats:
        column = self.columns[number]
        return column[points] if column.size != 1 else np.full(len(points), column.item())

    def parameters_at(self, points: Points) -> dict[str, Floats]:
        return {name: self._column_at(number, points) for number, name in enumerate(self._arguments[0])}

    def state_at(self, points: Points) -> Floats:
        """The first state argument."""
        return self._column_at(len(self._arguments[0]), points)

    def over_grid(self, axes: Mapping[int, Floats]) -> "Batch":
        """A batch in which the columns of these numbers, the only ones that vary, span a grid."""
        grid = dict(zip(axes, np.ix_(*axes.values()), strict=True))
        return self._with_columns([grid[k] if k in grid else c.reshape(()) for k, c in enumerate(self.columns)])

    def row(self, number: int) -> Any:
        """An output in the shape of the arguments: a scalar for one point."""
        return self.output[number].reshape(self.shape)[()]

    def rows(self, first: int, count: int) -> Floats:
        """Several outputs, along a new last axis."""
        return self.output[first : first + count].T.reshape(*self.shape, count)
