"""The stages of a bubble or dew point, each for the points that the ones before it left."""

import numpy as np

from fastvle.equilibrium.batch import Batch, Points
from fastvle.equilibrium.ladder import Question, search_ladder, splits_when_dense
from fastvle.equilibrium.start_grid import make_start_grid
from fastvle_kernels.compiler.program import address
from fastvle_kernels.layout import INVALID, NO_SOLUTION, OK, UNSTABLE
from fastvle_kernels.solvers.bubble_dew.interface import (
    AT_PRESSURE,
    AT_TEMPERATURE,
    GLOBAL_TEST,
    NOT_FOUND,
    REFUTED,
    RIVALLED,
    SCREEN,
    SCREENED_AT_TEMPERATURE,
    UNSETTLED,
    UNTESTED,
)
from fastvle_kernels.solvers.coexistence.interface import ANSWER
from fastvle_kernels.solvers.declaration import Solver, Stage


def _test(batch: Batch, points: Points, options: dict[str, int], in_full: bool = True) -> None:
    """The global test: a binary's screen, and then the full search for what is still in doubt."""
    locally_unstable, untested = batch.having((UNSTABLE,), points), batch.having((UNTESTED,), points)
    if len(batch.model.components) == 2 and len(untested):
        batch.run(SCREEN, None if len(untested) == batch.count else untested, **options)
        untested = batch.having((UNTESTED,), untested)
    for doubtful in (untested, locally_unstable) if in_full else ():
        if len(doubtful):
            batch.run(GLOBAL_TEST[options["isobaric"]], doubtful, **options)


def _solve_grid(coarse: Batch, fast: Solver, options: dict[str, int]) -> None:
    """Only stable nodes end up OK, so that no start leads to another answer than a cold one does.

    A binary's nodes are screened even without the option, since that costs next to nothing.
    """
    binary = len(coarse.model.components) == 2
    options = options | {"start_grid": 0, "stability": options["stability"] or binary}
    coarse.run(fast, None, **options)
    _test(coarse, coarse.having((UNTESTED,)), options, in_full=not binary)


def _climb(batch: Batch, points: Points, question: Question) -> None:
    """Puts what the ladder finds in the place of failures, and of answers that are refuted or rank after it."""
    if not len(points):
        return
    answers, hot = search_ladder(batch, points, question)
    earlier = batch.output[: len(answers), points]
    has_values = np.isin(earlier[ANSWER.status], (OK, UNSTABLE, REFUTED))
    better = (answers[ANSWER.status] == OK) & (~hot | (answers[ANSWER.T] < earlier[ANSWER.T]) | ~has_values)
    batch.output[: len(answers), points[better]] = answers[:, better]
    batch.output[ANSWER.status, points[~has_values]] = answers[ANSWER.status, ~has_values]


def run_stages(
    batch: Batch, bubble: bool, isobaric: bool, retrograde: bool, trail: bool = False, stability: bool = False
) -> None:
    """With `trail`, the output has the rows of TRAIL too, and a point without a solution has the values of the nearest
    end of its curve."""
    options: dict[str, int] = {"bubble": bubble, "isobaric": isobaric, "retrograde": retrograde, "trail": trail}
    options["stability"] = stability
    stages: tuple[Stage, ...] = AT_PRESSURE if isobaric else AT_TEMPERATURE
    grid = None
    if not (retrograde or trail):
        grid = make_start_grid(batch, lambda coarse: _solve_grid(coarse, stages[0].solver, options))
    options["start_grid"] = 0 if grid is None else address(grid)
    if stability and grid is None and not isobaric and len(batch.model.components) == 2:
        stages = SCREENED_AT_TEMPERATURE
    left = batch.walk(stages, **options)
    if stability or isobaric:
        left = batch.unfinished()
    if left is None or not len(left):
        return

    status, rivalled = batch.output[ANSWER.status], batch.having((RIVALLED,), left)
    if len(rivalled):
        status[rivalled] = UNTESTED if stability else OK
    if stability:
        _test(batch, left, options)
        if len(absent := batch.having((NO_SOLUTION,), left)):
            status[absent if isobaric else splits_when_dense(batch, absent)] = NOT_FOUND
    unsettled = batch.having((REFUTED, *UNSETTLED), left)
    if (stability or isobaric) and len(unsettled) + len(rivalled):
        refuted = batch.having((REFUTED,), unsettled)
        others = np.setdiff1d(np.union1d(unsettled, rivalled), refuted)
        _climb(batch, others, Question(bubble, isobaric, retrograde, needs_vapor=isobaric))
        _climb(batch, refuted, Question(bubble, isobaric, retrograde, needs_vapor=isobaric or bubble))
        status[batch.having((REFUTED,), refuted)] = UNSTABLE
    elif len(unsettled):
        status[batch.having((NOT_FOUND,), unsettled)] = NO_SOLUTION
    if batch.model._without_critical_points and not (retrograde or trail):  # its curves end only where it does
        status[batch.having((NO_SOLUTION,), left)] = INVALID
