"""Trial phases for the minima that the descents of `trial_phases` can miss.

A descent can pass over a minimum that lies close to a phase under test. A binary is therefore walked across as well
(see `binary_walk`).

The walk can step over a narrow minimum, above all beside a mixing rule's pole. The rules that make such minima are
therefore searched along `sampled_lines` too.
"""

from math import inf, log

from fastvle_kernels.layout import DENSITY, Z_RESIDUAL
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, minimum, splat, where
from fastvle_kernels.numbers.linear import copy
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.flash.binary_walk import Walk, walk_across
from fastvle_kernels.solvers.flash.sampled_lines import search_along_lines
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
    set_tangent_plane,
)
from fastvle_kernels.solvers.flash.trial_phases import lowest_distance
from fastvle_kernels.solvers.model_calls import Model, fractions
from fastvle_kernels.solvers.phase.poles import may_have_pole

LEAST_FRACTION = 1e-30  # in place of zero, for a descent from a pure fluid


@njit_inline
def _walk(model: Model, search: Search, p: Lanes, pole: Mask, wanted: Mask) -> Mask:
    """Descends from the first sample of a walk that lies below the plane. Returns where it cleared all compositions."""
    z, w, walk = search.z, fractions(search.trial), Walk(search.trial, search.direction, search.gradient)
    for i in range(2):
        walk.plane[i] = search.plane[i] + log(z[i])
    first, second = known_point(model, search, FIRST), known_point(model, search, SECOND)
    swapped, one, other = second[PACKING] < first[PACKING], search.here, search.here + 2
    for i in range(2):
        one[i] = where(swapped, second[RATIOS + 2 + i], first[RATIOS + 2 + i])
        other[i] = where(swapped, first[RATIOS + 2 + i], second[RATIOS + 2 + i])
    lightest = minimum(first[PACKING], second[PACKING])
    cleared, splits, _ = walk_across(
        model, walk, one, lightest, other, p, wanted & (z[0] * z[1] > 0), pole, strict=False, alone=False
    )
    if any_lane(splits):
        for i in range(2):
            search.last[RATIOS + i], search.step[i] = splat(0.0), log(maximum(w[i], LEAST_FRACTION) / z[i])
        search.last[DISTANCE], search.last[PACKING] = splat(inf), splat(1.0)
        descend(model, search, p, splits, short_steps=True)
    return cleared


@njit
def lowest_anywhere(model: Model, search: Search, p: Lanes, wanted: Mask) -> tuple[Lanes, Mask]:
    """What the thorough `lowest_distance` gives, with these trials too where it finds nothing below the plane."""
    lowest = known_point(model, search, LOWEST)
    _, ended = lowest_distance(model, search, p, wanted, thorough=True)
    wanted &= ~(lowest[DISTANCE] < CLEARLY_BELOW)
    if any_lane(wanted):
        pole = may_have_pole(model, search.trial)
        cleared = _walk(model, search, p, pole, wanted) if model.n == 2 else splat(False)
        search_along_lines(model, search, p, wanted)
        ended |= cleared | (wanted & pole)  # beside a pole, a descent can creep along the edge for ever
    return lowest[DISTANCE], ended


@njit
def least_distance(model: Model, search: Search, phase: Block, p: Lanes, wanted: Mask) -> tuple[Lanes, Mask]:
    """That of `lowest_anywhere`, for an evaluated phase at P/RT = p. Under tension it is -inf, with no trial phase."""
    phase[Z_RESIDUAL] = p / phase[DENSITY] - 1  # its own may be rounding, in a liquid
    copy(fractions(phase), search.z, model.n)
    set_tangent_plane(model, search, phase, p, FIRST)
    distance, ended = lowest_anywhere(model, search, p, wanted & (p > 0))
    return where(p > 0, distance, -inf), ended
