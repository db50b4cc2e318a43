"""The stages of the flash at T and P, each for the points that the ones before it left."""

import functools

from fastvle_kernels.layout import INVALID, NOT_CONVERGED, UNSTABLE
from fastvle_kernels.solvers.driving.interface import Stage, Stages, Work, with_options
from fastvle_kernels.solvers.flash.interface import (
    ADD_PHASE,
    CLEAR,
    EXAMINE,
    FIRST_LOOK,
    FURTHER_LINK,
    HASTY_LOOK,
    HASTY_SPLIT,
    IMPROVE,
    LABEL,
    OPPORTUNE_LOOK,
    SPLIT_FURTHER,
)
from fastvle_kernels.solvers.statuses import UNLABELLED, UNTESTED

FURTHER_SPLITS = {2: 5, 3: 8, 4: 10}  # of one feed, each of lower Gibbs energy than the last, by the phases allowed

_LABEL = Stage(LABEL, (UNLABELLED,), of_all_points=True)


def first_answer(n: int) -> Stages:
    """It is UNTESTED at best. A binary is split in haste, and again with care where that fails, as beside a pole."""
    split = Stage(IMPROVE, (UNSTABLE,))
    if n != 2:
        return Stage(FIRST_LOOK), split
    return Stage(HASTY_LOOK), Stage(HASTY_SPLIT, (UNSTABLE,)), Stage(FIRST_LOOK, (NOT_CONVERGED, INVALID)), split


def _test(n: int) -> Stages:
    if n == 2:
        return Stage(CLEAR, (UNTESTED,), of_all_points=True), Stage(EXAMINE, (UNTESTED,))
    return (Stage(EXAMINE, (UNTESTED,), of_all_points=True),)


def _further_splits(n: int, max_phases: int) -> Work:
    most_added_to = max_phases if max_phases > 2 and n > 2 else 0  # a binary has three phases at one pressure only
    adding = {
        FURTHER_LINK._fields[FURTHER_LINK.add_to_two + count - 2]: with_options(
            ADD_PHASE, phases=count, most_phases=max_phases
        )
        for count in range(2, most_added_to + 1)
    }
    driver = SPLIT_FURTHER.linked_to(improve=IMPROVE, examine=EXAMINE, **adding)
    return with_options(driver, splits=FURTHER_SPLITS[max_phases], most_added_to=most_added_to)


@functools.cache
def at_T_and_P(n: int, max_phases: int) -> Stages:
    """They leave the rows of FLASH, and from `phase_row(n, k)` on those of PHASE for each phase k."""
    first = first_answer(n) if n == 2 else (Stage(OPPORTUNE_LOOK), *first_answer(n)[1:])
    rest = Stage(_further_splits(n, max_phases), (UNSTABLE, NOT_CONVERGED, INVALID), of_all_points=True)
    return *first, *_test(n), rest, _LABEL


def verdict(n: int) -> Stages:
    """The test of UNTESTED answers in the output, which leaves those that pass it OK."""
    return *_test(n), _LABEL
