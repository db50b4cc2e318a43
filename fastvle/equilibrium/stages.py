"""The stages of a bubble or dew point, each for the points that the ones before it left."""

from typing import Any

from fastvle.equilibrium.arguments import Floats
from fastvle.equilibrium.batch import Batch
from fastvle.equilibrium.bracketing import bracket_temperatures
from fastvle.equilibrium.start_grid import make_start_grid
from fastvle_kernels import layout
from fastvle_kernels.compiler.program import address
from fastvle_kernels.solvers.bubble_dew.interface import AT_PRESSURE, AT_TEMPERATURE, NOT_FOUND, UNSETTLED
from fastvle_kernels.solvers.coexistence.interface import ANSWER, answer_rows
from fastvle_kernels.solvers.declaration import Stage


def run_stages(
    batch: Batch,
    bubble: bool,
    isobaric: bool,
    retrograde: bool,
    bracketing: bool = False,
    trail: bool = False,
    dense: bool = False,
) -> None:
    """While `bracketing`, which tries many hopeless temperatures, the first stage that can find the branch is last.

    With `trail`, the output has the rows of TRAIL too, and a point without a solution has the values of the nearest
    end of its curve. With `dense`, a separate region of two dense fluids is sought even where nothing hints at one.
    """
    stages: tuple[Stage, ...] = AT_PRESSURE if isobaric else AT_TEMPERATURE
    if bracketing:
        stages = stages[: 2 if retrograde else 1]
    options = {"bubble": bubble, "isobaric": isobaric, "retrograde": retrograde, "needs_vapor": isobaric or bracketing}
    options |= {"trail": trail, "dense": dense}
    grid = None
    if not (retrograde or trail):
        grid = make_start_grid(batch, lambda coarse: coarse.walk(stages[:1], start_grid=0, **options))
    last_taken = batch.walk(stages, start_grid=0 if grid is None else address(grid), **options)
    if last_taken is None or not len(last_taken):
        return
    if isobaric and len(left := batch.having(UNSETTLED, last_taken)):

        def at_temperature(points: Any, T: Floats, upper: bool) -> Floats:
            trial = batch.select(left[points], P=T)
            run_stages(trial, bubble, isobaric=False, retrograde=upper, bracketing=True)
            return trial.output

        rows = slice(answer_rows(len(batch.model.components)))
        answers = batch.output[rows, left]
        bracket_temperatures(at_temperature, batch.state_at(left), bubble, retrograde, answers)
        batch.output[rows, left] = answers
    batch.output[ANSWER.status, batch.having((NOT_FOUND,), last_taken)] = layout.NO_SOLUTION
