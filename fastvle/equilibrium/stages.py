"""Runs the stages of bubble and dew points, from a start grid where that pays."""

import functools

from fastvle.equilibrium.batch import Batch
from fastvle.equilibrium.outputs import of_two_phases
from fastvle.equilibrium.records import Plan
from fastvle.equilibrium.start_grid import make_start_grid
from fastvle_kernels.compiler.program import address
from fastvle_kernels.solvers.bubble_dew.stages import grid_stages, stages
from fastvle_kernels.solvers.coexistence.interface import answer_rows


def _options(bubble: bool, isobaric: bool, retrograde: bool, stability: bool, trail: bool = False) -> dict[str, int]:
    asked = {"bubble": bubble, "isobaric": isobaric, "retrograde": retrograde}
    return {**asked, "stability": stability, "trail": trail, "start_grid": 0}


@functools.cache
def plan(n: int, bubble: bool, given: str, retrograde: bool, stability: bool, endless: bool) -> Plan:
    work = stages(n == 2, bubble, given == "P", stability, False, endless and not retrograde)
    options = _options(bubble, given == "P", retrograde, stability)
    return Plan(work, (given,), answer_rows(n), options, of_two_phases(n, bubble))


def run_stages(
    batch: Batch, bubble: bool, isobaric: bool, retrograde: bool, trail: bool = False, stability: bool = False
) -> None:
    """With `trail`, the output has the rows of TRAIL too, and a point without a solution has the values of the nearest
    end of its curve."""
    binary, grid = len(batch.model.components) == 2, None
    options = _options(bubble, isobaric, retrograde, stability, trail)
    if is_plain := not (retrograde or trail):
        # Only stable nodes end up OK, so that no start leads to another answer than a cold one does. A binary's are
        # screened even without the option, since that costs next to nothing.
        of_nodes = options | {"stability": stability or binary}
        work, shares_test = grid_stages(binary, isobaric), stability and binary
        grid = make_start_grid(batch, isobaric, shares_test, lambda coarse: coarse.walk(work, **of_nodes))
    endless = is_plain and bool(batch.model._without_critical_points)
    work = stages(binary, bubble, isobaric, stability, grid is not None, endless)
    batch.walk(work, **options | {"start_grid": 0 if grid is None else address(grid)})
