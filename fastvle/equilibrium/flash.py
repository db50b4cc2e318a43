"""The flash at given temperature and pressure."""

import functools
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from fastvle.counts import whole_number
from fastvle.equilibrium.arguments import Floats, composition, positive
from fastvle.equilibrium.batch import Batch, Parameters, Points
from fastvle.equilibrium.fields import Counts, Reals
from fastvle.equilibrium.phases import Phases
from fastvle.equilibrium.results import Equilibrium, first_fraction, report
from fastvle.equilibrium.status import as_status
from fastvle.models.model import Model
from fastvle_kernels.layout import INVALID, NOT_CONVERGED, UNSTABLE
from fastvle_kernels.solvers.flash.interface import (
    ADD_PHASE,
    EXAMINE,
    FIRST_ANSWER,
    FLASH,
    IMPROVE,
    LABEL,
    MOST_PHASES,
    PHASE,
    UNLABELLED,
    UNTESTED,
    phase_row,
)

FURTHER_SPLITS = {2: 5, 3: 8, 4: 10}  # of one feed, each of lower Gibbs energy than the last, by the phases allowed


@dataclass(frozen=True, eq=False)
class Flash(Equilibrium):
    """The feed `z` as `n_phases` phases, which `phases` lists.

    `y` is the lightest by packing fraction, which may be a liquid, and `beta` is its share of the moles. `x` and
    `rho_liquid` are those of all the others together. A single phase has `beta` 0 if it is a liquid and 1 if it is a
    vapor; `x` and `y` are then both `z`, and both densities are its own. UNSTABLE means that a further phase is
    present, and keeps the best ones found. Where there is no answer, `n_phases` is 0.
    """

    z: Floats
    beta: Reals
    n_phases: Counts
    _listed: Floats = field(default_factory=lambda: np.empty((0, 0)), repr=False)  # the output rows of the phases

    @functools.cached_property
    def phases(self) -> Phases:
        size = PHASE.fractions + self.z.shape[-1]
        table = self._listed.T.reshape(*self.z.shape[:-1], len(self._listed) // size, size)
        return Phases(beta=table[..., PHASE.share], x=table[..., PHASE.fractions :], rho=table[..., PHASE.rho])

    @property
    def z1(self) -> Reals:
        return first_fraction(self.z)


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
    points = batch.walk(FIRST_ANSWER)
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


def flash(
    model: Model,
    *,
    T: ArrayLike,
    P: ArrayLike,
    z: ArrayLike | None = None,
    z1: ArrayLike | None = None,
    max_phases: int = MOST_PHASES,
    parameters: Parameters = None,
    threads: int | None = None,
) -> Flash:
    """The phases, up to `max_phases`, that a feed of composition `z` (or `z1`) forms at `T` and `P`, from no guess.

    Every answer has passed the tangent-plane test. Arguments broadcast, and so do the arrays in `parameters`.
    """
    max_phases = whole_number("max_phases", max_phases, 2, MOST_PHASES)
    feed = composition(model, "z", z, z1)
    n, fractions = len(model.components), FLASH.fractions
    batch = Batch(model, {"T": positive("T", T), "P": positive("P", P)}, [feed], parameters, threads)
    equilibrate(batch, max_phases)
    result = Flash(
        T=batch.row(FLASH.T),
        P=batch.row(FLASH.P),
        x=batch.rows(fractions, n),
        y=batch.rows(fractions + n, n),
        rho_liquid=batch.row(FLASH.rho_liquid),
        rho_vapor=batch.row(FLASH.rho_vapor),
        status=as_status(batch.row(FLASH.status)),
        z=batch.rows(fractions + 2 * n, n),
        beta=batch.row(FLASH.beta),
        n_phases=batch.row(FLASH.phase_count).astype(np.int8),
        _listed=batch.output[phase_row(n, 0) : phase_row(n, max_phases)],
    )
    report(model, result.status, result.T)
    return result
