"""Runs the stages of bubble and dew points, from a start grid where that pays."""

from fastvle.equilibrium.batch import Batch
from fastvle.equilibrium.start_grid import make_start_grid
from fastvle_kernels.compiler.program import address
from fastvle_kernels.solvers.bubble_dew.stages import grid_stages, stages


def run_stages(
    batch: Batch, bubble: bool, isobaric: bool, retrograde: bool, trail: bool = False, stability: bool = False
) -> None:
    """With `trail`, the output has the rows of TRAIL too, and a point without a solution has the values of the nearest
    end of its curve."""
    binary, grid = len(batch.model.components) == 2, None
    options: dict[str, int] = {"bubble": bubble, "isobaric": isobaric, "retrograde": retrograde, "trail": trail}
    if is_plain := not (retrograde or trail):
        # Only stable nodes end up OK, so that no start leads to another answer than a cold one does. A binary's are
        # screened even without the option, since that costs next to nothing.
        of_nodes = options | {"start_grid": 0, "stability": stability or binary}
        grid = make_start_grid(batch, lambda coarse: coarse.walk(grid_stages(binary, isobaric), **of_nodes))
    endless = is_plain and bool(batch.model._without_critical_points)
    work = stages(binary, bubble, isobaric, stability, grid is not None, endless)
    batch.walk(work, **options, stability=stability, start_grid=0 if grid is None else address(grid))
