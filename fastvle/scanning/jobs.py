"""What a scan computes at its nodes. A job is pickled for a cluster, and gives the same bits wherever it runs."""

import functools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fastvle.data.dataset import Dataset
from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.status import quietly
from fastvle.models.model import Model
from fastvle.regression.objective import Objective
from fastvle.scanning.grid import Grid
from fastvle_kernels.layout import IS_CUBIC, RIPPLED, WIDTH

Columns: TypeAlias = dict[str, NDArray[Any]]

POINTS_AT_ONCE, NODES_AT_ONCE = 2**17, 2**15  # their temporaries stay in the processor's cache
# A small scan is shared among threads too. That of a cubic takes milliseconds, and would feel each block's overhead.
FEWEST_BLOCKS, FEWEST_CUBIC_BLOCKS = 32, 4
SLOW_BLOCK = 4 * WIDTH  # nodes, for a model that builds a table at every point
SHORT_ROW, LONG_ROW = 32, 2048
ONE_PHASE = ("density", "excess-volume")  # objectives


def _round_up(count: float, unit: int) -> int:
    return unit * math.ceil(count / unit)


def unknown_output(name: Any, known: Iterable[str]) -> ValueError:
    return ValueError(f"unknown output {name!r}: this scan can store {', '.join(known)}")


class Job:
    """`types` has the stored outputs. The last of them tells where the solver failed, and is always stored."""

    model: Model
    types: dict[str, np.dtype[Any]]
    caution: str  # why the model's answers deserve no trust here, if they do not
    points_per_node = 1

    def __call__(self, values: Mapping[str, Floats]) -> Columns:
        """The outputs at the nodes of one block, on the calling thread."""
        with quietly():
            columns = self._evaluate(values)
        with np.errstate(over="ignore"):
            return {name: np.ascontiguousarray(columns[name], dtype) for name, dtype in self.types.items()}

    def _evaluate(self, values: Mapping[str, Floats]) -> Columns:
        raise NotImplementedError

    def facts(self) -> dict[str, Any]:
        """What the file must record to repeat the job, besides the model."""
        raise NotImplementedError

    def block_size(self, grid: Grid) -> int:
        """It depends on nothing but the scan itself, because the last digits of a result may depend on its block."""
        traits = self.model._program(False).traits
        share = grid.size / (FEWEST_CUBIC_BLOCKS if traits[IS_CUBIC] else FEWEST_BLOCKS)
        if traits[RIPPLED]:
            return min(SLOW_BLOCK, _round_up(share, WIDTH))
        return _round_up(min(self._nodes_at_once(), share), self._block_unit(grid))

    def _nodes_at_once(self) -> int:
        return _round_up(min(max(POINTS_AT_ONCE / self.points_per_node, WIDTH**2), NODES_AT_ONCE), WIDTH)

    def _block_unit(self, grid: Grid) -> int:
        return WIDTH


@functools.lru_cache(maxsize=4)
def _lane_order(count: int, row: int) -> NDArray[np.intp]:
    """An order of a block's nodes in which each vector lane takes small even steps through the grid.

    The sweep extrapolates from a lane's earlier nodes, and then mostly needs a single Newton step. Short rows are
    crossed; rows of middling length get a lane each; along a long row, steps of WIDTH nodes are small enough.
    """
    run = row if row < SHORT_ROW else math.ceil(count / WIDTH)
    order = np.arange(_round_up(count, run)).reshape(-1, run).T.ravel()
    return order[order < count]


class Deviations(Job):
    """The objective and the mean deviations from measured data, at each set of parameters."""

    OUTPUTS = ("objective", "dP", "dy", "n_failed")

    def __init__(self, model: Model, grid: Grid, data: Dataset, outputs: Sequence[str] | None, real: Any) -> None:
        if not isinstance(data, Dataset):
            raise ValueError(f"data must be a dataset, as from read_data(path), not {data!r:.60}")
        if unknown := [name for name in outputs or () if name not in self.OUTPUTS]:
            raise unknown_output(unknown[0], self.OUTPUTS)
        self.model, self.data, self.points_per_node = model._having(grid.axes), data, len(data)
        self.objective = Objective(self.model, data)
        self.caution = self.model._caution(data.T, self.objective.kinds[0] not in ONE_PHASE)
        self.types = {name: real for name in outputs or self.OUTPUTS if name != "n_failed"}
        self.types["n_failed"] = np.dtype("<i4")
        self._row = 1 if grid.paired or grid.shape[-1] > LONG_ROW else grid.shape[-1]
        self.objective.scores(dict.fromkeys(grid.axes, np.full(1, np.nan)))  # compiles, and solves nothing

    def facts(self) -> dict[str, Any]:
        return {
            "data": self.data.to_dict(),
            "n_residuals": self.objective.n_residuals,
            "penalty": self.objective.penalty,
        }

    def _block_unit(self, grid: Grid) -> int:
        return WIDTH * self._row if 4 * WIDTH * self._row <= grid.size else WIDTH

    def _evaluate(self, values: Mapping[str, Floats]) -> Columns:
        count = len(next(iter(values.values())))
        columns = {name: np.empty(count, dtype) for name, dtype in self.types.items()}
        step = _round_up(count / max(round(count / self._nodes_at_once()), 1), WIDTH)
        for first in range(0, count, step):
            nodes: Any = slice(first, first + step)
            if self._row > 1:
                nodes = _lane_order(count, self._row)[nodes]
            scores = self.objective.scores({name: column[nodes] for name, column in values.items()})
            for name, column in columns.items():
                column[nodes] = getattr(scores, name)
        return columns
