"""The tangent-plane stability test (M. L. Michelsen, Fluid Phase Equilib. 9, 1 (1982)).

The unknowns are u_i = ln(w_i/z_i) of a trial phase w. With the plane t_i = ln(f_i/(z_i P)) of the phases under test,
the tangent-plane distance (tpd) is sum w_i (u_i + ln phi_i - t_i). It is minimised from each of the `trial_phases`.
A negative distance anywhere proves that the phases are not stable.
"""

from math import exp, inf, log, log1p, sqrt
from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.layout import TINY
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, clip, maximum, minimum, splat, where
from fastvle_kernels.numbers.linear import copy, copy_where
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.flash.descent import (
    BACKTRACK,
    LEAST_DAMPING,
    TRACE,
    add_hessian,
    evaluate_at_pressure,
    largest,
    read_ln_phi,
    rounding,
    solve_downhill,
    substitutions,
)
from fastvle_kernels.solvers.model_calls import (
    Model,
    allocate,
    fractions,
    is_defined,
    new_phase,
    packing,
)

ITERATIONS = 100
CLEARLY_BELOW = -1e-8  # a distance that neither rounding nor a solver's tolerance explains

LONGEST_FALL = 1.6  # in ln w, for a fraction above MAJOR: a longer step could pass over a narrow minimum
MAJOR = 0.01
# Short steps, for steep walls.
SHORT_FALL = 0.5  # in place of LONGEST_FALL
SHORT_RISE = 0.25  # in w
LONGEST_STRETCH = 8.0  # of a substitution, by its acceleration
REACH = 0.5  # in u: acceleration lengthens a step no further, and Newton's step exceeds the gradient by no more
RISE_IN_ROUNDINGS = 20.0  # a distance that rises by more has gone uphill
SHORTEST_STEP = 1e-7  # in u; if even this fails, the trial lies against the edge of the model's domain
EDGE_PER_DISTANCE = 1e-3  # so does one that creeps on, though a step this short has left the domain

# Only a minimum's sign matters, so a trial ends once what it could still gain is a small share of its distance.
SLOPE_PER_DISTANCE, LAST_SLOPE = 0.1, 0.01  # bounds on the gradient, for successive substitution
GAIN_PER_DISTANCE, LAST_STEP = 1e-3, 0.1  # bounds on Newton's step
STATIONARY = 1e-11  # a gradient that is rounding

# A trial also ends where it can only lead to a minimum that is already known.
NEARBY = 0.05  # in sum (w_i - w_i') (u_i - u_i'), a squared distance
COINCIDENT = 1e-12  # in the same; the shape of the slope is then rounding
SAME_ROOT = 0.1  # in relative packing
PARABOLIC = 0.2  # the error of a parabola's relation between height and slope; more could hide another minimum


# A point is its distance and packing, then n values of u and n of w.
DISTANCE, PACKING, RATIOS = range(3)
# The minima that are known: two phases under test, the lowest other one found so far, and any further phases.
FIRST, SECOND, LOWEST, THIRD, FOURTH, KNOWN = range(6)


class Search(NamedTuple):
    z: Block
    plane: Block
    known: Block
    trial: Block  # a phase
    here: Block  # the point being tried
    last: Block  # the last point that led downhill
    step: Block  # from there
    origin: Block  # the point at which `sampled_lines` begin
    gradient: Block
    direction: Block
    matrix: Block
    enough: float  # a trial ends below this distance


@njit_inline
def point_size(model: Model) -> int:
    return RATIOS + 2 * model.n


@njit_inline
def known_point(model: Model, search: Search, number: int) -> Block:
    return search.known + number * point_size(model)


@njit_inline
def new_search(model: Model, enough: float = -inf) -> Search:
    n, size = model.n, point_size(model)
    return Search(
        z=allocate(model, n),
        plane=allocate(model, n),
        known=allocate(model, KNOWN * size),
        trial=new_phase(model),
        here=allocate(model, size),
        last=allocate(model, size),
        step=allocate(model, n),
        origin=allocate(model, size),
        gradient=allocate(model, n),
        direction=allocate(model, n),
        matrix=allocate(model, 2 * n * n),
        enough=enough,
    )


@njit_inline
def tested_point(model: Model, search: Search, k: int) -> Block:
    """Of the phases under test, the one of that number, from 0 to 3."""
    return known_point(model, search, k if k < LOWEST else k + 1)


@njit_inline
def can_gather(search: Search, component: int) -> Mask:
    """Whether a trial can be rich in it. The ratio to a smaller trace would overflow."""
    return search.z[component] >= TINY


@njit
def add_to_plane(model: Model, search: Search, phase: Block, p: Lanes, k: int, present: Mask) -> None:
    """Records an evaluated phase as the `tested_point` k. The plane takes each fugacity from the richest phase."""
    n, z, x, point = model.n, search.z, fractions(phase), tested_point(model, search, k)
    read_ln_phi(model, phase, p, search.gradient)
    point[DISTANCE] = splat(0.0)
    point[PACKING] = where(present, packing(phase), 0.0)
    for i in range(n):
        point[RATIOS + i] = where(z[i] > 0, log(maximum(x[i] / z[i], TINY)), 0.0)
        point[RATIOS + n + i] = x[i]
        richest = present  # another may have underflowed
        for other in range(k):
            richest &= x[i] >= tested_point(model, search, other)[RATIOS + n + i]
        search.plane[i] = where(richest, point[RATIOS + i] + search.gradient[i], search.plane[i])


@njit
def set_tangent_plane(model: Model, search: Search, phase: Block, p: Lanes, number: int) -> None:
    """Sets plane[i] = ln(f_i/(z_i P)) from an evaluated phase, and records that phase as a known minimum.

    Call it for the FIRST phase, and then for the SECOND if there is one in equilibrium with it.
    """
    add_to_plane(model, search, phase, p, number, splat(True))
    if number == FIRST:
        copy(known_point(model, search, FIRST), known_point(model, search, SECOND), point_size(model))
        for further in range(THIRD, KNOWN):
            known_point(model, search, further)[PACKING] = splat(0.0)  # like no trial


@njit_inline
def _move(model: Model, search: Search, p: Lanes, share: Lanes, active: Mask, level: int) -> None:
    """Takes a share of the step, and finds the distance and its gradient there."""
    n, z, here, gradient = model.n, search.z, search.here, search.gradient
    u, w = here + RATIOS, here + (RATIOS + n)
    total = distance = splat(0.0)
    for i in range(n):
        ratio = u[i] = search.last[RATIOS + i] + share * search.step[i]
        amount = w[i] = where(z[i] > 0, z[i] * exp(ratio), 0.0)
        total = total + amount
    inverse, x = 1 / total, fractions(search.trial)
    for i in range(n):
        fraction = w[i] = w[i] * inverse
        x[i] = where(active, fraction, x[i])
    ln_total = log(total)
    evaluate_at_pressure(model, search.trial, p, search.last[PACKING], level, gradient)
    for i in range(n):
        ratio = u[i] = u[i] - ln_total
        slope = gradient[i] = where(z[i] > 0, gradient[i] + ratio - search.plane[i], 0.0)
        distance = distance + w[i] * slope
    here[DISTANCE], here[PACKING] = distance, packing(search.trial)
    for i in range(n):
        gradient[i] -= distance


@njit_inline
def _near_known_minimum(model: Model, search: Search, wanted: Mask) -> Mask:
    """Whether the trial is near a known minimum, on a slope that is a parabola about it."""
    n = model.n
    here = search.here
    inside = splat(False)
    for number in range(KNOWN):
        point = known_point(model, search, number)
        alike = wanted & ~inside & (abs(here[PACKING] - point[PACKING]) < SAME_ROOT * point[PACKING])
        if not any_lane(alike):
            continue
        squared_distance = rise = splat(0.0)
        for i in range(n):
            shift = here[RATIOS + n + i] - point[RATIOS + n + i]
            squared_distance += shift * (here[RATIOS + i] - point[RATIOS + i])
            rise += shift * search.gradient[i]
        parabolic = abs(2 * (here[DISTANCE] - point[DISTANCE]) - rise) < PARABOLIC * rise
        inside |= alike & (squared_distance < NEARBY) & (parabolic | (squared_distance < COINCIDENT))
    return inside


@njit_inline
def _acceleration(model: Model, search: Search, share: Lanes) -> Lanes:
    """How far to lengthen a substitution, by the secant through the last one, of which that share was taken."""
    w = fractions(search.trial)
    before = splat(0.0)
    change = splat(0.0)
    for i in range(model.n):
        weighted = w[i] * search.step[i]
        before = before + weighted * search.step[i]
        change = change + weighted * (search.step[i] + search.gradient[i])
    return clip(share * before / maximum(change, TINY), 1.0, LONGEST_STRETCH)


@njit_inline
def _choose_direction(model: Model, search: Search, active: Mask, newton: bool, stretch: Lanes) -> tuple[Lanes, Mask]:
    """Sets the direction from the trial. Returns the share of it to take, and where the trial is at a minimum."""
    n, direction, matrix, w = model.n, search.direction, search.matrix, fractions(search.trial)
    for i in range(n):
        direction[i] = -search.gradient[i]
    steepness = largest(direction, search.z, n)
    height = abs(search.here[DISTANCE])
    if not newton:
        return clip(REACH / steepness, 1.0, stretch), steepness < minimum(SLOPE_PER_DISTANCE * height, LAST_SLOPE)
    slope = splat(0.0)
    for i in range(n):
        slope += w[i] * direction[i] * direction[i]
        for j in range(n):
            matrix[i * n + j] = w[j] + (1.0 if i == j else -0.0)
    add_hessian(model, search.trial, splat(1.0), w, matrix)
    convex = solve_downhill(matrix, w, direction, n, active, maximum(2 * sqrt(slope), LEAST_DAMPING)) == 0
    size = largest(direction, search.z, n)
    gain = splat(0.0)
    for i in range(n):
        gain -= w[i] * search.gradient[i] * direction[i]
    arrived = (convex & (size < LAST_STEP) & (gain < GAIN_PER_DISTANCE * height)) | (steepness < STATIONARY)
    return minimum((steepness + REACH) / largest(direction, w, n, TRACE), 1.0), arrived


@njit_inline
def _shortened(model: Model, search: Search, share: Lanes, short_steps: bool) -> Lanes:
    """The share of the step, less if that would move a fraction too far."""
    w, step = search.last + (RATIOS + model.n), search.step
    longest = SHORT_FALL if short_steps else LONGEST_FALL
    fall = splat(longest)
    for i in range(model.n):
        fall = maximum(where(w[i] > MAJOR, -share * step[i], 0.0), fall)
    share = share * longest / fall
    if short_steps:
        for i in range(model.n):
            share = where(step[i] > 0, minimum(share, log1p(SHORT_RISE / w[i]) / step[i]), share)
    return share


@njit
def descend(model: Model, search: Search, p: Lanes, active: Mask, short_steps: bool) -> tuple[Mask, Mask]:
    """Follows the step from the last point down to a minimum.

    Returns where none was reached, and where it met compositions that the model lacks.
    """
    n, here, last, lowest = model.n, search.here, search.last, known_point(model, search, LOWEST)
    share = splat(1.0)
    is_new = active
    blocked = at_edge = splat(False)
    for iteration in range(ITERATIONS):
        newton = iteration >= substitutions(n)
        _move(model, search, p, share, active, layout.CURVATURE if newton else layout.POTENTIALS)
        blocked |= active & ~is_defined(search.trial)
        downhill = active & (here[DISTANCE] <= last[DISTANCE] + RISE_IN_ROUNDINGS * rounding(search.trial))
        is_new &= ~_near_known_minimum(model, search, downhill)
        copy_where(downhill, here, last, point_size(model))
        active &= is_new & ~(last[DISTANCE] < search.enough)
        if not any_lane(active):
            break
        stretch = _acceleration(model, search, share) if iteration and not newton else splat(1.0)
        allowed, arrived = _choose_direction(model, search, active & downhill, newton, stretch)
        copy_where(downhill, search.direction, search.step, n)
        share = where(downhill, _shortened(model, search, allowed, short_steps), BACKTRACK * share)
        active &= ~(downhill & arrived)
        if any_lane(active & ~downhill):
            length = share * largest(search.step, search.z, n)
            at_edge |= (here[DISTANCE] != here[DISTANCE]) & (length < EDGE_PER_DISTANCE * minimum(last[DISTANCE], 1.0))
            active &= downhill | (length > SHORTEST_STEP)
        if not any_lane(active):
            break
    copy_where(is_new & (last[DISTANCE] < lowest[DISTANCE]), last, lowest, point_size(model))
    return active & ~at_edge, blocked
