"""The critical point of a pure fluid: the temperature at which the least dP/drho of the isotherm is zero.

The unknown is T, found by the secant method inside a bracket. At the least dP/drho the second derivative is zero too,
so no third derivative of the energy is taken, which a tabulated model would not have.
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

ITERATIONS = 90  # enough to probe for the model's range and then bisect
HOTTEST = 1e5  # K
LONGEST_STEP = 0.4  # as a share of T, lest a step leave the model's range
TOLERANCE = 1e-13  # on (dP/drho)/RT, and on the bracket as a share of T
NOT_A_JUMP = 1e-7  # a bracket that closes on a larger (dP/drho)/RT has found the edge of the model's range


@njit
def pure_critical_points(job: Words) -> None:
    model = open_model(job)
    phase = new_phase(model)
    values = allocate(model, len(CRITICAL))
    for first in batch.groups(job):
        finite = active = batch.read_parameters(job, model, first)
        batch.read_fractions(job, ARGUMENT.composition, first, fractions(phase), model.n)
        T = splat(probing_temperature(0))
        low, high = splat(0.0), splat(HOTTEST)
        rho = least = last_T = last = splat(nan)
        defined = splat(False)
        for attempt in range(ITERATIONS):
            set_temperature(model, T)
            set_composition(model, phase, layout.ENERGY)
            least, rho = least_dP_drho(model, phase)
            defined_here = is_defined(phase)
            too_cold = where(defined_here, least < 0, T < last_T)
            defined |= defined_here
            low, high = where(too_cold, T, low), where(too_cold | ~defined, high, T)
            trial = T - least * (T - last_T) / (least - last)
            active &= ~(defined_here & ((abs(least) < TOLERANCE) | (high - low < TOLERANCE * T)))
            if not any_lane(active):
                break
            halfway = where(
                defined,
                clip(0.5 * (low + high), (1 - LONGEST_STEP) * T, (1 + LONGEST_STEP) * T),
                probing_temperature(attempt + 1),
            )
            usable = defined_here & (trial > low) & (trial < high) & (abs(trial - T) < LONGEST_STEP * T)
            last_T, last = where(defined_here, T, last_T), where(defined_here, least, last)
            T = where(active, where(usable, trial, halfway), T)
        found = finite & (abs(least) < NOT_A_JUMP)
        evaluate(model, phase, rho, layout.PRESSURE)
        values[CRITICAL.status] = where(found, OK, where(finite & defined, NOT_CONVERGED, INVALID))
        values[CRITICAL.T] = where(found, T, nan)
        values[CRITICAL.rho] = where(found, rho, nan)
        values[CRITICAL.P] = reduced_pressure(phase) * GAS_CONSTANT * values[CRITICAL.T]
        batch.write(job, first, values, len(CRITICAL))
