"""The critical point of a pure fluid: the temperature at which the least dP/drho of the isotherm is zero.

It takes no third derivative, which a tabulated model would not have. The output is status, T, P and rho.
"""

from math import nan

from fastvle_kernels import layout
from fastvle_kernels.layout import GAS_CONSTANT, INVALID, NOT_CONVERGED, OK
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import any_lane, clip, splat, where
from fastvle_kernels.numbers.memory import Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.coexistence.starts import probing_temperature
from fastvle_kernels.solvers.critical.interface import ARGUMENT, CRITICAL
from fastvle_kernels.solvers.model_calls import (
    allocate,
    evaluate,
    fractions,
    is_defined,
    new_phase,
    open_model,
    reduced_pressure,
    set_composition,
    set_temperature,
)
from fastvle_kernels.solvers.phase.isotherm_loop import least_dP_drho


@njit
def pure_critical_points(job: Words) -> None:
    model = open_model(job)
    phase, values = new_phase(model), allocate(model, len(CRITICAL))
    for first in batch.groups(job):
        finite = active = batch.read_parameters(job, model, first)
        batch.read_fractions(job, ARGUMENT.composition, first, fractions(phase), model.n)
        T, low, high, last_T, last = splat(probing_temperature(0)), splat(0.0), splat(1e5), splat(nan), splat(nan)
        rho, least, defined = splat(nan), splat(nan), splat(False)
        for attempt in range(90):
            set_temperature(model, T)
            set_composition(model, phase, layout.ENERGY)
            least, rho = least_dP_drho(model, phase)
            here = is_defined(phase)
            too_cold = where(here, least < 0, T < last_T)
            defined |= here
            low, high = where(too_cold, T, low), where(too_cold | ~defined, high, T)
            trial = T - least * (T - last_T) / (least - last)
            active &= ~(here & ((abs(least) < 1e-13) | (high - low < 1e-13 * T)))
            if not any_lane(active):
                break
            halfway = where(defined, clip(0.5 * (low + high), 0.6 * T, 1.4 * T), probing_temperature(attempt + 1))
            usable = here & (trial > low) & (trial < high) & (abs(trial - T) < 0.4 * T)
            last_T, last = where(here, T, last_T), where(here, least, last)
            T = where(active, where(usable, trial, halfway), T)
        found = finite & (abs(least) < 1e-7)
        evaluate(model, phase, rho, layout.PRESSURE)
        values[CRITICAL.status] = where(found, OK, where(finite & defined, NOT_CONVERGED, INVALID))
        values[CRITICAL.T], values[CRITICAL.rho] = where(found, T, nan), where(found, rho, nan)
        values[CRITICAL.P] = reduced_pressure(phase) * GAS_CONSTANT * values[CRITICAL.T]
        batch.write(job, first, values, len(CRITICAL))
