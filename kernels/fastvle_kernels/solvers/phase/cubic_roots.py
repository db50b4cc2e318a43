"""The real roots of z^3 + c2 z^2 + c1 z + c0 in closed form.

Cardano's or Viete's formula gives only the root that stands apart from the other two, where it is well
conditioned. That root is polished and divided out, and the quadratic that is left gives the others. So a double
root, or two roots 1e-14 times the third, keep the digits that the coefficients allow.
"""

from math import exp, inf, log, nan, sqrt

from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, any_lane, maximum, minimum, where
from fastvle_kernels.numbers.memory import Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.phase.interface import COEFFICIENT, ROOT

RANGE = 2.0**100


@njit_inline
def _cosine_of_a_third(cosine: Lanes) -> Lanes:
    """cos(arccos(c)/3) for c in [0, 1], from 4 t^3 - 3 t = c."""
    t = 0.8661 + cosine * (0.1594 - 0.0255 * cosine)
    for _ in range(2):
        t = (8 * t * t * t + cosine) / (12 * t * t - 3)
    return t


@njit_inline
def _lone_root(c2: Lanes, c1: Lanes, c0: Lanes) -> Lanes:
    shift = c2 * (1 / 3)
    q, r = (c2 * c2 - 3 * c1) * (1 / 9), (c2 * (2 * c2 * c2 - 9 * c1) + 27 * c0) * (1 / 54)
    three_real = r * r < q * q * q
    size = 0.0
    if any_lane(~three_real):
        u = exp(log(abs(r) + sqrt(r * r - q * q * q)) * (1 / 3))
        size = where(u == 0, 0.0, u + q / u)
    if any_lane(three_real):
        size = where(three_real, 2 * sqrt(q) * _cosine_of_a_third(abs(r) / (q * sqrt(q))), size)
    root = where(r > 0, -size, size) - shift
    for _ in range(2):
        step = (((root + c2) * root + c1) * root + c0) / ((3 * root + 2 * c2) * root + c1)
        root = where(abs(step) < 0.1 * (abs(size) + sqrt(abs(q))), root - step, root)  # a triple root has no slope
    tiny = abs(root) * (abs(c2) + abs(root)) < 1e-8 * abs(c1)  # Newton's step would be a difference of larger numbers
    return where(tiny, -c0 / ((root + c2) * root + c1), root) if any_lane(tiny) else root


@njit
def cubic_roots(c2: Lanes, c1: Lanes, c0: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Smallest, middle and largest root. With one real root, it is the smallest and largest, and the middle is NaN."""
    lone = _lone_root(c2, c1, c0)
    dominant, inverse = abs(lone * lone * lone) > abs(c0), 1 / lone  # divide it out from the end that keeps digits
    product = where(dominant, -c0 * inverse, c1 + lone * (c2 + lone))
    half_sum = 0.5 * where(dominant, (c1 - product) * inverse, -c2 - lone)
    discriminant = half_sum * half_sum - product
    rounding = 4e-15 * abs(product) + 1e-300  # within this, the two are one double root
    real, spread = discriminant > -rounding, where(discriminant > rounding, sqrt(discriminant), 0.0)
    outer = half_sum + where(half_sum < 0, -spread, spread)
    inner = where(outer == 0, 0.0, product / outer)
    low, high = minimum(inner, outer), maximum(inner, outer)
    middle = maximum(low, minimum(high, lone))
    return where(real, minimum(low, lone), lone), where(real, middle, nan), where(real, maximum(high, lone), lone)


@njit
def cubic_roots_batch(job: Words) -> None:
    for first in batch.groups(job):
        c2 = batch.read(job, COEFFICIENT.c2, first)
        c1 = batch.read(job, COEFFICIENT.c1, first)
        c0 = batch.read(job, COEFFICIENT.c0, first)
        # The formulas take sixth powers of the roots. Scaling by powers of two keeps those in range, and exact.
        scale = where((abs(c2) < inf) & (abs(c1) < inf) & (abs(c0) < inf), 1.0, nan)
        for _ in range(12):
            large = (abs(c2) > RANGE) | (abs(c1) > RANGE**2) | (abs(c0) > RANGE**3)
            small = (abs(c2) < 1 / RANGE) & (abs(c1) < RANGE**-2) & (abs(c0) < RANGE**-3)
            small &= (c2 != 0) | (c1 != 0) | (c0 != 0)
            if not any_lane(large | small):
                break
            factor = where(large, 1 / RANGE, where(small, RANGE, 1.0))
            c2, c1, c0, scale = c2 * factor, c1 * factor * factor, c0 * factor * factor * factor, scale / factor
        low, middle, high = cubic_roots(c2, c1, c0)
        batch.write_row(job, ROOT.smallest, first, low * scale)
        batch.write_row(job, ROOT.middle, first, middle * scale)
        batch.write_row(job, ROOT.largest, first, where(middle == middle, high * scale, nan))
