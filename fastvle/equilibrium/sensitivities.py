"""From the names in `derivatives=` to the program that gives them, and its run over converged points."""

import functools
import struct
import threading
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from fastvle.equilibrium.arguments import Floats
from fastvle.models import formula as formulas
from fastvle.models.model import Model
from fastvle.threads import run_in_slices
from fastvle_kernels import layout
from fastvle_kernels.compiler.function import OPTION, OVER_POINTS, Function
from fastvle_kernels.compiler.program import address, entry_point
from fastvle_kernels.compiler.workspace import Workspace, workspace
from fastvle_kernels.numbers.jets import NotDifferentiable
from fastvle_kernels.sensitivity.derivatives import Problem, derivatives
from fastvle_kernels.solvers.declaration import COLUMN

FEWEST_COMPILED = 256  # points in a call; for fewer a tape costs little beside the call itself, and compiles nothing
MOST_PACKED = 256  # points whose inputs are sooner copied into one array than their addresses are taken
BRIEF = 10**6  # operations of all points together, which are not worth slicing
MOST_KEPT = 256  # programs in a process, and questions on a model
ADDRESSES, STRIDES = (slice(layout.COLUMNS + word, None, len(COLUMN)) for word in (COLUMN.address, COLUMN.stride))
FEED = {"state": "x", "bubble": "x", "dew": "y", "flash": "z"}

Cells: TypeAlias = dict[tuple[str, str], Any]  # by field and name, the index of the first point's derivative
# The rows over the points; each field's rows, over its own axes and then the causes; and the cells.
Table: TypeAlias = tuple[Floats, dict[str, Any], Cells]


class NoExactDerivative(ValueError):
    """The name or the field exists, but has no exact derivative."""


def _job(rows: Floats, positions: Sequence[int], inputs: int) -> list[int]:
    """Without its columns' addresses and strides. `positions` are those of the parameters that vary."""
    job = [0] * (layout.COLUMNS + len(COLUMN) * (len(positions) + inputs))
    job[layout.OUTPUT], job[layout.OUTPUT_ROWS], job[layout.OUTPUT_STRIDE] = address(rows), *rows.shape
    job[layout.VARYING], job[OPTION.inputs] = len(positions), inputs
    for number, position in enumerate(positions):
        job[layout.COLUMNS + len(COLUMN) * number + COLUMN.parameter] = position
    return job


class _OnePoint:
    """A thread's memory for scalar calls, which would notice the making of a job."""

    def __init__(self, code: "_Code", positions: Sequence[int]) -> None:
        self.memory, self.kernel, self.model = Workspace(code.taped), entry_point(OVER_POINTS), None
        self.inputs, self.rows = np.zeros(len(positions) + code.routines.inputs), np.zeros((code.routines.outputs, 1))
        self.pack: Any = struct.Struct(f"{len(self.inputs)}d").pack_into
        job = _job(self.rows, positions, code.routines.inputs)
        job[ADDRESSES] = range(address(self.inputs), address(self.inputs) + self.inputs.nbytes, 8)
        job[layout.MODEL], job[layout.LAST] = self.memory.address, 1
        self.memory.reserve(self.kernel, job)
        self.job, self.words = struct.pack(f"{len(job)}q", *job), memoryview(self.memory.words)  # type: ignore[arg-type]

    def run(self, model: Any, inputs: Sequence[float]) -> Floats:
        if model is not self.model:
            self.model = None  # until its parameters are set
            self.memory.shared[layout.PARAMETERS : layout.PARAMETERS + len(model._vector)] = model._vector[:, None]
            self.model = model
        self.pack(self.inputs, 0, *inputs)
        self.words[layout.ARENA] = self.words[layout.ARENA_START]
        if self.kernel(self.job):
            raise self.memory.failure()
        return self.rows.copy()


class _Code:
    """What models of one structure share."""

    def __init__(self, model: Model, problem: Problem, varied: tuple[str, ...], gas_table: Floats) -> None:
        formula, variables, _ = formulas.trace(model, problem.is_thermal, varied=varied)
        try:
            self.routines, places = derivatives(formula, variables, problem, gas_table)
        except NotDifferentiable as error:
            names = ", ".join(varied) or "T"
            raise NoExactDerivative(f"{model._title()} has no exact derivatives by {names}: {error}") from None
        self.places = places | {f"{name}1": places[name][0] for name in "xyz" if name in places}
        self.local = threading.local()

    @functools.cached_property
    def taped(self) -> Function:
        return Function(self.routines, compiled=False)

    @functools.cached_property
    def compiled(self) -> Function:
        return Function(self.routines, compiled=True)


_codes: dict[tuple[Any, ...], _Code] = {}


def _keep(kept: dict[Any, Any], key: Any, value: Any) -> Any:
    if len(kept) >= MOST_KEPT:
        kept.clear()
    kept[key] = value
    return value


class Question:
    """The derivatives that are asked of one kind of calculation on one model. `columns` numbers them as causes."""

    def __init__(
        self, model: Model, kind: str, given: tuple[str, ...], names: tuple[str, ...], arrays: tuple[str, ...]
    ) -> None:
        n = len(model.components)
        fractions = {f"{FEED[kind]}{i + 1}": i for i in range(n)} if n > 1 else {}
        arguments: dict[str, str | int] = {**{name: name for name in given}, **fractions}
        for name in names:
            _check(model, name, list(arguments))
        of_state = [name for name in dict.fromkeys(names) if name in arguments]
        self.varied = tuple(name for name in dict.fromkeys(names) if name not in arguments)
        self.columns = {name: column for column, name in enumerate([*of_state, *self.varied])}
        self.model = model._having([*self.varied, *arrays])
        self.problem = Problem(kind, 1 if kind == "state" else 2, given, tuple(arguments[name] for name in of_state))
        self.positions = tuple(self.model._positions[name] for name in arrays)
        self._codes: dict[tuple[Any, ...], tuple[_Code, Cells]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_codes": {}}

    def _code(self, phases: int, fields: tuple[str, ...]) -> tuple[_Code, Cells]:
        problem = self.problem._replace(phases=phases, fields=fields)
        gases = self.model._gas_table if problem.needs_gases else np.empty(0)
        key = self.model._identity, problem, self.varied, gases.tobytes()
        code = _codes.get(key) or _keep(_codes, key, _Code(self.model, problem, self.varied, gases))
        cells = {
            (field, name): (places[:, column] if places.ndim > 1 else places.item(column), 0)
            for field, places in code.places.items()
            for name, column in self.columns.items()
            if not field.startswith("phases.")  # which lack the absent phases
        }
        return self._codes.setdefault((phases, fields), (code, cells))

    def answer_one(self, phases: int, fields: tuple[str, ...], columns: Sequence[Any]) -> Table:
        """From the values of the parameters that the call replaces, and then the inputs of `Problem`."""
        code, cells = self._codes.get((phases, fields)) or self._code(phases, fields)
        kept: Any = vars(code.local)
        point = kept.get(self.positions) or kept.setdefault(self.positions, _OnePoint(code, self.positions))
        return point.run(self.model, columns), code.places, cells

    def answer(
        self, phases: int, fields: tuple[str, ...], columns: Sequence[Floats], threads: int | None, may_compile: bool
    ) -> Table:
        """The same for flat arrays."""
        (code, cells), count = self._codes.get((phases, fields)) or self._code(phases, fields), len(columns[0])
        rows = np.empty((code.routines.outputs, count))
        job = _job(rows, self.positions, code.routines.inputs)
        if 0 < count <= MOST_PACKED:
            start = address(packed := np.array(columns))
            job[ADDRESSES], job[STRIDES] = range(start, start + packed.nbytes, 8 * count), [1] * len(columns)
        else:
            # A field of a record array may have a stride that is no whole number of values.
            columns = [column if column.flags.aligned else column.copy() for column in columns]
            job[ADDRESSES], job[STRIDES] = map(address, columns), [column.strides[0] // 8 for column in columns]
        function = code.compiled if may_compile and count >= FEWEST_COMPILED else code.taped

        def work(first: int, last: int) -> None:
            own = job.copy()
            own[layout.FIRST], own[layout.LAST] = first, last
            workspace(function).run(entry_point(OVER_POINTS), self.model._vector, own)

        if count * len(code.routines.nodes) < BRIEF and not function.kernels:
            work(0, count)
        else:
            run_in_slices(work, count, threads)
        return rows, code.places, cells


def _check(model: Model, name: str, arguments: list[str]) -> None:
    if name in arguments and name in model._entries:
        raise NoExactDerivative(f"{name} in derivatives is both an argument and a parameter: rename the parameter")
    try:
        model._check_names([] if name in arguments else [name])
    except ValueError as error:
        known = ", ".join(arguments if len(arguments) < 8 else [*arguments[:4], "...", arguments[-1]])
        message = f"derivatives are by the arguments of this call ({known}) or by parameters; {error}"
        raise ValueError(message) from None


def question(model: Model, kind: str, given: tuple[str, ...], names: Any, arrays: tuple[str, ...]) -> Question:
    """`arrays` names the parameters that the call replaces."""
    try:
        return vars(model)["_questions"][kind, given, names, arrays]
    except (KeyError, TypeError):
        kept = vars(model).setdefault("_questions", {})
    listed = (names,) if isinstance(names, str) else tuple(names) if np.iterable(names) else (names,)
    if not all(isinstance(name, str) for name in listed):
        raise ValueError(f'derivatives must be names, such as ("T", "x1", "k12"), not {names!r:.60}')
    key = kind, given, listed, arrays
    return kept.get(key) or _keep(kept, key, Question(model, *key))
