"""Where a binary's dense fluids split at one temperature, for `detached`.

They split where the thermodynamic factor 1 + d(ln phi)/d(ln x) is negative. It is sampled over the compositions at one
pressure, in their logits. At the critical pressure of a region of two dense fluids, its least value is zero.
"""

from math import exp, inf, log, nan

from fastvle_kernels import layout
from fastvle_kernels.layout import GAS_CONSTANT
from fastvle_kernels.numbers import parabola
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, clip, maximum, splat, where
from fastvle_kernels.solvers.coexistence.equations import TwoPhases
from fastvle_kernels.solvers.coexistence.interface import (
    HIGHEST_LN_P,
)
from fastvle_kernels.solvers.curves.corrector import Line
from fastvle_kernels.solvers.curves.detached import LOWEST_LEVEL, Estimate, place_feed
from fastvle_kernels.solvers.model_calls import (
    Model,
    covolume,
    temperature,
)
from fastvle_kernels.solvers.phase.density import density
from fastvle_kernels.solvers.phase.interface import LIQUID
from fastvle_kernels.solvers.phase.local_stability import stability_determinant

LOGIT_SPACING, LOGIT_SAMPLES, FURTHEST_LOGIT = 0.8, 11, 8.0
MAY_DIP_BELOW_ZERO = 0.35  # between two samples, from a factor this low at one of them
REFINEMENTS, REFINEMENT = 2, 0.3  # of a minimum, by parabolas, each over this share of the spacing before
LONGEST_SHIFT = 2.0  # in spacings: how far such a parabola is trusted
LOWER_HIGH_LN_P = 20.7  # 1 GPa, for a model that does not reach the highest pressure
PRESSURE_FALL, PRESSURE_STEPS = 1.2, 24  # in ln P
FACTOR_TOLERANCE = 1e-4


@njit_inline
def _weight(logit: Lanes) -> Lanes:
    return 1 / (1 + exp(-logit))


@njit
def _thermodynamic_factor(model: Model, phases: TwoPhases, line: Line, logit: Lanes, ln_P: Lanes) -> Lanes:
    feed = phases.feed
    place_feed(model, phases, line, _weight(logit))
    rho = density(model, feed, exp(ln_P) / (GAS_CONSTANT * temperature(model)), LIQUID)
    return stability_determinant(model, feed, rho, phases.matrix) / feed[layout.STIFFNESS]


@njit
def _refine_least(
    model: Model, phases: TwoPhases, line: Line, logit: Lanes, ln_P: Lanes, spacing: float
) -> tuple[Lanes, Lanes]:
    """The least factor near that logit, and its own logit."""
    low = _thermodynamic_factor(model, phases, line, logit - spacing, ln_P)
    middle = _thermodynamic_factor(model, phases, line, logit, ln_P)
    high = _thermodynamic_factor(model, phases, line, logit + spacing, ln_P)
    to_vertex = clip(parabola.vertex(low, middle, high, 1.0, 1.0), -LONGEST_SHIFT, LONGEST_SHIFT)
    downhill = where(low > high, LONGEST_SHIFT, -LONGEST_SHIFT)
    shift = where(low + high > 2 * middle, to_vertex, downhill)
    return parabola.height(low, middle, high, shift), logit + shift * spacing


@njit_inline
def _sampled_logit(number: int) -> float:
    return LOGIT_SPACING * (number - 0.5 * (LOGIT_SAMPLES - 1))


@njit_inline
def _sample(model: Model, phases: TwoPhases, line: Line, number: int, ln_P: Lanes) -> Lanes:
    """Infinite past the last, so that the last can be a minimum."""
    if number == LOGIT_SAMPLES:
        return splat(inf)
    return _thermodynamic_factor(model, phases, line, splat(_sampled_logit(number)), ln_P)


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
        after = _sample(model, phases, line, k, ln_P)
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
    at the pressure of LOWEST_LEVEL; NaN if there is only one."""
    place_feed(model, phases, line, splat(1.0))
    ln_P = log(LOWEST_LEVEL / covolume(phases.feed) * GAS_CONSTANT * temperature(model))
    splits = splat(0.0)
    before = middle = splat(inf)
    largest, at = splat(-inf), splat(nan)
    for k in range(LOGIT_SAMPLES + 1):
        after = _sample(model, phases, line, k, ln_P)
        splits += where(_dips(before, middle, after), 1.0, 0.0)
        larger = (splits == 1) & (after > largest)
        largest, at = where(larger, after, largest), where(larger, _sampled_logit(k), at)
        before, middle = middle, after
    return where(splits > 1, _weight(at), nan)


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
    return Estimate(found=found, end_weight=_weight(logit), rho=phases.feed[layout.DENSITY])
