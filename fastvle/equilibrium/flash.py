"""The flash at given temperature and pressure."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fastvle.equilibrium.arguments import Floats, composition, positive
from fastvle.equilibrium.batch import Batch, Parameters
from fastvle.equilibrium.fields import Counts, Reals
from fastvle.equilibrium.results import Equilibrium, first_fraction, report
from fastvle.equilibrium.status import as_status
from fastvle.models.model import Model
from fastvle_kernels import layout
from fastvle_kernels.solvers.flash.interface import AT_T_AND_P, FLASH


@dataclass(frozen=True, eq=False)
class Flash(Equilibrium):
    """The feed `z` as `n_phases` phases. `y` is the lighter by packing fraction, and `beta` its share of the moles.

    Of two liquids, `y` and `rho_vapor` are the lighter one's. A single phase has `beta` 0 if it is a liquid and 1 if
    it is a vapor; `x` and `y` are then both `z`, and both densities are its own. UNSTABLE means that a third phase
    is present, and keeps the best two found. Where there is no answer, `n_phases` is 0.
    """

    z: Floats
    beta: Reals
    n_phases: Counts

    @property
    def z1(self) -> Reals:
        return first_fraction(self.z)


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
    n, fractions = len(model.components), FLASH.fractions
    batch = Batch(model, {"T": positive("T", T), "P": positive("P", P)}, [feed], parameters, threads)
    batch.walk(AT_T_AND_P)
    failed = np.flatnonzero(batch.output[FLASH.status] > layout.UNSTABLE)
    batch.output[FLASH.phase_count, failed] = 0
    batch.output[FLASH.beta : fractions + 2 * n, failed] = np.nan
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
    )
    report(model, result.status, result.T)
    return result
