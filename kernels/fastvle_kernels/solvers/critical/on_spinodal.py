"""A binary's vapor-liquid critical point, without its envelope.

The envelope touches the spinodal of its composition at each critical point. So the spinodal is followed from the side
of the vapor to the first zero of the third derivative, and Newton's method finishes in ln T and ln rho (see
`conditions`). Only a point that passes the tangent-plane test is OK. The rest are NOT_CONVERGED, for the envelope.
"""

from math import nan

from fastvle_kernels import layout
from fastvle_kernels.layout import GAS_CONSTANT, NOT_CONVERGED, OK
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, clip, maximum, splat, where
from fastvle_kernels.numbers.linear import copy
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.coexistence.starts import probing_temperature
from fastvle_kernels.solvers.critical.conditions import (
    JACOBIAN_STEP,
    Conditions,
    evaluate_at,
    least_eigenvalue,
    newton_step,
    refined,
    third_derivative,
)
from fastvle_kernels.solvers.critical.global_test import is_convex
from fastvle_kernels.solvers.critical.interface import ARGUMENT, CRITICAL
from fastvle_kernels.solvers.flash.further_trials import least_distance
from fastvle_kernels.solvers.flash.tangent_plane import CLEARLY_BELOW, new_search
from fastvle_kernels.solvers.model_calls import (
    Model,
    allocate,
    covolume,
    fractions,
    has,
    is_defined,
    new_phase,
    open_model,
    reduced_pressure,
    set_composition,
    set_temperature,
)

PROBES = 8  # for a temperature at which the model is defined
FIRST_PACKING, FIRST_CUBIC_PACKING = 0.08, 0.2  # below that of a pure fluid's critical point
PACKING_STEP = 0.03
HIGHEST_PACKING = 0.5  # a denser critical point may well be one of two liquids, and off the envelope
SPINODAL_ITERATIONS = 12
ON_SPINODAL = 1e-3  # in ln T, on a last step that is still taken
LONGEST_STEP = 0.3  # in ln T
ITERATIONS = 6
NEAR_ESTIMATE = 0.3  # of a step in packing; further off, the third derivative bends so that it may have more zeros
TOLERANCE = 1e-7  # on the last step, which is still taken


@njit
def _eigenvalue(model: Model, phase: Block, z: Block, T: Lanes, rho: Lanes, null: Block) -> Lanes:
    set_temperature(model, T)
    evaluate_at(model, phase, z, rho)
    return least_eigenvalue(model, phase, null)


@njit
def _conditions(model: Model, phase: Block, z: Block, T: Lanes, rho: Lanes, null: Block) -> Conditions:
    second = _eigenvalue(model, phase, z, T, rho, null)
    return Conditions(second=second, third=third_derivative(model, phase, z, rho, null, 1.0))


@njit
def _spinodal(
    model: Model, phase: Block, z: Block, T: Lanes, rho: Lanes, null: Block, slope: Lanes, wanted: Mask
) -> tuple[Lanes, Lanes, Lanes]:
    """The secant method in 1/T. Gives T, NaN if it fails, the third derivative, and the eigenvalue's slope by ln T."""
    last_T = last = found = splat(nan)
    active = wanted
    for _ in range(SPINODAL_ITERATIONS):
        value = _eigenvalue(model, phase, z, T, rho, null)
        secant = (value - last) / (T / last_T - 1)
        slope = where(active & (secant > 0), secant, slope)
        step = clip(value / slope, -LONGEST_STEP, LONGEST_STEP)
        found = where(active & (abs(step) < ON_SPINODAL), T / (1 + step), found)
        active &= abs(step) >= ON_SPINODAL
        if not any_lane(active):
            break
        last_T, last = T, value
        T = where(active, T / (1 + step), T)
    return found, third_derivative(model, phase, z, rho, null, 1.0), slope


@njit
def _first_estimate(model: Model, phase: Block, z: Block, null: Block, wanted: Mask) -> tuple[Lanes, Lanes, Lanes]:
    """T and rho where the third derivative first turns positive, or NaN, and the step in rho that brackets it."""
    T = splat(probing_temperature(0))
    copy(z, fractions(phase), model.n)
    for attempt in range(PROBES):
        set_temperature(model, T)
        set_composition(model, phase, layout.ENERGY)
        if not any_lane(wanted & ~is_defined(phase)):
            break
        T = where(is_defined(phase), T, probing_temperature(attempt + 1))
    b, shift = covolume(phase), phase[layout.SHIFT]
    packing = FIRST_CUBIC_PACKING if has(model, layout.IS_CUBIC) else FIRST_PACKING
    null[0] = null[1] = splat(1.0)
    stride, slope = PACKING_STEP / b, splat(1.0)
    last_T = last = found_T = found_rho = splat(nan)
    active = wanted
    while packing < HIGHEST_PACKING and any_lane(active):
        rho = 1 / (b / packing - shift)
        T, third, slope = _spinodal(model, phase, z, T, rho, null, slope, active)
        crossed = active & (third >= 0) & (last < 0)
        back = third / (third - last)
        found_T = where(crossed, T + back * (last_T - T), found_T)
        found_rho = where(crossed, 1 / (b / (packing - back * PACKING_STEP) - shift), found_rho)
        active &= (third < 0) & (T > 0)
        extrapolated = where(last_T > 0, 2 * T - last_T, T)
        last_T, last = T, third
        T = extrapolated
        packing += PACKING_STEP
    return found_T, found_rho, stride


@njit_inline
def _solve(model: Model, phase: Block, z: Block, null: Block, wanted: Mask) -> tuple[Lanes, Lanes, Mask]:
    """T and rho, and where they are those of the first critical point on the spinodal."""
    T, estimate, stride = _first_estimate(model, phase, z, null, wanted)
    rho = estimate
    active, found = T > 0, splat(False)
    for _ in range(ITERATIONS):
        if not any_lane(active):
            break
        here = _conditions(model, phase, z, T, rho, null)
        third = refined(model, phase, z, rho, null, here.third, 1.0)
        denser = _conditions(model, phase, z, T, rho * (1 + JACOBIAN_STEP), null)
        warmer = _conditions(model, phase, z, T * (1 + JACOBIAN_STEP), rho, null)
        by_T, by_rho, rises = newton_step(here, warmer, denser, third)
        T, rho = where(active, T * (1 + by_T), T), where(active, rho * (1 + by_rho), rho)
        active &= rises & (abs(rho - estimate) < NEAR_ESTIMATE * stride)
        found |= active & (maximum(abs(by_T), abs(by_rho)) < TOLERANCE)
        active &= ~found
    return T, rho, found


@njit
def binary_critical_points(job: Words) -> None:
    model = open_model(job)
    phase = new_phase(model)
    search = new_search(model)
    z = allocate(model, model.n)
    null = allocate(model, model.n)
    for first in batch.groups(job):
        active = batch.read_parameters(job, model, first) & (not has(model, layout.RIPPLED))
        batch.read_fractions(job, ARGUMENT.composition, first, z, model.n)
        T, rho, found = _solve(model, phase, z, null, active & (z[0] > 0) & (z[1] > 0))
        set_temperature(model, T)
        evaluate_at(model, phase, z, rho)
        p = reduced_pressure(phase)
        doubtful = found & ~is_convex(model, phase, search.trial, p, found & has(model, layout.IS_CUBIC))
        if any_lane(doubtful):
            distance, ended = least_distance(model, search, phase, p, doubtful)
            found &= ~doubtful | (ended & (distance >= CLEARLY_BELOW))
        batch.write_row(job, CRITICAL.status, first, where(found, OK, NOT_CONVERGED))
        batch.write_row(job, CRITICAL.T, first, T)
        batch.write_row(job, CRITICAL.P, first, p * GAS_CONSTANT * T)
        batch.write_row(job, CRITICAL.rho, first, rho)
