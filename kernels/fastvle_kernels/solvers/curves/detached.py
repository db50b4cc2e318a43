"""Starts for the curves of a binary isotherm that no pure fluid leads to.

Most such curves have a critical point, and are entered through it. Two kinds are looked for:

- A vapor-liquid region beside two liquids, just above the lighter fluid's critical temperature. Critical points are
  the extremes of pressure along the spinodal, and this one is the first maximum from the vapor side. The second, if
  any, closes a region of two liquids.
- A region of two dense fluids above the vapor-liquid one. At its critical pressure, the least thermodynamic factor
  1 + d(ln phi)/d(ln x) over all compositions is zero.

With three liquids, a curve need have none. It is entered where the feed meets the lightest liquid.

See J. S. Rowlinson and F. L. Swinton, Liquids and Liquid Mixtures, 3rd ed. (Butterworth, 1982), chapter 6.
"""

from math import exp, inf, log, nan, sqrt
from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.layout import CURVATURE, GAS_CONSTANT, POTENTIALS
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, clip, maximum, splat, where
from fastvle_kernels.numbers.linear import copy_where, dot, normalise, solve
from fastvle_kernels.solvers.coexistence.equations import TwoPhases
from fastvle_kernels.solvers.coexistence.interface import (
    COMPRESSION,
    END_WEIGHT,
    HIGHEST_LN_P,
    LN_P,
    LN_RHO,
    LN_T,
    ORIGIN_WEIGHT,
)
from fastvle_kernels.solvers.curves.corrector import Line, compression
from fastvle_kernels.solvers.model_calls import (
    Model,
    covolume,
    density_at,
    evaluate,
    fractions,
    packing_at,
    reduced_pressure,
    row,
    set_composition,
    temperature,
)
from fastvle_kernels.solvers.phase.density import density
from fastvle_kernels.solvers.phase.interface import LIQUID
from fastvle_kernels.solvers.phase.local_stability import stability_determinant

# Along the spinodal, in the logarithm of the packing. Steps are fine where the pressure hardly changes.
FIRST_PACKING, LIQUID_PACKING, LAST_PACKING = 0.1, 0.35, 0.8
COARSE_STEP, LIQUID_STEP, FINE_STEP = 0.15, 0.06, 0.04
NEARLY_LEVEL = 0.35  # in d(ln P)/d(ln packing)
SPINODAL_STEPS = 56
HALVINGS = 8  # of the heavier fluid's fraction, in the search for the first point of the spinodal
FIRST_SECANTS, SECANTS = 6, 2

# Over the compositions at one pressure, in their logits.
LOGIT_SPACING, LOGIT_SAMPLES, FURTHEST_LOGIT = 0.8, 11, 8.0
MAY_DIP_BELOW_ZERO = 0.35  # between two samples, from a factor this low at one of them
REFINEMENTS, REFINEMENT = 2, 0.3  # of a minimum, by parabolas, each over this share of the spacing before
LOWER_HIGH_LN_P = 20.7  # 1 GPa, for a model that does not reach the highest pressure
PRESSURE_FALL, PRESSURE_STEPS = 1.2, 24  # in ln P
FACTOR_TOLERANCE = 1e-4

# Up a ladder of pressures, from p at this share of the end's density ceiling: just above its critical pressure.
LOWEST_LEVEL, RUNG_RATIO, RUNGS = 0.1, 2.4, 7
SUBSTITUTIONS = 2
DISTINCT_SHARE = 0.8  # of the feed's heavier fraction; a liquid that has more is falling into the feed

FIRST_SEPARATION = 0.05  # far enough from the critical point that an estimate of it will do


class Estimate(NamedTuple):
    """Of a critical point on the line of compositions."""

    found: Mask
    end_weight: Lanes
    rho: Lanes


class Peak(NamedTuple):
    """Of the pressure along the spinodal; NaN if there is none."""

    weight: Lanes
    ln_packing: Lanes
    slope: Lanes  # of the determinant with the weight


@njit
def place_feed(model: Model, phases: TwoPhases, line: Line, end_weight: Lanes) -> None:
    for i in range(model.n):
        fractions(phases.feed)[i] = (1 - end_weight) * line.origin[i] + end_weight * line.end[i]
    set_composition(model, phases.feed, CURVATURE)


@njit_inline
def _vertex(low: Lanes, middle: Lanes, high: Lanes, below: Lanes, above: Lanes) -> Lanes:
    """Where the parabola through values at -below, 0 and above is level."""
    before, after = (middle - low) / below, (high - middle) / above
    return 0.5 * (before * above + after * below) / (before - after)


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
        step = clip(-value / slope, -0.5 * weight, 0.9 * (1 - weight))
        weight += step
        last_value, last_p = value, p
        value = _determinant(model, phases, line, weight, packing)
        p = reduced_pressure(phases.feed)
        telling = abs(step) > 1e-10
        slope = where(telling, (value - last_value) / step, slope)
        p_slope = where(telling, (p - last_p) / step, p_slope)
    return weight - value / slope, slope, log(p - p_slope * value / slope)


@njit
def _first_on_spinodal(model: Model, phases: TwoPhases, line: Line, packing: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The same for the point nearest to the line's end; NaN if no composition is unstable at this packing."""
    weight = slope = last_value = splat(nan)
    rest = 2.0**-HALVINGS
    for _ in range(HALVINGS + 1):
        value = _determinant(model, phases, line, splat(1 - 0.99 * rest), packing)
        crossed = (weight != weight) & (value < 0) & (last_value > 0)
        slope = where(crossed, (last_value - value) / (0.495 * rest), slope)
        weight = where(crossed, 1 - 0.99 * rest - value / slope, weight)
        last_value = value
        rest *= 2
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
    drift = bend = splat(0.0)  # of the weight with ln packing
    last_ln_p = splat(nan)
    first = second = Peak(weight=last_ln_p, ln_packing=last_ln_p, slope=last_ln_p)
    for _ in range(SPINODAL_STEPS):
        if not any_lane(active):
            break
        guess = clip(weight + step * (drift + bend * (step + last_step)), 0.5 * weight, 0.9 + 0.1 * weight)
        new_weight, slope, new_ln_p = _onto_spinodal(model, phases, line, exp(ln_packing + step), guess, slope, SECANTS)
        new_drift, rise = (new_weight - weight) / step, (new_ln_p - ln_p) / step
        bend = where(last_ln_p == last_ln_p, (new_drift - drift) / (step + last_step), 0.0)
        peaked = active & (rise < 0) & (ln_p > last_ln_p)
        offset = _vertex(last_ln_p, ln_p, new_ln_p, last_step, step)
        peak = Peak(weight + offset * (new_drift + bend * (offset - step)), ln_packing + offset, slope)
        is_second = peaked & (first.weight == first.weight)
        first, second = _peak_where(peaked & ~is_second, peak, first), _peak_where(is_second, peak, second)
        ln_packing += step
        active &= ~is_second & (ln_packing < log(LAST_PACKING)) & (slope > 0) & (rise == rise)
        weight, drift = new_weight, new_drift
        last_ln_p, ln_p = ln_p, new_ln_p
        last_step = step
        step = where(rise < NEARLY_LEVEL, FINE_STEP, where(ln_packing < log(LIQUID_PACKING), COARSE_STEP, LIQUID_STEP))
    return _polished(model, phases, line, first), _polished(model, phases, line, second)


@njit
def _thermodynamic_factor(model: Model, phases: TwoPhases, line: Line, logit: Lanes, ln_P: Lanes) -> Lanes:
    feed = phases.feed
    place_feed(model, phases, line, 1 / (1 + exp(-logit)))
    rho = density(model, feed, exp(ln_P) / (GAS_CONSTANT * temperature(model)), LIQUID)
    return stability_determinant(model, feed, rho, phases.matrix) / feed[layout.STIFFNESS]


@njit
def _refine_least(
    model: Model, phases: TwoPhases, line: Line, logit: Lanes, ln_P: Lanes, spacing: float
) -> tuple[Lanes, Lanes]:
    low = _thermodynamic_factor(model, phases, line, logit - spacing, ln_P)
    middle = _thermodynamic_factor(model, phases, line, logit, ln_P)
    high = _thermodynamic_factor(model, phases, line, logit + spacing, ln_P)
    downhill = where(low > high, 2.0, -2.0)
    shift = where(
        low + high > 2 * middle, clip(_vertex(low, middle, high, splat(1.0), splat(1.0)), -2.0, 2.0), downhill
    )
    return middle + 0.5 * shift * (high - low + shift * (low + high - 2 * middle)), logit + shift * spacing


@njit_inline
def _sampled_logit(number: int) -> float:
    return LOGIT_SPACING * (number - 0.5 * (LOGIT_SAMPLES - 1))


@njit_inline
def _dips(before: Lanes, middle: Lanes, after: Lanes) -> Mask:
    return (middle < MAY_DIP_BELOW_ZERO) & ~(middle > before) & ~(middle > after)


@njit
def _nearest_dip(model: Model, phases: TwoPhases, line: Line, ln_P: Lanes, near: Lanes) -> tuple[Lanes, Lanes]:
    """The factor and logit of the local minimum nearest to the logit `near`, of those that may be negative.

    The factor is infinite if there is none, and NaN if the model does not reach this pressure.
    """
    least, at = splat(nan), splat(inf)
    before = middle = splat(inf)
    for k in range(LOGIT_SAMPLES + 1):
        logit = _sampled_logit(k)
        after = _thermodynamic_factor(model, phases, line, splat(logit), ln_P) if k < LOGIT_SAMPLES else splat(inf)
        least = where((least != least) & (after < inf), inf, least)
        nearer = _dips(before, middle, after) & (abs(logit - LOGIT_SPACING - near) < abs(at - near))
        least, at = where(nearer, middle, least), where(nearer, logit - LOGIT_SPACING, at)
        before, middle = middle, after
    spacing = LOGIT_SPACING
    for _ in range(REFINEMENTS):
        in_doubt = abs(least) < MAY_DIP_BELOW_ZERO
        if not any_lane(in_doubt):
            break
        spacing *= REFINEMENT
        value, logit_of_least = _refine_least(model, phases, line, at, ln_P, spacing)
        least, at = where(in_doubt, value, least), where(in_doubt, logit_of_least, at)
    return least, at


@njit
def liquid_between_splits(model: Model, phases: TwoPhases, line: Line) -> Lanes:
    """The end weight of the most stable liquid between the first two ranges of composition that split or nearly do,
    at the foot of the ladder; NaN if there is only one."""
    place_feed(model, phases, line, splat(1.0))
    ln_P = log(LOWEST_LEVEL / covolume(phases.feed) * GAS_CONSTANT * temperature(model))
    splits = splat(0.0)
    before = middle = splat(inf)
    largest, at = splat(-inf), splat(nan)
    for k in range(LOGIT_SAMPLES + 1):
        after = (
            _thermodynamic_factor(model, phases, line, splat(_sampled_logit(k)), ln_P)
            if k < LOGIT_SAMPLES
            else splat(inf)
        )
        splits += where(_dips(before, middle, after), 1.0, 0.0)
        larger = (splits == 1) & (after > largest)
        largest, at = where(larger, after, largest), where(larger, _sampled_logit(k), at)
        before, middle = middle, after
    return where(splits > 1, 1 / (1 + exp(-at)), nan)


@njit
def dense_critical_point(
    model: Model, phases: TwoPhases, line: Line, near: Lanes, lowest_ln_P: Lanes, wanted: Mask
) -> Estimate:
    """The lower end of a region that is open toward the highest pressure: that nearest to the end weight `near`.

    The pressure falls in steps until no composition nearby splits. The Illinois method then finds the change.
    """
    near = log(near / (1 - near))
    split_ln_P = splat(HIGHEST_LN_P)
    split_factor, logit = _nearest_dip(model, phases, line, split_ln_P, near)
    undefined = split_factor != split_factor
    if any_lane(wanted & undefined):
        split_ln_P = where(undefined, LOWER_HIGH_LN_P, split_ln_P)
        split_factor, logit = _nearest_dip(model, phases, line, split_ln_P, near)
    active = wanted & (split_factor < 0) & (split_ln_P > lowest_ln_P)
    found = was_split = was_mixed = splat(False)
    mixed_ln_P = mixed_factor = splat(nan)
    ln_P = split_ln_P
    for _ in range(PRESSURE_STEPS):
        if not any_lane(active):
            break
        share = split_factor / (split_factor - mixed_factor)
        falling = maximum(split_ln_P - PRESSURE_FALL, lowest_ln_P)
        ln_P = where(active, where(share == share, split_ln_P + share * (mixed_ln_P - split_ln_P), falling), ln_P)
        factor, moved = _refine_least(model, phases, line, logit, ln_P, LOGIT_SPACING * REFINEMENT)
        settled = abs(moved - logit) < LOGIT_SPACING * REFINEMENT
        logit = where(active, moved, logit)
        found |= active & settled & (abs(factor) < FACTOR_TOLERANCE)
        is_split, is_mixed = factor < 0, (factor >= 0) & settled
        active &= ~found & (factor == factor) & ~(is_split & (ln_P <= lowest_ln_P)) & (abs(logit) < FURTHEST_LOGIT)
        mixed_factor = where(is_mixed, factor, where(is_split & was_split, 0.5, 1.0) * mixed_factor)
        split_factor = where(is_split, factor, where(is_mixed & was_mixed, 0.5, 1.0) * split_factor)
        mixed_ln_P, split_ln_P = where(is_mixed, ln_P, mixed_ln_P), where(is_split, ln_P, split_ln_P)
        was_split, was_mixed = is_split, is_mixed
    if any_lane(found):
        _thermodynamic_factor(model, phases, line, logit, ln_P)
    return Estimate(found=found, end_weight=1 / (1 + exp(-logit)), rho=phases.feed[layout.DENSITY])


@njit
def start_against_light_liquid(model: Model, phases: TwoPhases, line: Line, weight: Lanes, wanted: Mask) -> Mask:
    """Sets the state, with its LN_P, to where this feed comes nearest to coexisting with a liquid rich in the line's
    end; returns where there is such a liquid.

    That liquid follows from successive substitution, at pressures up a ladder. The first at which the feed turns stable
    against it is taken, or else that of the least tangent-plane distance in size.
    """
    n, state, feed, incipient = model.n, phases.state, phases.feed, phases.incipient
    y, u = fractions(incipient), phases.step
    place_feed(model, phases, line, splat(1.0))
    p = LOWEST_LEVEL / covolume(feed)
    place_feed(model, phases, line, weight)
    crossed = distinct = splat(False)
    least, last = splat(inf), splat(nan)
    for _ in range(RUNGS):
        ln_P = log(p * GAS_CONSTANT * temperature(model))
        evaluate(model, feed, density(model, feed, p, LIQUID), POTENTIALS)
        ln_rho = log(feed[layout.DENSITY])
        copy_where(~distinct, line.end, y, n)
        distance = splat(0.0)
        for _ in range(SUBSTITUTIONS):
            set_composition(model, incipient, POTENTIALS)
            evaluate(model, incipient, density(model, incipient, p, LIQUID), POTENTIALS)
            for i in range(n):
                u[i] = ln_rho + row(model, feed, layout.MU)[i] - row(model, incipient, layout.MU)[i]
                y[i] = fractions(feed)[i] * exp(u[i])
            distance = log(incipient[layout.DENSITY] / normalise(y, n))
        distinct = dot(line.origin, y, n) < DISTINCT_SHARE * (1 - weight)
        turns = distinct & (last < 0) & (distance > 0)
        chosen = ~crossed & distinct & (ln_P < HIGHEST_LN_P) & (turns | (abs(distance) < least))
        for i in range(n):
            state[i] = where(chosen, u[i] + distance, state[i])
        state[n + LN_RHO], state[n + LN_P] = (
            where(chosen, ln_rho, state[n + LN_RHO]),
            where(chosen, ln_P, state[n + LN_P]),
        )
        least, last = where(chosen, abs(distance), least), where(distinct, distance, nan)
        crossed |= turns
        p *= RUNG_RATIO
    state[n + LN_T], state[n + END_WEIGHT], state[n + ORIGIN_WEIGHT] = splat(0.0), weight, 1 - weight
    return wanted & (least < inf)


@njit
def start_beside_critical_point(model: Model, phases: TwoPhases, line: Line, critical: Estimate, bubble: bool) -> None:
    """Sets the state to two phases on either side of it, with the feed the denser one if `bubble`."""
    n, state, feed = model.n, phases.state, phases.feed
    weight = critical.end_weight
    place_feed(model, phases, line, weight)
    stability_determinant(model, feed, critical.rho, phases.matrix)
    z, direction = fractions(feed), phases.residual  # d(ln rho_i) without curvature, by inverse iteration
    for i in range(n):
        direction[i] = line.origin[i] * weight - line.end[i] * (1 - weight) + 0.3
    for _ in range(2):
        solve(phases.matrix, direction, n)
    square = splat(0.0)
    for i in range(n):
        square += z[i] * direction[i] * direction[i]
    scale = 0.5 * FIRST_SEPARATION / sqrt(square)
    end_shift, origin_shift = scale * dot(line.end, direction, n), scale * dot(line.origin, direction, n)
    P = reduced_pressure(feed) * GAS_CONSTANT * temperature(model)
    packing = packing_at(feed, critical.rho)

    # Partial densities along a straight line would miss the pressure of a dense fluid by far. Packings do not.
    ends = weight * exp(end_shift), weight * exp(-end_shift)
    totals = ends[0] + (1 - weight) * exp(origin_shift), ends[1] + (1 - weight) * exp(-origin_shift)
    place_feed(model, phases, line, ends[0] / totals[0])
    first_covolume, first_shift = covolume(feed), feed[layout.SHIFT]
    place_feed(model, phases, line, ends[1] / totals[1])
    ratio = sqrt(totals[0] * first_covolume / (totals[1] * covolume(feed)))
    densities = 1 / (first_covolume / (packing * ratio) - first_shift), density_at(feed, packing / ratio)

    first_is_feed = (ratio > 1) ^ (not bubble)
    state[n + END_WEIGHT] = where(first_is_feed, ends[0] / totals[0], ends[1] / totals[1])
    state[n + ORIGIN_WEIGHT] = 1 - state[n + END_WEIGHT]
    state[n + LN_RHO] = log(where(first_is_feed, densities[0], densities[1]))
    state[n + COMPRESSION] = compression(P)
    state[n + LN_T], state[n + LN_P] = log(temperature(model)), splat(0.0)
    common = log(where(first_is_feed, densities[1] * totals[0] / totals[1], densities[0] * totals[1] / totals[0]))
    for i in range(n):
        state[i] = common + where(first_is_feed, -2.0, 2.0) * scale * direction[i]
