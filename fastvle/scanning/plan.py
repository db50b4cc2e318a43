"""The blocks of a scan: its units of work, of writing and of resuming."""

from collections.abc import Callable
from typing import TypeAlias

from fastvle.scanning.grid import Grid
from fastvle.scanning.jobs import Columns, Job

Deliver: TypeAlias = Callable[[int, Columns], None]  # takes a finished block


class Plan:
    """A job on a grid, cut into blocks of consecutive nodes."""

    def __init__(self, job: Job, grid: Grid, block_size: int) -> None:
        self.job, self.grid, self.block_size = job, grid, block_size
        self.blocks = -(-grid.size // block_size)

    def nodes(self, block: int) -> range:
        return range(block * self.block_size, min((block + 1) * self.block_size, self.grid.size))
