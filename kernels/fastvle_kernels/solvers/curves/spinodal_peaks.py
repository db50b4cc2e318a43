"""Estimates of the critical points of a binary isotherm that are nearest to the vapor, for `detached`.

At fixed temperature, critical points are the extremes of pressure along the spinodal. The spinodal is followed in steps
of the packing from the vapor side; at each, the secant method finds the composition at which the stability determinant
is zero. The first maximum belongs to a vapor-liquid region beside two liquids, just above the lighter fluid's critical
temperature. The second, if any, closes a region of two liquids.

See J. S. Rowlinson and F. L. Swinton, Liquids and Liquid Mixtures, 3rd ed. (Butterworth, 1982), chapter 6.
"""

from math import exp, log, nan
from typing import NamedTuple

from fastvle_kernels.numbers import parabola
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, clip, splat, where
from fastvle_kernels.solvers.coexistence.equations import TwoPhases
from fastvle_kernels.solvers.curves.corrector import Line
from fastvle_kernels.solvers.curves.detached import Estimate, place_feed
from fastvle_kernels.solvers.model_calls import (
    Model,
    density_at,
    reduced_pressure,
)
from fastvle_kernels.solvers.phase.local_stability import stability_determinant

# Steps are in the logarithm of the packing, and fine where the pressure hardly changes.
FIRST_PACKING, LIQUID_PACKING, LAST_PACKING = 0.1, 0.35, 0.8
COARSE_STEP, LIQUID_STEP, FINE_STEP = 0.15, 0.06, 0.04
NEARLY_LEVEL = 0.35  # in d(ln P)/d(ln packing)
SPINODAL_STEPS = 56

HALVINGS = 8  # of the heavier fluid's fraction, in the search for the first point of the spinodal
HEAVIEST = 0.99  # the largest such fraction
FIRST_SECANTS, SECANTS = 6, 2
TOWARD_ORIGIN, TOWARD_END = 0.5, 0.9  # the most of the way to either pure fluid that a step in the weight goes
SHORTEST_SECANT = 1e-10  # in the weight; over a shorter step, a slope is rounding


class Peak(NamedTuple):
    """Of the pressure along the spinodal; NaN if there is none."""

    weight: Lanes
    ln_packing: Lanes
    slope: Lanes  # of the determinant with the weight


@njit
def _determinant(model: Model, phases: TwoPhases, line: Line, end_weight: Lanes, packing: Lanes) -> Lanes:
    place_feed(model, phases, line, end_weight)
    return stability_determinant(model, phases.feed, density_at(phases.feed, packing), phases.matrix)


@njit
def _onto_spinodal(
    model: Model, phases: TwoPhases, line: Line, packing: Lanes, weight: Lanes, slope: Lanes, secants: int
) -> tuple[Lanes, Lanes, Lanes]:
    """The end weight at which the determinant is zero, its slope there, and ln p, from estimates of the first two."""
    value = _determinant(model, phases, line, weight, packing)
    p = reduced_pressure(phases.feed)
    p_slope = splat(0.0)
    for _ in range(secants):
        step = clip(-value / slope, -TOWARD_ORIGIN * weight, TOWARD_END * (1 - weight))
        weight += step
        last_value, last_p = value, p
        value = _determinant(model, phases, line, weight, packing)
        p = reduced_pressure(phases.feed)
        is_resolved = abs(step) > SHORTEST_SECANT
        slope = where(is_resolved, (value - last_value) / step, slope)
        p_slope = where(is_resolved, (p - last_p) / step, p_slope)
    return weight - value / slope, slope, log(p - p_slope * value / slope)


@njit
def _first_on_spinodal(model: Model, phases: TwoPhases, line: Line, packing: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The same for the point nearest to the line's end; NaN if no composition is unstable at this packing."""
    weight = slope = last_value = splat(nan)
    heavy = HEAVIEST * 2.0**-HALVINGS
    for _ in range(HALVINGS + 1):
        value = _determinant(model, phases, line, splat(1 - heavy), packing)
        crossed = (weight != weight) & (value < 0) & (last_value > 0)
        slope = where(crossed, (last_value - value) / (0.5 * heavy), slope)
        weight = where(crossed, 1 - heavy - value / slope, weight)
        last_value = value
        heavy *= 2
    return _onto_spinodal(model, phases, line, packing, weight, slope, FIRST_SECANTS)


@njit
def _polished(model: Model, phases: TwoPhases, line: Line, peak: Peak) -> Estimate:
    found = peak.weight == peak.weight
    if not any_lane(found):
        return Estimate(found=found, end_weight=peak.weight, rho=peak.weight)
    packing = exp(peak.ln_packing)
    weight, _, _ = _onto_spinodal(model, phases, line, packing, peak.weight, peak.slope, SECANTS)
    return Estimate(found=found, end_weight=weight, rho=density_at(phases.feed, packing))


@njit_inline
def _peak_where(chosen: Mask, new: Peak, old: Peak) -> Peak:
    return Peak(
        weight=where(chosen, new.weight, old.weight),
        ln_packing=where(chosen, new.ln_packing, old.ln_packing),
        slope=where(chosen, new.slope, old.slope),
    )


@njit
def critical_points_from_vapor(model: Model, phases: TwoPhases, line: Line, wanted: Mask) -> tuple[Estimate, Estimate]:
    """The first two. The line runs from the heavier fluid to the lighter one, which is supercritical."""
    ln_packing = splat(log(FIRST_PACKING))
    weight, slope, ln_p = _first_on_spinodal(model, phases, line, exp(ln_packing))
    active = wanted & (weight == weight)
    step = last_step = splat(COARSE_STEP)
    drift = bend = splat(0.0)  # the first and second divided difference of the weight by ln packing
    last_ln_p = splat(nan)
    first = second = Peak(weight=splat(nan), ln_packing=splat(nan), slope=splat(nan))
    for _ in range(SPINODAL_STEPS):
        if not any_lane(active):
            break
        guess = weight + step * (drift + bend * (step + last_step))
        guess = clip(guess, (1 - TOWARD_ORIGIN) * weight, weight + TOWARD_END * (1 - weight))
        new_weight, slope, new_ln_p = _onto_spinodal(model, phases, line, exp(ln_packing + step), guess, slope, SECANTS)
        new_drift, rise = (new_weight - weight) / step, (new_ln_p - ln_p) / step
        bend = where(last_ln_p == last_ln_p, (new_drift - drift) / (step + last_step), 0.0)
        peaked = active & (rise < 0) & (ln_p > last_ln_p)
        offset = parabola.vertex(last_ln_p, ln_p, new_ln_p, last_step, step)
        weight_at_peak = weight + offset * (new_drift + bend * (offset - step))
        peak = Peak(weight=weight_at_peak, ln_packing=ln_packing + offset, slope=slope)
        is_second = peaked & (first.weight == first.weight)
        first, second = _peak_where(peaked & ~is_second, peak, first), _peak_where(is_second, peak, second)
        ln_packing += step
        active &= ~is_second & (ln_packing < log(LAST_PACKING)) & (slope > 0) & (rise == rise)
        weight, drift = new_weight, new_drift
        last_ln_p, ln_p = ln_p, new_ln_p
        last_step = step
        step = where(rise < NEARLY_LEVEL, FINE_STEP, where(ln_packing < log(LIQUID_PACKING), COARSE_STEP, LIQUID_STEP))
    return _polished(model, phases, line, first), _polished(model, phases, line, second)
