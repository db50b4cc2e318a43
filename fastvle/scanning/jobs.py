"""What a scan computes at its nodes. A job is pickled for a cluster, and gives the same bits wherever it runs."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fastvle.data.dataset import Dataset
from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.status import quietly
from fastvle.models.model import Model
from fastvle.regression.kinds import KINDS, usual_kind
from fastvle.regression.objective import Objective
from fastvle.scanning.grid import Grid
from fastvle.scanning.strips import Strips
from fastvle_kernels.layout import IS_CUBIC, RIPPLED, WIDTH
from fastvle_kernels.solvers.bubble_dew.interface import BRIDGE, SWEEP

Columns: TypeAlias = dict[str, NDArray[Any]]

POINTS_AT_ONCE, NODES_AT_ONCE = 2**18, 2**15  # their temporaries stay in the processor's cache
# A small scan is shared among threads too. That of a cubic takes milliseconds, and would feel each block's overhead.
FEWEST_BLOCKS, FEWEST_CUBIC_BLOCKS = 32, 2
SLOW_BLOCK = 4 * WIDTH  # nodes, for a model that builds a table at every point


def _round_up(count: float, unit: int) -> int:
    return unit * math.ceil(count / unit)


def unknown_output(name: Any, known: Iterable[str]) -> ValueError:
    return ValueError(f"unknown output {name!r}: this scan can store {', '.join(known)}")


def _makes_tables(model: Model) -> bool:
    """A crossover does, for each node. Isotherms that are in two pieces for want of a critical point cost nothing."""
    return bool(model._program(False).traits[RIPPLED]) and not model._without_critical_points


class Job:
    """`types` has the stored outputs. The last of them tells where the solver failed, and is always stored."""

    model: Model
    types: dict[str, np.dtype[Any]]
    caution: str  # why the model's answers deserve no trust here, if they do not
    points_per_node = 1
    kernels: Sequence[str] = ()  # those that it is known to need, which can be compiled at once

    def cover(self, nodes: range) -> range:
        """The nodes whose values it takes to compute these."""
        return nodes

    def __call__(self, values: Mapping[str, Floats], nodes: range) -> Columns:
        """The outputs at the nodes of one block, from the values over their `cover`. It runs on the calling thread."""
        with quietly():
            columns = self._evaluate(values, nodes)
        with np.errstate(over="ignore"):
            return {name: np.ascontiguousarray(columns[name], dtype) for name, dtype in self.types.items()}

    def _evaluate(self, values: Mapping[str, Floats], nodes: range) -> Columns:
        raise NotImplementedError

    def facts(self) -> dict[str, Any]:
        """What the file must record to repeat the job, besides the model."""
        raise NotImplementedError

    def block_size(self, grid: Grid) -> int:
        """It depends on nothing but the scan itself, because the last digits of a result may depend on its block."""
        traits = self.model._program(False).traits
        share = grid.size / (FEWEST_CUBIC_BLOCKS if traits[IS_CUBIC] else FEWEST_BLOCKS)
        if _makes_tables(self.model):
            return min(SLOW_BLOCK, _round_up(share, WIDTH))
        return _round_up(min(self._nodes_at_once(), share), self._block_unit(grid))

    def _nodes_at_once(self) -> int:
        return _round_up(min(max(POINTS_AT_ONCE / self.points_per_node, WIDTH**2), NODES_AT_ONCE), WIDTH)

    def _block_unit(self, grid: Grid) -> int:
        return WIDTH


class Deviations(Job):
    """The objective and the mean deviations from measured data, at each set of parameters."""

    OUTPUTS = ("objective", "dP", "dy", "n_failed")

    def __init__(
        self,
        model: Model,
        grid: Grid,
        data: Dataset,
        outputs: Sequence[str] | None,
        real: Any,
        objective: str | None = None,
        unreachable: str = "nearest",
    ) -> None:
        if not isinstance(data, Dataset):
            raise ValueError(f"data must be a dataset, as from read_data(path), not {data!r:.60}")
        if unknown := [name for name in outputs or () if name not in self.OUTPUTS]:
            raise unknown_output(unknown[0], self.OUTPUTS)
        self.model, self.data, self.points_per_node = model._having(grid.axes), data, len(data)
        self.objective = Objective(self.model, data, objective, unreachable=unreachable)
        self.caution = self.model._caution(data.T, KINDS[self.objective.kinds[0]].is_of_two_phases)
        self.types = {name: real for name in outputs or self.OUTPUTS if name != "n_failed"}
        self.types["n_failed"] = np.dtype("<i4")
        self.objective.scores(dict.fromkeys(grid.axes, np.full(1, np.nan)))  # compiles, and solves nothing
        self._strips = None if _makes_tables(self.model) else Strips.of(self.model, grid)
        self.kernels = () if self._strips is None else (SWEEP.path, BRIDGE.path)

    def facts(self) -> dict[str, Any]:
        (kind,) = self.objective.kinds
        return {
            "data": self.data.to_dict(),
            **({} if kind == usual_kind(self.data) else {"objective_name": kind}),
            "n_residuals": self.objective.n_independent,
            "penalty": self.objective.penalty,
            "unreachable": self.objective.unreachable,
        }

    def _block_unit(self, grid: Grid) -> int:
        if self._strips is None:
            return WIDTH
        whole_axes = WIDTH * self._strips.axis_length * self._strips.inner
        return whole_axes if whole_axes <= min(grid.size // 2, NODES_AT_ONCE) else WIDTH * self._strips.length

    def cover(self, nodes: range) -> range:
        return nodes if self._strips is None else self._strips.cover(nodes)

    def _evaluate(self, values: Mapping[str, Floats], nodes: range) -> Columns:
        columns = {name: np.empty(len(nodes), dtype) for name, dtype in self.types.items()}
        at_once, first = self._nodes_at_once(), self.cover(nodes).start
        parts: Any = ((None, np.arange(k, min(k + at_once, nodes.stop)), slice(None)) for k in nodes[::at_once])
        for lines, numbers, kept in parts if self._strips is None else self._strips.sweeps(nodes, at_once):
            scores = self.objective.scores({name: column[numbers - first] for name, column in values.items()}, lines)
            places = numbers[kept] - nodes.start
            for name, column in columns.items():
                column[places] = getattr(scores, name)[kept]
        return columns
