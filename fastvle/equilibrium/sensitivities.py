"""From the names in `derivatives=` to the program that gives them, and its run over converged points."""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fastvle.equilibrium.arguments import Floats
from fastvle.models import formula as formulas
from fastvle.models.model import Model
from fastvle.threads import run_in_slices
from fastvle_kernels import layout
from fastvle_kernels.compiler.function import OPTION, OVER_POINTS, Function
from fastvle_kernels.compiler.program import address, entry_point
from fastvle_kernels.compiler.workspace import workspace
from fastvle_kernels.numbers.jets import NotDifferentiable
from fastvle_kernels.sensitivity.derivatives import Problem, derivatives

FEWEST_COMPILED = 2048  # points in a call; for fewer a tape costs little beside the call itself, and compiles nothing
MOST_KEPT = 256  # programs in a process, and questions on a model
FEED = {"state": "x", "bubble": "x", "dew": "y", "flash": "z"}


class NoExactDerivative(ValueError):
    """The name or the field exists, but has no exact derivative."""


class Table(NamedTuple):
    """`places` has each field's rows, over its own axes and then the causes."""

    rows: Floats
    places: dict[str, Any]


class _Code:
    def __init__(self, model: Model, problem: Problem, varied: tuple[str, ...]) -> None:
        formula, variables, _ = formulas.trace(model, problem.is_thermal, varied=varied)
        try:
            self.routines, self.places = derivatives(formula, variables, problem)
        except NotDifferentiable as error:
            names = ", ".join(varied) or "T"
            raise NoExactDerivative(f"{model._title()} has no exact derivatives by {names}: {error}") from None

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
        self._codes: dict[tuple[Any, ...], _Code] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_codes": {}}

    def _code(self, phases: int, fields: tuple[str, ...]) -> _Code:
        if (code := self._codes.get((phases, fields))) is None:
            problem = self.problem._replace(phases=phases, fields=fields)
            key = self.model._identity, problem, self.varied
            code = _codes.get(key) or _keep(_codes, key, _Code(self.model, problem, self.varied))
            self._codes[phases, fields] = code
        return code

    def answer(
        self,
        phases: int,
        fields: tuple[str, ...],
        inputs: Sequence[Any],
        parameters: dict[str, Floats],
        threads: int | None,
        may_compile: bool = True,
    ) -> Table:
        """`inputs` are those of `Problem`. They and the parameters are all numbers, or all flat arrays."""
        code, columns = self._code(phases, fields), [*parameters.values(), *inputs]
        count = math.prod(columns[0].shape)
        rows = np.empty((code.routines.outputs, count))
        job = [0] * layout.COLUMNS
        job[layout.OUTPUT], job[layout.OUTPUT_STRIDE], job[layout.OUTPUT_ROWS] = address(rows), count, len(rows)
        job[layout.VARYING], job[OPTION.inputs] = len(parameters), len(inputs)
        words = [0] * (3 * len(columns))
        words[2 : 3 * len(parameters) : 3] = [self.model._positions[name] for name in parameters]
        if columns[0].ndim:
            words[::3], words[1::3] = map(address, columns), [column.strides[0] // 8 for column in columns]
        else:  # one address for all, which a scalar call notices
            start = address(packed := np.array(columns))
            words[::3] = range(start, start + packed.nbytes, 8)
        function = code.compiled if may_compile and count >= FEWEST_COMPILED else code.taped

        def work(first: int, last: int) -> None:
            own = job + words
            own[layout.FIRST], own[layout.LAST] = first, last
            workspace(function).run(entry_point(OVER_POINTS), self.model._vector, own)

        run_in_slices(work, count, threads)
        return Table(rows, code.places)


def _check(model: Model, name: str, arguments: list[str]) -> None:
    if name in arguments and name in model._entries:
        raise ValueError(f"{name} in derivatives is both an argument and a parameter: rename the parameter")
    try:
        model._check_names([] if name in arguments else [name])
    except ValueError as error:
        known = ", ".join(arguments if len(arguments) < 8 else [*arguments[:4], "...", arguments[-1]])
        message = f"derivatives are by the arguments of this call ({known}) or by parameters; {error}"
        raise ValueError(message) from None


def question(model: Model, kind: str, given: tuple[str, ...], names: Any, arrays: tuple[str, ...]) -> Question:
    """`arrays` names the parameters that the call replaces."""
    kept = vars(model).setdefault("_questions", {})
    try:
        return kept[kind, given, names, arrays]
    except (KeyError, TypeError):
        pass
    listed = (names,) if isinstance(names, str) else tuple(names) if np.iterable(names) else (names,)
    if not all(isinstance(name, str) for name in listed):
        raise ValueError(f'derivatives must be names, such as ("T", "x1", "k12"), not {names!r:.60}')
    key = kind, given, listed, arrays
    return kept.get(key) or _keep(kept, key, Question(model, *key))
