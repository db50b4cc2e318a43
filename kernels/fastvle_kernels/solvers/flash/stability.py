"""The tangent-plane test (see `tangent_plane`) of phases given by T, density and composition."""

from fastvle_kernels import layout
from fastvle_kernels.layout import INVALID, NOT_CONVERGED, OK, STIFFNESS, UNSTABLE
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import where
from fastvle_kernels.numbers.memory import Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.flash.further_trials import least_distance
from fastvle_kernels.solvers.flash.interface import VERDICT
from fastvle_kernels.solvers.flash.tangent_plane import (
    CLEARLY_BELOW,
    new_search,
)
from fastvle_kernels.solvers.model_calls import evaluate, new_phase, open_model, reduced_pressure
from fastvle_kernels.solvers.phase.properties import read_phase

# A liquid's density is known no better than this, which can be more than its whole vapor pressure. The test runs
# at the highest pressure that the density allows, so that a saturated liquid does not seem to boil.
DENSITY_ERROR = 1e-10


@njit
def stability(job: Words) -> None:
    model = open_model(job)
    phase = new_phase(model)
    search = new_search(model)
    for first in batch.groups(job):
        rho, valid = read_phase(job, model, phase, first, layout.POTENTIALS)
        evaluate(model, phase, rho, layout.POTENTIALS)
        p = reduced_pressure(phase) + DENSITY_ERROR * rho * phase[STIFFNESS]
        valid &= (rho > 0) & (rho < phase[layout.CEILING]) & (p == p)
        distance, ended = least_distance(model, search, phase, p, valid)
        status = where(valid, where(distance < CLEARLY_BELOW, UNSTABLE, where(ended, OK, NOT_CONVERGED)), INVALID)
        batch.write_row(job, VERDICT.status, first, status)
