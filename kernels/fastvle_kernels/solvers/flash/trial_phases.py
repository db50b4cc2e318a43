"""The trial phases from which `tangent_plane` descends: an ideal gas, the feed as a liquid, each pure liquid, and a
liquid between each two minima. Between two liquids there are two: the geometric mean keeps only what both hold.

Association and the edge of a model's range make walls so steep that a substitution would leap the minimum at their
foot. So the trials from pure liquids take short steps, unless the model is cubic and no trial has met an edge.
"""

from math import exp, inf, log

from fastvle_kernels import layout
from fastvle_kernels.layout import TINY
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, clip, maximum, splat, where
from fastvle_kernels.numbers.linear import copy
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.flash.descent import LIQUID_LIKE
from fastvle_kernels.solvers.flash.interface import MOST_PHASES
from fastvle_kernels.solvers.flash.tangent_plane import (
    CLEARLY_BELOW,
    DISTANCE,
    FIRST,
    LONGEST_FALL,
    LOWEST,
    PACKING,
    RATIOS,
    SECOND,
    Search,
    can_gather,
    descend,
    known_point,
    tested_point,
)
from fastvle_kernels.solvers.model_calls import (
    Model,
    evaluate,
    fractions,
    has,
    make_pure,
    row,
    set_composition,
)
from fastvle_kernels.solvers.phase.density import density, has_liquid, rough_liquid
from fastvle_kernels.solvers.phase.interface import LIQUID

WIDEST_RATIO = 600.0  # in u; its exponential must not overflow
NEARLY_PURE = 1e-4  # the most of the other components that short steps start with, per mole of its own
EDGE_BISECTIONS = 14  # for the edge of the model's range, where a pure liquid lies beyond it
GAS_LIKE = 0.06  # a packing

IDEAL_GAS, LIQUID_FEED, PURE_LIQUIDS = range(3)  # the trials; after the pure liquids comes one between two minima


@njit_inline
def _substitute(model: Model, search: Search, p: Lanes) -> None:
    """Steps to the phase that has the plane's fugacities, and the fugacity coefficients of the trial as a liquid.

    The trial's composition is already set.
    """
    trial = search.trial
    rho = maximum(rough_liquid(model, trial), density(model, trial, p, LIQUID))
    evaluate(model, trial, rho, layout.POTENTIALS)
    ln_Z = log(p / rho)
    mu = row(model, trial, layout.MU)
    for i in range(model.n):
        search.step[i] = clip(search.plane[i] - mu[i] + ln_Z, -WIDEST_RATIO, WIDEST_RATIO)


@njit
def _start_at_edge(model: Model, search: Search, p: Lanes, component: int, outside: Mask) -> None:
    """Where the model lacks the pure liquid, steps from the feed toward it for as far as there is a liquid."""
    n, z, w = model.n, search.z, fractions(search.trial)
    inner, outer = splat(0.0), splat(1.0)  # shares of the way
    for _ in range(EDGE_BISECTIONS):
        share = 0.5 * (inner + outer)
        for i in range(n):
            w[i] = where(outside, (1 - share) * z[i] + (share if i == component else splat(0.0)), w[i])
        set_composition(model, search.trial, layout.ENERGY)
        inside = has_liquid(model, search.trial, p)
        inner, outer = where(inside, share, inner), where(inside, outer, share)
    for i in range(n):
        ratio = 1 - inner + (inner / z[i] if i == component else splat(0.0))
        search.step[i] = where(outside, log(ratio), search.step[i])


@njit_inline
def _start_pure(model: Model, search: Search, p: Lanes, component: int, wanted: Mask, short_steps: bool) -> None:
    n, z, step = model.n, search.z, search.step
    make_pure(model, search.trial, component)
    set_composition(model, search.trial, layout.POTENTIALS)
    outside = wanted & ~has_liquid(model, search.trial, p)
    _substitute(model, search, p)
    total = splat(0.0)
    for i in range(n):
        total += z[i] * exp(step[i])
    scale = maximum(total * (TINY / z[component]), 1.0)  # lest the total's ratio to a trace overflow
    if any_lane(wanted & (scale > 1)):
        total /= scale
        for i in range(n):
            step[i] -= log(scale)
    if short_steps:
        others = total - z[component] * exp(step[component])
        step[component] = where(
            others > NEARLY_PURE * total, log(others / (NEARLY_PURE * z[component])), step[component]
        )
    else:
        step[component] = maximum(step[component], log(total / z[component]) - LONGEST_FALL)
    if any_lane(outside):
        _start_at_edge(model, search, p, component, outside)


@njit_inline
def _start_between(model: Model, search: Search) -> Mask:
    """Half way from the first minimum to the second or, with only one phase, to the lowest other."""
    first, second = known_point(model, search, FIRST), known_point(model, search, SECOND)
    lowest = known_point(model, search, LOWEST)
    single = first[PACKING] == second[PACKING]
    for i in range(model.n):
        search.step[i] = 0.5 * (first[RATIOS + i] + where(single, lowest[RATIOS + i], second[RATIOS + i]))
    return ~single | (lowest[DISTANCE] < inf)


@njit_inline
def _start(model: Model, search: Search, p: Lanes, number: int, wanted: Mask, short_steps: bool) -> Mask:
    """Aims from the feed at the trial of that number, and returns where there is such a trial."""
    n = model.n
    for i in range(n):
        search.last[RATIOS + i] = splat(0.0)
        search.step[i] = clip(search.plane[i], -WIDEST_RATIO, WIDEST_RATIO)
    search.last[DISTANCE] = splat(inf)
    search.last[PACKING] = splat(0.0 if number == IDEAL_GAS else 1.0)
    if number == LIQUID_FEED:
        copy(search.z, fractions(search.trial), n)
        set_composition(model, search.trial, layout.POTENTIALS)
        _substitute(model, search, p)
    elif number == PURE_LIQUIDS + n:
        wanted &= _start_between(model, search)
    elif number >= PURE_LIQUIDS:
        wanted &= can_gather(search, number - PURE_LIQUIDS)
        _start_pure(model, search, p, number - PURE_LIQUIDS, wanted, short_steps)
    return wanted


@njit
def _try_each(
    model: Model, search: Search, p: Lanes, first: int, end: int, wanted: Mask, short_steps: bool
) -> tuple[Mask, Mask]:
    """Runs the trials of those numbers, and returns what `descend` does, for all together."""
    unfinished = blocked = splat(False)
    for number in range(first, end if any_lane(wanted) else first):
        active = _start(model, search, p, number, wanted, short_steps)
        if any_lane(active):
            going, met_edge = descend(model, search, p, active, short_steps)
            unfinished, blocked = unfinished | going, blocked | met_edge
    return unfinished, blocked


@njit
def _try_mean(model: Model, search: Search, p: Lanes, one: Block, other: Block, wanted: Mask, geometric: bool) -> Mask:
    if not any_lane(wanted):
        return wanted
    for i in range(model.n):
        u, v = one[RATIOS + i], other[RATIOS + i]
        search.last[RATIOS + i], search.step[i] = splat(0.0), 0.5 * (u + v) if geometric else log(exp(u) + exp(v))
    search.last[DISTANCE], search.last[PACKING] = splat(inf), splat(1.0)
    return descend(model, search, p, wanted, short_steps=False)[0]


@njit_inline
def _try_between_phases(model: Model, search: Search, p: Lanes, wanted: Mask) -> Mask:
    """The means that `_start_between` leaves. Returns where a trial came to no end."""
    unfinished = splat(False)
    for k in range(1, MOST_PHASES if model.n > 2 else 0):
        if not any_lane(tested_point(model, search, k)[PACKING] > 0):
            break
        for m in range(k):
            one, other = tested_point(model, search, k), tested_point(model, search, m)
            distinct = wanted & (one[PACKING] > 0) & (one[PACKING] != other[PACKING])
            liquids = distinct & (one[PACKING] > LIQUID_LIKE) & (other[PACKING] > LIQUID_LIKE)
            unfinished |= _try_mean(model, search, p, one, other, distinct & (k > 1), geometric=True)
            unfinished |= _try_mean(model, search, p, one, other, liquids, geometric=False)
    return unfinished


@njit_inline
def first_trials(model: Model, search: Search, p: Lanes, wanted: Mask) -> tuple[Mask, Mask]:
    """Begins a search with the likeliest new phases. Returns what `descend` does.

    One that is content with `enough` only seeks a start for a split. It tries no gas beside a gas, and no liquid once
    it has found a gas.
    """
    lowest = known_point(model, search, LOWEST)
    lowest[DISTANCE] = splat(inf)
    lowest[PACKING] = splat(0.0)  # like no trial
    copy(search.z, fractions(search.trial), model.n)
    hasty = search.enough > -inf
    is_gas = (known_point(model, search, FIRST)[PACKING] < GAS_LIKE) & hasty
    going, met_edge = _try_each(model, search, p, IDEAL_GAS, LIQUID_FEED, wanted & ~is_gas, short_steps=False)
    wanted &= ~((lowest[DISTANCE] < CLEARLY_BELOW) & hasty)
    unfinished, blocked = _try_each(model, search, p, LIQUID_FEED, PURE_LIQUIDS, wanted, short_steps=False)
    return going | unfinished, met_edge | blocked


@njit_inline
def later_trials(model: Model, search: Search, p: Lanes, wanted: Mask, blocked: Mask) -> Mask:
    """Goes on from `first_trials`, and returns where a trial came to no end."""
    cubic, between = has(model, layout.IS_CUBIC), PURE_LIQUIDS + model.n
    unfinished, met_edge = _try_each(model, search, p, PURE_LIQUIDS, between, wanted, short_steps=not cubic)
    going, met_later = _try_each(model, search, p, between, between + 1, wanted, short_steps=False)
    going |= _try_between_phases(model, search, p, wanted)
    blocked = wanted & (blocked | met_edge | met_later)
    if cubic and any_lane(blocked):  # a minimum may lie beyond a mixing rule's pole
        going |= _try_each(model, search, p, PURE_LIQUIDS, between, blocked, short_steps=True)[0]
    return unfinished | going


@njit
def lowest_distance(model: Model, search: Search, p: Lanes, wanted: Mask, thorough: bool) -> tuple[Lanes, Mask]:
    """The distance of the LOWEST point, infinite if there is none, and where every trial came to an end."""
    unfinished, blocked = first_trials(model, search, p, wanted)
    if thorough:
        unfinished |= later_trials(model, search, p, wanted, blocked)
    return known_point(model, search, LOWEST)[DISTANCE], ~unfinished
