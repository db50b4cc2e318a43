"""The flash at given temperature and pressure."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastvle.equilibrium.arguments import composition, positive
from fastvle.equilibrium.batch import Batch, Parameters
from fastvle.equilibrium.results import Equilibrium, first_fraction, report
from fastvle.equilibrium.status import as_status
from fastvle.models.model import Model
from fastvle_kernels import layout, phase_layout

MOST_SPLITS = 6  # of one feed, each of lower Gibbs energy than the last


@dataclass(frozen=True, eq=False)
class Flash(Equilibrium):
    """The feed `z` as `n_phases` phases. `y` is the lighter by packing fraction, and `beta` its share of the moles.

    Of two liquids, `y` and `rho_vapor` are the lighter one's. A single phase has `beta` 0 if it is a liquid and 1 if
    it is a vapor; `x` and `y` are then both `z`, and both densities are its own. UNSTABLE means that a third phase
    is present, and keeps the best two found. Where there is no answer, `n_phases` is 0.
    """

    z: Any
    beta: Any
    n_phases: Any

    @property
    def z1(self) -> Any:
        return first_fraction(self.z)


def _solve(batch: Batch) -> None:
    """Splits and tests in turn. Each stage takes only the points that need it, which keeps the lanes full."""
    status = batch.output[phase_layout.FLASH_STATUS]
    batch.run("flash.stages:examine", True)
    points = np.arange(batch.count)
    for _ in range(MOST_SPLITS):
        batch.run("flash.stages:improve", points=points[status[points] == layout.UNSTABLE])
        points = points[status[points] == phase_layout.UNTESTED]
        if not points.size:
            break
        batch.run("flash.stages:examine", False, points=points)
    single = batch.output[phase_layout.PHASE_COUNT] == 1
    batch.run("flash.stages:label", points=np.flatnonzero(single & (status == layout.OK)))


def flash(
    model: Model,
    *,
    T: ArrayLike,
    P: ArrayLike,
    z: ArrayLike | None = None,
    z1: ArrayLike | None = None,
    parameters: Parameters = None,
    threads: int | None = None,
) -> Flash:
    """The one or two phases that a feed of composition `z` (or `z1`) forms at `T` and `P`, from no guess.

    Every answer has passed the tangent-plane test. Arguments broadcast, and so do the arrays in `parameters`.
    """
    feed = composition(model, "z", z, z1)
    n, fractions = len(model.components), phase_layout.FLASH_FRACTIONS
    batch = Batch(model, {"T": positive("T", T), "P": positive("P", P)}, [feed], parameters, fractions + 4 * n, threads)
    _solve(batch)
    failed = np.flatnonzero(batch.output[phase_layout.FLASH_STATUS] > layout.UNSTABLE)
    batch.output[phase_layout.PHASE_COUNT, failed] = 0
    batch.output[phase_layout.BETA : fractions + 2 * n, failed] = np.nan
    result = Flash(
        T=batch.row(phase_layout.FLASH_T),
        P=batch.row(phase_layout.FLASH_P),
        x=batch.rows(fractions, n),
        y=batch.rows(fractions + n, n),
        rho_liquid=batch.row(phase_layout.RHO_LIQUID),
        rho_vapor=batch.row(phase_layout.RHO_VAPOR),
        status=as_status(batch.row(phase_layout.FLASH_STATUS)),
        z=batch.rows(fractions + 2 * n, n),
        beta=batch.row(phase_layout.BETA),
        n_phases=batch.row(phase_layout.PHASE_COUNT).astype(np.int8),
    )
    report(model, result.status, result.T)
    return result
