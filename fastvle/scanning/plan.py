"""The blocks of a scan: its units of work, of writing and of resuming."""

from collections.abc import Callable
from typing import TypeAlias

from fastvle.scanning.grid import Grid
from fastvle.scanning.jobs import Columns, Job

Deliver: TypeAlias = Callable[[int, Columns], None]  # takes a finished block


class Plan:
    """A job on a grid, cut into blocks of consecutive nodes. They go into one file, or into `parts` files."""

    def __init__(self, job: Job, grid: Grid, block_size: int, parts: int | None = None) -> None:
        self.job, self.grid, self.block_size = job, grid, block_size
        self.blocks = -(-grid.size // block_size)
        self.parts = parts and min(parts, self.blocks)

    def compute(self, block: int) -> Columns:
        nodes = self.nodes(block)
        return self.job(self.grid.at(self.job.cover(nodes)), nodes)

    def nodes(self, block: int) -> range:
        return range(block * self.block_size, min((block + 1) * self.block_size, self.grid.size))
