"""One point at a time, with every stage in compiled code: the short way of scalar calls and of `prepare`."""

import functools
import math
import struct
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.batch import usual_kernels
from fastvle.equilibrium.caloric import gas_options
from fastvle.equilibrium.outputs import Outputs
from fastvle.models.model import Model
from fastvle_kernels import layout
from fastvle_kernels.compiler.cache import expecting
from fastvle_kernels.compiler.linking import Linked
from fastvle_kernels.compiler.program import address, entry_point
from fastvle_kernels.compiler.workspace import Workspace, workspace
from fastvle_kernels.solvers.declaration import COLUMN, STATUS_ROW, Options
from fastvle_kernels.solvers.driving.interface import RECORD_OPTION, RECORDS, Stages

NUMBERS = frozenset((float, int, np.float64))
ANY, POSITIVE, SHARE, AMOUNT = (-math.inf, math.inf), (math.ulp(0), math.inf), (0.0, 1.0), (0.0, math.inf)
BOUNDS = {"T": POSITIVE, "P": POSITIVE, "rho": POSITIVE, "v": POSITIVE, "beta": SHARE}


@dataclass(frozen=True, eq=False)
class Plan:
    """A calculation with its options settled. Memory is kept for each, so it must come from a cache."""

    stages: Stages
    given: tuple[str, ...]  # the arguments before the composition
    rows: int
    options: Options
    outputs: Outputs
    needs_gases: bool = False  # the options of GAS_OPTION, which come from the model


class Form(NamedTuple):
    """What a record of inputs holds: these parameters, the plan's arguments, and the fractions."""

    plan: Plan
    fractions: int  # all, or the first of a binary, or none of a pure fluid
    parameters: tuple[str, ...]

    def bounds(self, n: int) -> list[tuple[float, float]]:
        fractions = [AMOUNT if self.fractions == n else SHARE] * self.fractions
        return [*[ANY] * len(self.parameters), *(BOUNDS.get(name, ANY) for name in self.plan.given), *fractions]


def link_records(
    model: Model, form: Form, kept: Sequence[int], memory: Callable[[bool], Workspace], whole_count: int = 0
) -> tuple[Linked, Any]:
    """The linked stages and their job, for these words of FORM. No model's numbers are set yet."""
    plan, n, varying = form.plan, len(model.components), len(form.parameters)
    names = [*plan.options, *(("gas_table", "term_count") if plan.needs_gases else ())]
    linked = Linked(RECORDS, names, n, varying, memory, plan.stages)
    linked.set_options(plan.options)
    job = linked.empty_job()
    job[layout.LAST], job[layout.SHORTHAND] = 1, 0 < form.fractions < n
    for k, name in enumerate(form.parameters):
        job[layout.COLUMNS + len(COLUMN) * k + COLUMN.parameter] = model._positions[name]
    table = linked.table(job)
    bounds = np.array(form.bounds(n))
    shape = linked.table([plan.rows, len(bounds), len(kept), whole_count, np.array(kept, np.int64), bounds])
    linked.set(table, RECORD_OPTION.form, shape)
    linked.set(table, layout.MODEL, linked.words)
    linked.reserve(entry_point(RECORDS.path), table.tolist())
    return linked, table


class OnePoint:
    """A thread's memory for one form."""

    def __init__(self, model: Model, form: Form) -> None:
        self.form = form
        self._model: Model | None = None
        self.linked, job = link_records(model, form, range(form.plan.rows), lambda t: workspace(model._program(t)))
        self._inputs, self._outputs = np.zeros(len(form.bounds(len(model.components)))), np.zeros(form.plan.rows)
        job[RECORD_OPTION.inputs], job[RECORD_OPTION.outputs] = address(self._inputs), address(self._outputs)
        self._pack = functools.partial(struct.Struct(f"{len(self._inputs)}d").pack_into, self._inputs.data, 0)
        self._kernel, self._job = entry_point(RECORDS.path), address(job)

    def bind(self, model: Model) -> None:
        self._model = None  # until all of it is set
        if self.form.plan.needs_gases:
            self.linked.set_options(gas_options(model._gas_table))
        self.linked.set_model(model._vector)
        self._model = model

    def solve(self, model: Model, *inputs: float) -> Floats:
        """The rows of the answer. An input that is out of its range makes it INVALID."""
        if model is not self._model:
            self.bind(model)
        self._pack(*inputs)
        if self._kernel(self._job):
            raise self.linked.failure()
        return self._outputs.copy()


def solve_scalar(
    model: Model, plan: Plan, given: tuple[Any, ...], full: Any, first: Any, parameters: Any, threads: Any
) -> Floats | None:
    """Its rows. None unless the arguments are plain numbers in range: the general way then reads or refuses them."""
    n, kind = len(model.components), type(full)
    if first is not None:
        inputs = (*given, first) if n == 2 and full is None else None
    elif kind is list or kind is tuple or (kind is np.ndarray and full.ndim == 1):
        inputs = (*given, *(full.tolist() if kind is np.ndarray else full)) if len(full) == n else None
    else:
        inputs = given if n == 1 and full is None else None
    if inputs is None or not (threads is None or (type(threads) is int and threads == 1)):
        return None
    fractions = len(inputs) - len(given)
    names: tuple[str, ...] = ()
    if parameters is not None:
        if not isinstance(parameters, Mapping):
            return None
        names, inputs = tuple(parameters), (*parameters.values(), *inputs)
    if not NUMBERS.issuperset(map(type, inputs)):
        return None
    model = model._having(names) if names else model
    kept, form = vars(model._local), (plan, fractions, names)  # this thread's, for all models with the same code
    if solver := kept.get(form):
        output = solver.solve(model, *inputs)
    else:
        with expecting([RECORDS.path, *usual_kernels(plan.stages)], threads):
            kept[form] = OnePoint(model, Form(*form))
            output = kept[form].solve(model, *inputs)
    return None if output.item(STATUS_ROW) == layout.INVALID else output
