"""The stages of the flash at given temperature and pressure."""

import numpy as np

from fastvle.equilibrium.batch import Batch, Points
from fastvle_kernels.layout import INVALID, NOT_CONVERGED, UNSTABLE
from fastvle_kernels.solvers.flash.interface import (
    ADD_PHASE,
    EXAMINE,
    FLASH,
    IMPROVE,
    LABEL,
    LIKENESS,
    MOST_PHASES,
    TESTED_ANSWER,
    TESTED_BINARY,
    UNLABELLED,
    UNTESTED,
    phase_row,
)

FURTHER_SPLITS = {2: 5, 3: 8, 4: 10}  # of one feed, each of lower Gibbs energy than the last, by the phases allowed


def _split_further(batch: Batch, points: Points, max_phases: int) -> None:
    """Makes a better answer of each of these UNSTABLE ones and its trial phase, where there is one."""
    if max_phases > 2 and len(batch.model.components) > 2:  # a binary has three phases at one pressure only
        counts = batch.output[FLASH.phase_count, points]
        for count in range(2, max_phases + 1):
            batch.run(ADD_PHASE, points[counts == count], phases=count, most_phases=max_phases)
        points = batch.having((UNSTABLE,), points[counts <= 2])
    batch.run(IMPROVE, points)


def equilibrate(batch: Batch, max_phases: int = MOST_PHASES) -> None:
    """Flashes a batch of T, P and a composition, with no warning.

    Its output then has the rows of FLASH, and from `phase_row(n, k)` on those of PHASE for each phase k.
    """
    batch.arrange(LIKENESS)
    points = batch.walk(TESTED_BINARY if len(batch.model.components) == 2 else TESTED_ANSWER)
    for _ in range(FURTHER_SPLITS[max_phases]):
        if not len(points := batch.having((UNSTABLE,), points)):
            break
        _split_further(batch, points, max_phases)
        batch.run(EXAMINE, points := batch.having((UNTESTED,), points))
    if len(single := batch.having((UNLABELLED,))):
        batch.run(LABEL, single)
    if len(failed := batch.having((NOT_CONVERGED, INVALID))):
        n = len(batch.model.components)
        batch.output[FLASH.phase_count, failed] = 0
        batch.output[FLASH.beta : FLASH.fractions + 2 * n, failed] = np.nan
        batch.output[phase_row(n, 0) : phase_row(n, MOST_PHASES), failed] = np.nan
