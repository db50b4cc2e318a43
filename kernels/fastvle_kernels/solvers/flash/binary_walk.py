"""A binary's tangent-plane test by a walk over all compositions, which needs no start to be lucky.

It bounds the distance

    tpd(w) = s(w) + r(w),    s = sum w_i ln w_i,    r = sum w_i (ln phi_i - ln(f_i/P))

between each sample and the next. The curvature of tpd is that of s times the thermodynamic factor G = 1 +
d(ln phi)/d(ln w). Whatever makes a new phase lowers G. So with G_max above all G between two samples, tpd - G_max s is
concave and lies above its chord, and s plus a straight line has its minimum in closed form. G_max is estimated from
G at both samples and from two means of it, which their distances and slopes give. So the bound is no proof: its
reserves are those with which `python -m bench.judge --source third` finds no miss.

Such a bound cannot clear the well of a phase under test, where tpd is zero. A well is clear if those four values of G
are alike, or if it is steep.

The walk has up to four legs: from each phase under test out to the pure fluid on its side, and in to half way between
the two. A step that is not cleared is halved. A gap in the model's domain is crossed, but the walk then clears nothing.

Samples take the densest root. Beside a gas no second gas can exist, so they are then kept denser than it, which keeps
them above the plane and the steps long.
"""

from math import exp, log, nan, sqrt
from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.layout import DENSITY, STIFFNESS, TINY
from fastvle_kernels.numbers.elementary import ROUNDER
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, lane, maximum, minimum, splat, where, with_lane
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.flash.descent import read_ln_phi
from fastvle_kernels.solvers.flash.tangent_plane import CLEARLY_BELOW
from fastvle_kernels.solvers.model_calls import (
    Model,
    density_at,
    evaluate,
    fractions,
    has,
    is_defined,
    row,
    set_composition,
)
from fastvle_kernels.solvers.phase.density import SAME_ROOT, dense_roots
from fastvle_kernels.solvers.phase.poles import HOT_FLUID

MOST_SAMPLES = 120  # of a strict walk
MOST_THOROUGH_SAMPLES = 300
# Steps are in the place sqrt(w1)/(sqrt(w1) + sqrt(w2)), in which s is about equally curved everywhere.
LONGEST_STEP, LONGEST_STEP_WITH_POLE = 0.3, 0.02
SHORTEST_STEP = 1e-3  # one that this does not clear is at the end of a root, where the distance jumps
FINEST_STEP = 1e-5  # in its place over a minimum or the edge of a gap, where a narrow well could lie below the plane
FIRST_STEP = 0.35  # from a phase, times its G squared, which shrinks as its well does
SHARE_OF_GAP = 0.2  # or this share of the way to the other phase, if that is more
GROWTH = 3.0  # after a step that was cleared
LANDING_STRETCH = 1.5  # a step may grow by this to end its leg, which saves a tiny one after it
COARSE_LATTICE, FINE_LATTICE = 2.0**-5, 2.0**-8  # spacings of the places that walks share

SPREAD_RESERVE, LEAST_RESERVE = 1.0, 0.05  # G_max exceeds the largest G by this share of their spread, and by this
LOWEST_FACTOR = -1.0  # for that spread; G falls without bound at the end of a root
SOFT_LIQUID = 15.0  # in (dP/drho)/RT; much can happen between a stiffer liquid and its end, so G_max grows with it
EVEN_WELL = 0.2  # the least G of a well over the largest; with a second minimum in it, this is below 0.1
STEEP_WELL = 0.55  # in G at the phase and in the mean from it; a second minimum would then lie very near
EVEN_DENSITY_RATIO, STEEP_DENSITY_RATIO = 1.25, 1.8  # the most within either; more may be a change of phase
ON_PLANE = -0.5 * CLEARLY_BELOW  # a distance that is rounding
THIRD_PHASE_MARGIN = 0.01  # a strict walk wants another minimum this high, so that states close by are stable too

# The most that a gas is packed, and the least that its packing and another phase's add up to. At a cubic's critical
# point that sum is about 0.5, and for long chains far less.
CUBIC_GAS, CUBIC_SUM, ANY_GAS, ANY_SUM = 0.17, 0.39, 0.06, 0.16

TO_SECOND_FLUID, TO_FIRST_FLUID, IN_FROM_LOW, IN_FROM_HIGH, LEGS = range(5)  # the first two end at the places 0 and 1


class Walk(NamedTuple):
    trial: Block  # a phase; a walk that splits leaves in it the fractions of a sample below the plane
    plane: Block  # ln(f_i/P)
    ln_phi: Block


class Sample(NamedTuple):
    place: Lanes
    w1: Lanes
    w2: Lanes
    ln_w1: Lanes
    ln_w2: Lanes
    distance: Lanes
    slope: Lanes  # of the distance with w1
    rho: Lanes
    stiffness: Lanes
    factor: Lanes  # G; 0 where the density is no root
    known: Mask  # it is a phase under test
    doubtful: Mask  # see `walk_across`


class Verdict(NamedTuple):
    cleared: Mask
    splits: Mask
    hot: Mask  # a sample was, so that a pole may lie between two


@njit_inline
def _place(w: Block) -> Lanes:
    return sqrt(w[0]) / (sqrt(w[0]) + sqrt(w[1]))


@njit_inline
def thermodynamic_factor(model: Model, phase: Block) -> Lanes:
    """G of a binary's phase, which is evaluated at the level CURVATURE."""
    w, hessian, coupling = fractions(phase), row(model, phase, layout.HESSIAN), row(model, phase, layout.COUPLING)
    by_density = coupling[0] - coupling[1]
    return 1 + w[0] * w[1] * (hessian[0] - 2 * hessian[1] + hessian[3] - by_density * by_density / phase[STIFFNESS])


@njit_inline
def _sample(model: Model, walk: Walk, p: Lanes, least_packing: Lanes, place: Lanes, is_phase: Mask) -> Sample:
    """At the trial's fractions, which are those of a phase under test if `is_phase`."""
    trial, plane, ln_phi = walk.trial, walk.plane, walk.ln_phi
    w1, w2 = fractions(trial)[0], fractions(trial)[1]
    set_composition(model, trial, layout.CURVATURE)
    liquid, vapor = dense_roots(model, trial, p, only_liquid=not any_lane(least_packing == 0))
    least = density_at(trial, least_packing)
    evaluate(model, trial, maximum(liquid, least), layout.CURVATURE)
    read_ln_phi(model, trial, p, ln_phi)
    ln_w1, ln_w2 = log(maximum(w1, TINY)), log(maximum(w2, TINY))
    first, second = ln_w1 + ln_phi[0] - plane[0], ln_w2 + ln_phi[1] - plane[1]
    distance = where(is_defined(trial), w1 * first + w2 * second, nan)
    factor = where(liquid > least, thermodynamic_factor(model, trial), 0.0)
    known = is_phase & (distance < ON_PLANE)
    doubtful = (is_phase & ~known) | ((least_packing == 0) & (liquid > vapor * (1 + SAME_ROOT)))
    return Sample(
        place, w1, w2, ln_w1, ln_w2, distance, first - second, trial[DENSITY], trial[STIFFNESS], factor, known, doubtful
    )


@njit_inline
def _width(a: Sample, b: Sample) -> Lanes:
    """b.w1 - a.w1, with its digits near either pure fluid."""
    return b.w1 * a.w2 - a.w1 * b.w2


@njit_inline
def _mean_factor(a: Sample, b: Sample) -> Lanes:
    """With a constant G, b would lie above the tangent at a by G times their Kullback-Leibler divergence."""
    divergence = b.w1 * (b.ln_w1 - a.ln_w1) + b.w2 * (b.ln_w2 - a.ln_w2)
    above_tangent = b.distance - a.distance - a.slope * _width(a, b)
    return where((a.factor != 0) & (divergence > 0), above_tangent / divergence, 0.0)


@njit_inline
def _lower_bound(a: Sample, b: Sample, most: Lanes) -> Lanes:
    """Of the distance between two samples, for that G_max."""
    inverse = 1 / most
    at_a = a.distance * inverse - (a.w1 * a.ln_w1 + a.w2 * a.ln_w2)
    at_b = b.distance * inverse - (b.w1 * b.ln_w1 + b.w2 * b.ln_w2)
    slope = (at_b - at_a) / _width(a, b)
    between = (a.ln_w1 - a.ln_w2 + slope) * (b.ln_w1 - b.ln_w2 + slope) < 0
    lowest = at_a - where(slope > 0, a.w1, -a.w2) * slope - log(1 + exp(-abs(slope)))
    return where(between, most * lowest, minimum(a.distance, b.distance))


@njit_inline
def _highest_factor(a: Sample, b: Sample, least: Lanes, most: Lanes) -> Lanes:
    """G_max for samples of like density, from the least and the largest G that is known."""
    highest = most + SPREAD_RESERVE * (most - maximum(least, LOWEST_FACTOR))
    past_end = (maximum(highest, 1.0) + LEAST_RESERVE) * maximum(
        maximum(a.stiffness, b.stiffness) * (1 / SOFT_LIQUID), 1.0
    )
    return where((a.factor != 0) & (b.factor != 0), maximum(highest, 0.0) + LEAST_RESERVE, past_end)


@njit_inline
def _holds_minimum(a: Sample, b: Sample) -> Mask:
    """One that is no phase under test."""
    turns_up = (a.slope * _width(a, b) < 0) & (b.slope * _width(a, b) > 0)
    return turns_up & ~a.known & ((a.factor != 0) | (b.factor != 0))


@njit_inline
def _is_clear(a: Sample, b: Sample, margin: float) -> Mask:
    """Whether nothing lies below the plane on the step from a to b, and no third minimum below the margin."""
    from_a, from_b = _mean_factor(a, b), _mean_factor(b, a)
    least = minimum(minimum(a.factor, b.factor), minimum(from_a, from_b))
    most = maximum(maximum(a.factor, b.factor), maximum(from_a, from_b))
    density_ratio = maximum(a.rho, b.rho) / minimum(a.rho, b.rho)
    steep = (minimum(a.factor, from_a) > STEEP_WELL * maximum(most, 1.0)) & (density_ratio < STEEP_DENSITY_RATIO)
    even = (least > EVEN_WELL * most) & (least > 0) & (density_ratio < EVEN_DENSITY_RATIO)
    bound = _lower_bound(a, b, density_ratio * _highest_factor(a, b, least, most))
    return (a.known & (steep | even)) | (bound > where(_holds_minimum(a, b), margin, -ON_PLANE)) | (a.place == b.place)


@njit_inline
def _may_pass(a: Sample, b: Sample, clear: Mask) -> Mask:
    """Whether a walk that is not strict takes the step: it is clear, or within a gap, or too short to halve."""
    from_gap, to_gap = a.distance != a.distance, b.distance != b.distance
    shortest = where((from_gap ^ to_gap) | _holds_minimum(a, b), FINEST_STEP, SHORTEST_STEP)
    return (clear & ~from_gap & ~to_gap) | (from_gap & to_gap) | (abs(b.place - a.place) < shortest)


@njit_inline
def _sample_where(chosen: Mask, new: Sample, old: Sample) -> Sample:
    return Sample(
        place=where(chosen, new.place, old.place),
        w1=where(chosen, new.w1, old.w1),
        w2=where(chosen, new.w2, old.w2),
        ln_w1=where(chosen, new.ln_w1, old.ln_w1),
        ln_w2=where(chosen, new.ln_w2, old.ln_w2),
        distance=where(chosen, new.distance, old.distance),
        slope=where(chosen, new.slope, old.slope),
        rho=where(chosen, new.rho, old.rho),
        stiffness=where(chosen, new.stiffness, old.stiffness),
        factor=where(chosen, new.factor, old.factor),
        known=where(chosen, new.known, old.known),
        doubtful=old.doubtful,
    )


@njit_inline
def _least_packing(model: Model, lightest: Lanes) -> Lanes:
    """Of a sample, given that of the lighter phase under test; 0 if that is no gas."""
    gas, total = (CUBIC_GAS, CUBIC_SUM) if has(model, layout.IS_CUBIC) else (ANY_GAS, ANY_SUM)
    return where(lightest < gas, total - lightest, 0.0)


@njit_inline
def _first_step(start: Sample, gap: Lanes) -> Lanes:
    in_well = maximum(FIRST_STEP * start.factor * start.factor, maximum(SHARE_OF_GAP * gap, 2 * SHORTEST_STEP))
    return where(start.known, minimum(in_well, LONGEST_STEP), LONGEST_STEP)


@njit_inline
def _stepped(model: Model, place: Lanes, step: Lanes) -> Lanes:
    """Where each new composition costs a table, the step is cut to end on a lattice, which other walks visit too."""
    if not has(model, layout.TABLE_SWITCH):
        return place + step
    spacing = where(abs(step) > 2 * COARSE_LATTICE, COARSE_LATTICE, FINE_LATTICE)
    node = ((place + step) / spacing - where(step > 0, 0.5, -0.5) + ROUNDER) - ROUNDER
    return where(abs(step) > 2 * spacing, node * spacing, place + step)


@njit_inline
def _in_turn(of_legs: Verdict, legs: int, samples: Lanes, starts: int) -> Verdict:
    """The verdict of a walk that takes one after another the legs that the first lanes took, with so many samples."""
    cleared, splits, total = True, False, float(starts)
    for k in range(legs):
        total += lane(samples, k)
        splits |= cleared & (total <= MOST_SAMPLES) & (lane(where(of_legs.splits, 1.0, 0.0), k) > 0)
        cleared &= (total <= MOST_SAMPLES) & (lane(where(of_legs.cleared, 1.0, 0.0), k) > 0)
    return Verdict(cleared=splat(cleared), splits=splat(splits), hot=splat(any_lane(of_legs.hot)))


@njit
def walk_across(
    model: Model,
    walk: Walk,
    one: Block,
    lightest: Lanes,
    other: Block,
    p: Lanes,
    active: Mask,
    pole: Mask,
    strict: bool,
    alone: bool,
) -> Verdict:
    """`one` has the fractions of a phase under test, of packing `lightest`; `other` those of a denser one, or NaN.

    Where the model may have a `pole`, steps are short and any density is allowed: a pole can make a second gas.

    A `strict` walk gives up where it cannot vouch for every root: at a phase under test that is not its sample, at the
    end of a root, in a gap, or, with no gas, at two roots. If it is also `alone`, so that every lane holds the same
    point, each leg has a lane.
    """
    trial, w, least_packing = walk.trial, fractions(walk.trial), where(pole, 0.0, _least_packing(model, lightest))
    has_one, has_other = least_packing == 0, other[0] == other[0]
    cleared = splits = hot = met_gap = splat(False)
    zero = leg = legs = step = samples = splat(0.0)
    side_by_side = strict and alone and layout.WIDTH >= LEGS
    refused = splat(nan)  # where the last step failed; what was seen there is not passed over
    low = high = last = Sample(zero, zero, zero, zero, zero, zero, zero, zero, zero, zero, cleared, cleared)
    starts = 2 if any_lane(has_one & has_other) else 1
    for count in range(MOST_SAMPLES if strict else MOST_THOROUGH_SAMPLES):
        goal = where(leg < IN_FROM_LOW, leg, 0.5 * (low.place + high.place))
        is_phase = (has_one | has_other) & (count < starts)
        if count < starts:
            for i in range(2):
                start = where(has_one & (~has_other | (count == 1)), one[i], where(has_other, other[i], 0.5))
                w[i] = where(splits, w[i], start)
            place = _place(w)
        else:
            step = where(pole, minimum(step, LONGEST_STEP_WITH_POLE), step)
            stop = where(refused == refused, refused, goal)
            far = abs(stop - last.place) > where(last.factor < 0, step, LANDING_STRETCH * step)
            place = where(far, _stepped(model, last.place, where(stop > last.place, step, -step)), stop)
            scale = 1 / (place * place + (1 - place) * (1 - place))
            w[0] = where(active, place * place * scale, w[0])
            w[1] = where(active, (1 - place) * (1 - place) * scale, w[1])
            samples += where(active, 1.0, 0.0)
        sample = _sample(model, walk, p, least_packing, place, is_phase)
        splits |= active & (sample.distance < CLEARLY_BELOW)
        met_gap |= active & (sample.distance != sample.distance)
        active &= ~splits & ~((sample.doubtful | met_gap) & strict)
        if has(model, layout.IS_CUBIC):
            hot |= active & (trial[layout.ALPHA] < HOT_FLUID)

        if count < starts:
            low = _sample_where((place < low.place) | (count == 0), sample, low)
            high = _sample_where((place > high.place) | (count == 0), sample, high)
            new_leg, legs = splat(True), where(low.place < high.place, LEGS, IN_FROM_LOW)
            for k in range(int(lane(legs, 0)) if side_by_side and count == starts - 1 else 0):
                leg = with_lane(leg, k, float(k))
        else:
            length = abs(place - last.place)
            onward = _is_clear(last, sample, THIRD_PHASE_MARGIN if strict else -ON_PLANE)
            if strict:
                active &= onward | ~(length < SHORTEST_STEP)
            else:
                onward = _may_pass(last, sample, onward)
            onward &= active
            step = where(onward, minimum(GROWTH * length, LONGEST_STEP), 0.5 * length)
            refused = where(onward, where(place == refused, nan, refused), place)
            last = _sample_where(onward, sample, last)
            new_leg = onward & (place == goal)
            leg += where(new_leg, 1.0, 0.0)
            cleared |= new_leg & ((leg == legs) | side_by_side)
            active &= ~cleared
        if not any_lane(active):
            break
        if any_lane(new_leg):
            from_high = (leg == TO_FIRST_FLUID) | (leg == IN_FROM_HIGH)
            last = _sample_where(new_leg, _sample_where(from_high, high, low), last)
            step = where(new_leg, _first_step(last, high.place - low.place), step)
    verdict = Verdict(cleared=cleared & ~met_gap, splits=splits, hot=hot)
    return _in_turn(verdict, int(lane(legs, 0)), samples, starts) if side_by_side else verdict
