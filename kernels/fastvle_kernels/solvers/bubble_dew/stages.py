"""The stages of a bubble or dew point, each for the points that the ones before it left."""

import functools

from fastvle_kernels.layout import INVALID, NO_SOLUTION, NOT_CONVERGED, OK, UNSTABLE
from fastvle_kernels.solvers.bubble_dew.interface import (
    ALONG_ISOPLETH,
    ALONG_ISOTHERM,
    DENSE_REGION,
    FAST_AT_PRESSURE,
    FAST_AT_TEMPERATURE,
    GLOBAL_TEST,
    LADDER,
    PROBE,
    SCREEN,
    SOLVE_AND_SCREEN,
    SOLVE_FROM_RUNG,
)
from fastvle_kernels.solvers.driving.interface import Stage, Stages, Work, with_options
from fastvle_kernels.solvers.statuses import NOT_FOUND, REFUTED, RIVALLED, UNTESTED

UNSETTLED = (NOT_CONVERGED, INVALID, NOT_FOUND)  # after following one kind of curve
NOT_OK = tuple(range(OK + 1, RIVALLED + 1))


def _each(*steps: tuple[Work | int, tuple[int, ...]]) -> Stages:
    """Stages that each choose among all the points."""
    return tuple(Stage(work, takes, of_all_points=True) for work, takes in steps)


def _ladder(isobaric: bool, needs_vapor: bool) -> Work:
    return with_options(LADDER.linked_to(probe=PROBE, solve=SOLVE_FROM_RUNG[isobaric]), needs_vapor=needs_vapor)


def _test(binary: bool, isobaric: bool) -> Stages:
    """The global test: a binary's screen, and then the full search for what is still in doubt."""
    return _each(*[(SCREEN, (UNTESTED,))] * binary, (GLOBAL_TEST[isobaric], (UNTESTED,)))


@functools.cache
def grid_stages(binary: bool, isobaric: bool) -> Stages:
    """For a start grid, whose nodes must be stable if they are OK. A binary's need no more than the screen."""
    return Stage(FAST_AT_PRESSURE if isobaric else FAST_AT_TEMPERATURE), _test(binary, isobaric)[0]


def _settling(binary: bool, bubble: bool, isobaric: bool, stability: bool) -> Stages:
    """For what the curves leave."""
    ladder = _ladder(isobaric, needs_vapor=isobaric)
    if not (stability or isobaric):
        return _each((NO_SOLUTION, (NOT_FOUND,)), (OK, (RIVALLED,)))
    if not stability:
        return _each((ladder, UNSETTLED), ((Stage(OK), Stage(ladder)), (RIVALLED,)))
    test, refuted = _test(binary, isobaric), (_ladder(isobaric, needs_vapor=isobaric or bubble), (REFUTED,))
    rivalled = Stage(UNTESTED), *test, *_each((OK, (RIVALLED,)), (ladder, (OK, UNSTABLE, NOT_CONVERGED)), refuted)
    if isobaric and bubble:  # the test marks those that may have a colder rival
        test = _each(((*test, *_each((ladder, (RIVALLED,)))), (UNTESTED,)))
    return (
        *_each((GLOBAL_TEST[isobaric], (UNSTABLE,))),  # which so far means that the feed is not even locally stable
        *test,
        *_each(
            (NOT_FOUND if isobaric else DENSE_REGION, (NO_SOLUTION,)),
            # Liquids that split where they would boil can mix when much hotter, and boil there.
            (ladder, (*UNSETTLED, UNSTABLE) if isobaric else UNSETTLED),
            refuted,
            (rivalled, (RIVALLED,)),
        ),
    )


@functools.cache
def stages(binary: bool, bubble: bool, isobaric: bool, stability: bool, from_grid: bool, endless: bool) -> Stages:
    """`endless` says that the model has no critical points, so that its curves end only where it does."""
    solve: Stages
    if isobaric:
        solve = Stage(FAST_AT_PRESSURE), Stage(ALONG_ISOPLETH, (NOT_CONVERGED,))
    else:
        fast = SOLVE_AND_SCREEN if stability and binary and not from_grid else FAST_AT_TEMPERATURE
        solve = Stage(fast), Stage(ALONG_ISOTHERM, (NOT_CONVERGED,)), Stage(ALONG_ISOPLETH, UNSETTLED)
    rest = *_settling(binary, bubble, isobaric, stability), *_each(*[(INVALID, (NO_SOLUTION,))] * endless)
    return *solve, Stage(rest, NOT_OK, of_all_points=stability or isobaric)
