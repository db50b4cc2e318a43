"""Further trial phases for a cubic whose a or b is no polynomial in the fractions, as with an excess Gibbs energy.

Such a rule can make walls so steep that descents pass over a minimum. So each line from the feed to a pure fluid is
sampled, and its lowest dip starts a descent. So does a point beyond its middle, for a minimum that lies beside it.
With three components or more, lines also begin at each liquid that is known: a feed that is mostly gas is far from all.

A covolume like Wong and Sandler's can also pass through zero and infinity, at about a/(bRT) = 1. The distance can then
be least at the very edge of the gap in which the model is undefined, which is closed in on by bisection.
With three components or more that edge is a curve or a surface, and is also sought in each pair of them.
"""

from math import inf, log, nan

from fastvle_kernels import layout
from fastvle_kernels.layout import TINY
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, splat, where
from fastvle_kernels.numbers.linear import copy, copy_where, dot
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.flash.descent import LIQUID_LIKE, read_ln_phi
from fastvle_kernels.solvers.flash.tangent_plane import (
    CLEARLY_BELOW,
    DISTANCE,
    FIRST,
    KNOWN,
    LOWEST,
    PACKING,
    RATIOS,
    SECOND,
    Search,
    can_gather,
    descend,
    known_point,
    point_size,
)
from fastvle_kernels.solvers.model_calls import (
    Model,
    evaluate,
    fractions,
    has,
    is_defined,
    make_pure,
    packing,
    set_composition,
)
from fastvle_kernels.solvers.phase.density import density
from fastvle_kernels.solvers.phase.interface import STABLE
from fastvle_kernels.solvers.phase.poles import is_irregular

NEAR_GAP = 0.5  # a share of the way; a line that meets the gap sooner is sampled again, up to there
SAMPLES, SAMPLES_WITH_POLES = 8, 24  # along each line
FLAT = 0.05  # of an ideal mixture's distance from the origin; a sample this low counts as a dip
ASIDE = 0.625  # the share of the way at which a descent starts in any case, with three components or more
BISECTIONS = 30  # of one such step


@njit_inline
def _is_above(point: Block) -> Mask:
    """The plane, or as good as on it."""
    return ~(point[DISTANCE] < CLEARLY_BELOW)


@njit
def _sample(model: Model, search: Search, p: Lanes, component: int, share: Lanes, wanted: Mask) -> Lanes:
    """Makes `here` the phase at that share of the way, and keeps it if it is the lowest yet and below the plane.

    Returns its side of the pole: -1, 1, or 0 in the gap.
    """
    n, z, trial, here = model.n, search.z, search.trial, search.here
    w, lowest = fractions(trial), known_point(model, search, LOWEST)
    for i in range(n):
        w[i] = (1 - share) * search.origin[RATIOS + n + i] + (share if i == component else splat(0.0))
    set_composition(model, trial, layout.POTENTIALS)
    evaluate(model, trial, density(model, trial, p, STABLE), layout.POTENTIALS)
    read_ln_phi(model, trial, p, search.gradient)
    distance = splat(0.0)
    for i in range(n):
        here[RATIOS + i] = where(z[i] > 0, log(maximum(w[i] / z[i], TINY)), 0.0)
        distance += where(w[i] > 0, w[i] * (here[RATIOS + i] + search.gradient[i] - search.plane[i]), 0.0)
    here[DISTANCE], here[PACKING] = where(is_defined(trial), distance, inf), packing(trial)
    copy(w, here + (RATIOS + n), n)
    lower = wanted & (here[DISTANCE] < CLEARLY_BELOW) & (here[DISTANCE] < lowest[DISTANCE])
    copy_where(lower, here, lowest, point_size(model))
    return where(is_defined(trial), where(trial[layout.ALPHA] > 1, 1.0, -1.0), 0.0)


@njit
def _descend_from(model: Model, search: Search, p: Lanes, component: int, share: Lanes, wanted: Mask) -> None:
    if any_lane(wanted):
        _sample(model, search, p, component, where(wanted, share, 0.0), wanted)
        copy(search.here, search.last, point_size(model))
        search.last[DISTANCE] = splat(inf)
        for i in range(model.n):
            search.step[i] = splat(0.0)
        descend(model, search, p, wanted, short_steps=True)


@njit
def _close_in(model: Model, search: Search, p: Lanes, component: int, share: Lanes, step: float, wanted: Mask) -> Lanes:
    """From that share, if it is a number, to the change of side that lies within the step. Returns its share.

    A descent from there finds a minimum just short of the edge.
    """
    wanted &= share == share
    if any_lane(wanted):
        side = _sample(model, search, p, component, share, wanted)
        for _ in range(BISECTIONS):
            step *= 0.5
            share = where(_sample(model, search, p, component, share + step, wanted) == side, share + step, share)
        _descend_from(model, search, p, component, share, wanted & _is_above(known_point(model, search, LOWEST)))
    return share


@njit
def _search_short_of_gap(model: Model, search: Search, p: Lanes, component: int, edge: Lanes, wanted: Mask) -> None:
    """A covolume that shrinks toward the gap makes a minimum on the way, however short that is."""
    dip, depth, last = splat(nan), splat(inf), splat(0.0)
    for k in range(1, SAMPLES_WITH_POLES if any_lane(wanted) else 0):
        share = where(wanted, edge * (k / SAMPLES_WITH_POLES), 0.0)
        _sample(model, search, p, component, share, wanted)
        distance = search.here[DISTANCE]
        deeper = (distance < last) & (distance < depth)
        dip, depth, last = where(deeper, share, dip), where(deeper, distance, depth), distance
    _descend_from(model, search, p, component, dip, wanted & (dip == dip))


@njit_inline
def _search_line(model: Model, search: Search, p: Lanes, component: int, samples: int, wanted: Mask) -> Mask:
    """Returns where it meets a pole."""
    n, here, w = model.n, search.here, fractions(search.trial)
    side = _sample(model, search, p, component, splat(0.0), wanted)
    before_gap = after_gap = dip = splat(nan)
    last, depth = here[DISTANCE], splat(inf)
    for k in range(1, samples + 1):
        last_side, side = side, _sample(model, search, p, component, splat(k / samples), wanted)
        before_gap = where((before_gap != before_gap) & (side != last_side), (k - 1) / samples, before_gap)
        after_gap = where((side != last_side) & (side != 0), k / samples, after_gap)
        ideal = dot(here + RATIOS, w, n) - dot(search.origin + RATIOS, w, n)
        deeper = (here[DISTANCE] < maximum(last, FLAT * ideal)) & (here[DISTANCE] < depth) & (k < samples)
        dip, depth, last = where(deeper, k / samples, dip), where(deeper, here[DISTANCE], depth), here[DISTANCE]
    if samples == SAMPLES_WITH_POLES:
        edge = _close_in(model, search, p, component, before_gap, 1 / samples, wanted)
        _search_short_of_gap(model, search, p, component, edge, wanted & (edge < NEAR_GAP))
        _close_in(model, search, p, component, after_gap, -1 / samples, wanted)
    _descend_from(model, search, p, component, dip, wanted & (dip == dip))
    if model.n > 2:  # a minimum beside the line makes no dip on it
        _descend_from(model, search, p, component, splat(ASIDE), wanted)
    return wanted & (before_gap == before_gap)


@njit
def _search_each_line(model: Model, search: Search, p: Lanes, end: int, samples: int, wanted: Mask) -> Mask:
    """From the origin to the pure fluids before that `end`. Returns where a line meets a pole."""
    meets_pole = splat(False)
    for component in range(end if any_lane(wanted) else 0):
        meets_pole |= _search_line(model, search, p, component, samples, wanted & can_gather(search, component))
    return meets_pole


@njit
def _set_origin(model: Model, search: Search, w: Block) -> None:
    for i in range(model.n):
        search.origin[RATIOS + i] = where(w[i] > 0, log(w[i] / search.z[i]), 0.0)
        search.origin[RATIOS + model.n + i] = w[i]


@njit_inline
def _search_from_liquids(model: Model, search: Search, p: Lanes, wanted: Mask) -> None:
    """From each that is a known minimum, apart from the feed."""
    n, lowest = model.n, known_point(model, search, LOWEST)
    is_split = known_point(model, search, FIRST)[PACKING] != known_point(model, search, SECOND)[PACKING]
    for number in range(KNOWN):
        point = known_point(model, search, number)
        is_origin = wanted & (point[PACKING] > LIQUID_LIKE) & (is_split | (number == LOWEST)) & _is_above(lowest)
        if any_lane(is_origin):
            _set_origin(model, search, point + (RATIOS + n))
            _search_each_line(model, search, p, n, SAMPLES, is_origin)


@njit_inline
def _search_binaries(model: Model, search: Search, p: Lanes, wanted: Mask) -> None:
    lowest = known_point(model, search, LOWEST)
    for component in range(1, model.n if any_lane(wanted) else 0):
        make_pure(model, search.trial, component)
        _set_origin(model, search, fractions(search.trial))
        is_origin = wanted & can_gather(search, component) & _is_above(lowest)
        _search_each_line(model, search, p, component, SAMPLES_WITH_POLES, is_origin)


@njit
def search_along_lines(model: Model, search: Search, p: Lanes, wanted: Mask) -> None:
    """Goes on from a thorough search that has found nothing below the plane, and may lower its LOWEST point."""
    n = model.n
    wanted &= _is_above(known_point(model, search, LOWEST))
    if n == 1 or not has(model, layout.IS_CUBIC) or not any_lane(wanted):
        return
    in_a, in_b = is_irregular(model, search.trial)
    wanted &= in_a | in_b
    if not any_lane(wanted):
        return
    _set_origin(model, search, search.z)
    _search_each_line(model, search, p, n, SAMPLES, wanted & ~in_b)
    has_pole = _search_each_line(model, search, p, n, SAMPLES_WITH_POLES, wanted & in_b)
    if n > 2:
        _search_from_liquids(model, search, p, wanted)
        _search_binaries(model, search, p, has_pole)
