"""Trial phases for the minima that the descents of `trial_phases` can miss.

A descent can pass over a minimum that lies close to a phase under test. A binary is therefore walked across as well
(see `binary_walk`).

Beside a mixing rule's pole the distance can be least at the model's very edge. So each line from the feed to a pure
fluid is sampled, and its first and last edge are closed in on by bisection.
"""

from math import inf, log, nan

from fastvle_kernels import layout
from fastvle_kernels.layout import TINY
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, minimum, splat, where
from fastvle_kernels.numbers.linear import copy, copy_where
from fastvle_kernels.solvers.flash.binary_walk import Walk, walk_across
from fastvle_kernels.solvers.flash.descent import read_ln_phi
from fastvle_kernels.solvers.flash.tangent_plane import (
    CLEARLY_BELOW,
    DISTANCE,
    FIRST,
    LOWEST,
    PACKING,
    RATIOS,
    SECOND,
    Search,
    descend,
    known_point,
    point_size,
)
from fastvle_kernels.solvers.flash.trial_phases import lowest_distance
from fastvle_kernels.solvers.model_calls import Model, evaluate, fractions, is_defined, packing, set_composition
from fastvle_kernels.solvers.phase.density import density
from fastvle_kernels.solvers.phase.interface import STABLE
from fastvle_kernels.solvers.phase.poles import may_have_pole

LEAST_FRACTION = 1e-30  # in place of zero, for a descent from a pure fluid
SAMPLES = 24  # along each line
BISECTIONS = 30  # of one such step


@njit
def _try(model: Model, search: Search, p: Lanes, component: int, share: Lanes, wanted: Mask) -> Lanes:
    """Keeps the phase at that share of the way if it lies below the plane and all others. Returns its side of the
    pole: -1, 1, or 0 in the gap."""
    n, z, trial, here = model.n, search.z, search.trial, search.here
    w, lowest = fractions(trial), known_point(model, search, LOWEST)
    for i in range(n):
        w[i] = (1 - share) * z[i] + (share if i == component else splat(0.0))
    set_composition(model, trial, layout.POTENTIALS)
    evaluate(model, trial, density(model, trial, p, STABLE), layout.POTENTIALS)
    read_ln_phi(model, trial, p, search.gradient)
    distance = splat(0.0)
    for i in range(n):
        here[RATIOS + i] = where(z[i] > 0, log(maximum(w[i] / z[i], TINY)), 0.0)
        distance += where(w[i] > 0, w[i] * (here[RATIOS + i] + search.gradient[i] - search.plane[i]), 0.0)
    here[DISTANCE], here[PACKING] = distance, packing(trial)
    copy(w, here + (RATIOS + n), n)
    lower = wanted & is_defined(trial) & (distance < CLEARLY_BELOW) & (distance < lowest[DISTANCE])
    copy_where(lower, here, lowest, point_size(model))
    return where(is_defined(trial), where(trial[layout.ALPHA] > 1, 1.0, -1.0), 0.0)


@njit
def _close_in(
    model: Model, search: Search, p: Lanes, component: int, inner: Lanes, side: Lanes, step: float, wanted: Mask
) -> None:
    """From the share `inner`, which is on that side, toward the edge that lies within the step."""
    wanted &= inner == inner
    for _ in range(BISECTIONS if any_lane(wanted) else 0):
        step *= 0.5
        inner = where(_try(model, search, p, component, inner + step, wanted) == side, inner + step, inner)


@njit_inline
def _walk(model: Model, search: Search, p: Lanes, wanted: Mask) -> None:
    """Descends from the first sample of a walk that lies below the plane."""
    z, w, walk = search.z, fractions(search.trial), Walk(search.trial, search.direction, search.gradient)
    for i in range(2):
        walk.plane[i] = search.plane[i] + log(z[i])
    first, second = known_point(model, search, FIRST), known_point(model, search, SECOND)
    swapped, one, other = second[PACKING] < first[PACKING], search.here, search.here + 2
    for i in range(2):
        one[i] = where(swapped, second[RATIOS + 2 + i], first[RATIOS + 2 + i])
        other[i] = where(swapped, first[RATIOS + 2 + i], second[RATIOS + 2 + i])
    lightest = minimum(first[PACKING], second[PACKING])
    splits = walk_across(model, walk, one, lightest, other, p, wanted & (z[0] * z[1] > 0), strict=False).splits
    if any_lane(splits):
        for i in range(2):
            search.last[RATIOS + i], search.step[i] = splat(0.0), log(maximum(w[i], LEAST_FRACTION) / z[i])
        search.last[DISTANCE], search.last[PACKING] = splat(inf), splat(1.0)
        descend(model, search, p, splits, short_steps=True)


@njit_inline
def _search_beside_poles(model: Model, search: Search, p: Lanes, wanted: Mask) -> None:
    for component in range(model.n if any_lane(wanted) else 0):
        present = wanted & (search.z[component] > 0)
        own_side = side = _try(model, search, p, component, splat(0.0), present)
        first = last = last_side = splat(nan)
        for k in range(1, SAMPLES + 1):
            new_side = _try(model, search, p, component, splat(k / SAMPLES), present)
            first = where((first != first) & (new_side != side), (k - 1) / SAMPLES, first)
            entered = (new_side != side) & (new_side != 0)
            last, last_side = where(entered, k / SAMPLES, last), where(entered, new_side, last_side)
            side = new_side
        _close_in(model, search, p, component, first, own_side, 1 / SAMPLES, present)
        _close_in(model, search, p, component, last, last_side, -1 / SAMPLES, present)


@njit
def lowest_anywhere(model: Model, search: Search, p: Lanes, wanted: Mask) -> tuple[Lanes, Mask]:
    """What the thorough `lowest_distance` gives, with these trials too where it finds nothing below the plane."""
    lowest = known_point(model, search, LOWEST)
    _, ended = lowest_distance(model, search, p, wanted, thorough=True)
    wanted &= ~(lowest[DISTANCE] < CLEARLY_BELOW)
    if any_lane(wanted):
        if model.n == 2:
            _walk(model, search, p, wanted)
        _search_beside_poles(model, search, p, wanted & may_have_pole(model, search.trial))
    return lowest[DISTANCE], ended
