"""The stages of a flash at any two specifications."""

import functools
from dataclasses import replace
from typing import TypeAlias, cast

from fastvle_kernels.layout import INVALID, NO_SOLUTION, NOT_CONVERGED
from fastvle_kernels.solvers.bubble_dew import stages as bubble_dew
from fastvle_kernels.solvers.bubble_dew.interface import ARGUMENT as SATURATED_ARGUMENT
from fastvle_kernels.solvers.declaration import Solver, slots
from fastvle_kernels.solvers.driving.interface import WALK, Driver, Stage, Stages, Work, with_options
from fastvle_kernels.solvers.flash.interface import MOST_PHASES
from fastvle_kernels.solvers.flash.sequence import at_T_and_P, first_answer, verdict
from fastvle_kernels.solvers.specified.interface import (
    CONCLUDE,
    EXCESS,
    FROM_SATURATED,
    KIND,
    NARROW,
    NEWTON,
    SEARCH_ROWS,
    SHORT_WAY,
    TOTALS,
    UNMIXED,
)
from fastvle_kernels.solvers.statuses import OPEN

# The positions among the model's parameters of those that T must lie above, and of those that it must lie below.
Limits: TypeAlias = tuple[range, range]
NO_LIMITS: Limits = range(0), range(0)
UNSOLVED = (OPEN, NOT_CONVERGED)  # a stage that takes the second is not compiled before a point needs it
CALORIC = (KIND.h, KIND.s, KIND.u)


def _for(kinds: tuple[int, int], driver: Solver, **preset: int) -> Solver:
    no_gases = {} if kinds[1] in CALORIC else {"gas_table": 0, "term_count": 0}
    return with_options(driver, held=kinds[0], sought=kinds[1], **no_gases, **preset)


def _correcting(driver: Driver, n: int, **others: Work) -> Driver:
    return driver.linked_to(newton=NEWTON, verdict=verdict(n), **others)


def _places(limits: Limits) -> dict[str, int]:
    """The options of LIMIT."""
    floors, ceilings = limits
    return {
        "first_floor": floors.start,
        "floors": len(floors),
        "first_ceiling": ceilings.start,
        "ceilings": len(ceilings),
    }


def _narrowing(n: int, kinds: tuple[int, int], limits: Limits) -> Solver:
    flash = _one_answer(n, (KIND.T, KIND.v), NO_LIMITS) if kinds[0] == KIND.v else at_T_and_P(n, MOST_PHASES)
    return _for(kinds, _correcting(NARROW, n, flash=flash, excess=EXCESS), **_places(limits))


@functools.cache
def _one_answer(n: int, kinds: tuple[int, int], limits: Limits) -> Stages:
    """The first estimate's probes may step over a narrow range of T, so with limits INVALID is not the last word."""
    short_way = _for(kinds, _correcting(SHORT_WAY, n, unmixed=UNMIXED, look=first_answer(n)))
    return Stage(short_way), Stage(_narrowing(n, kinds, limits), (*UNSOLVED, INVALID) if any(limits) else UNSOLVED)


def _saturation(n: int, bubble: bool, isobaric: bool, retrograde: bool, endless: bool) -> Driver:
    """A walk that gives those stages their options."""
    work = bubble_dew.stages(
        n == 2, bubble, isobaric, stability=False, from_grid=False, endless=endless and not retrograde
    )
    preset = {"bubble": bubble, "isobaric": isobaric, "retrograde": retrograde}
    preset |= dict.fromkeys(("start_grid", "trail", "stability"), False)
    return replace(WALK, arguments=SATURATED_ARGUMENT, preset=preset, links=slots("work"), linked={"work": work})


@functools.cache
def _vapor_fraction(n: int, held: int, retrograde: bool, endless: bool, limits: Limits) -> Stages:
    kinds = held, KIND.beta

    def start(bubble: bool, upper: bool, is_first: bool = False) -> Stage:
        saturated = _saturation(n, bubble, held == KIND.P, upper, endless)
        driver = _correcting(FROM_SATURATED, n, excess=EXCESS, saturated=saturated)
        work = _for(kinds, driver, retrograde=retrograde, from_bubble=bubble, is_first=is_first)
        return Stage(work, () if is_first else (OPEN,))

    first, upper_dew = start(bubble=False, upper=False, is_first=True), start(bubble=False, upper=True)
    others = start(bubble=True, upper=False), upper_dew, start(bubble=True, upper=True)  # dear where they do not exist
    links: dict[str, Work] = {"flash": at_T_and_P(n, MOST_PHASES), "narrow": _narrowing(n, kinds, NO_LIMITS)}
    driver = _correcting(SEARCH_ROWS, n, excess=EXCESS, starts=others, **links)
    search = Stage(_for(kinds, driver, retrograde=retrograde, **_places(limits)), UNSOLVED)
    # With no critical point a feed boils away at any pressure, if not within the model's range.
    beyond = [Stage(INVALID, (NO_SOLUTION,))] * (endless and held == KIND.P and not retrograde)
    return first, *[upper_dew] * retrograde, search, *beyond


def _conclusion(n: int, kinds: tuple[int, int], max_phases: int) -> Stage:
    if max_phases == MOST_PHASES:
        return Stage(_for(kinds, CONCLUDE, max_phases=max_phases), (NO_SOLUTION, NOT_CONVERGED, INVALID), True)
    return Stage(_for(kinds, CONCLUDE.linked_to(flash=at_T_and_P(n, max_phases)), max_phases=max_phases))


@functools.cache
def stages(
    n: int,
    held: int,
    sought: int,
    max_phases: int,
    retrograde: bool,
    endless: bool = False,
    limits: Limits = NO_LIMITS,
    totals: bool = False,
) -> Stages:
    """For n components and two of KIND. They leave the rows of FLASH and of the phases, blank where a point failed.

    With `totals` the rows of TOTAL follow. Those, and a given h, s or u, need the options of GAS_OPTION. `endless` says
    that the model has no critical points.
    """
    limits = NO_LIMITS if held == KIND.T else limits
    if sought == KIND.P:
        work = at_T_and_P(n, max_phases)
    elif sought == KIND.beta:
        work = *_vapor_fraction(n, held, retrograde, endless, limits), _conclusion(n, (held, sought), max_phases)
    else:
        work = *_one_answer(n, (held, sought), limits), _conclusion(n, (held, sought), max_phases)
    if not totals:
        return work
    if sought == KIND.P:  # whose first stage leaves no room for notes
        work = Stage(replace(cast(Solver, work[0].work), rows=TOTALS.rows)), *work[1:]
    return *work, Stage(TOTALS)
