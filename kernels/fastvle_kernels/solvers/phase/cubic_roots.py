"""The real roots of z^3 + c2 z^2 + c1 z + c0 in closed form.

Cardano's or Viete's formula gives only the root that stands apart from the other two, where it is well
conditioned. That root is polished and divided out, and the quadratic that is left gives the others. So a double
root, or two roots 1e-14 times the third, keep the digits that the coefficients allow.
"""

from math import cbrt, inf, nan, sqrt

from fastvle_kernels.layout import TINY
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, minimum, splat, where
from fastvle_kernels.numbers.memory import Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.phase.interface import COEFFICIENT, ROOT

COSINE_FIT = (0.8661, 0.1594, -0.0255)  # a parabola near enough that two Newton steps give every digit
POLISHES = 2
ROUNDING = 1e-17  # a polish leaves its square over the spread; below this share of the root, no other follows
CLEARLY_ONE_ROOT = 0.99  # q^3/r^2; at 1, two more roots appear
CLEAR_SPREAD = 0.01  # of the roots' mean; nearer to a triple root, q and r are mostly rounding
LONGEST_POLISH = 0.1  # of the roots' spread; a triple root has no slope, and Newton's step there is wild
TINY_ROOT = 1e-8  # beside the others; Newton's step for it would be a difference of larger numbers
DOUBLE_ROOT = 4e-15  # a discriminant within this share of its terms is rounding
NEAR_THIRD_ROOT = 1.5e-15  # and so is this share, times the roots over their distance from the third

# The formulas take sixth powers of the roots. Scaling by powers of two keeps those in range, and exact.
RANGE = 2.0**100
MOST_SCALINGS = 12  # which span all doubles


@njit_inline
def _cosine_of_a_third(cosine: Lanes) -> Lanes:
    """cos(arccos(c)/3) for c in [0, 1], from 4 t^3 - 3 t = c."""
    constant, linear, square = COSINE_FIT
    t = constant + cosine * (linear + square * cosine)
    for _ in range(POLISHES):
        t = (8 * t * t * t + cosine) / (12 * t * t - 3)
    return t


@njit_inline
def _lone_root(c2: Lanes, c1: Lanes, c0: Lanes) -> tuple[Lanes, Mask]:
    """Also returns where it is clearly the only real one."""
    shift = c2 * (1 / 3)
    q = (c2 * c2 - 3 * c1) * (1 / 9)
    r = (c2 * (2 * c2 * c2 - 9 * c1) + 27 * c0) * (1 / 54)
    three_real = r * r < q * q * q
    size = 0.0
    if any_lane(~three_real):
        u = cbrt(abs(r) + sqrt(r * r - q * q * q))
        size = where(u == 0, 0.0, u + q / u)
    if any_lane(three_real):
        size = where(three_real, 2 * sqrt(q) * _cosine_of_a_third(abs(r) / (q * sqrt(q))), size)
    root, spread, rough = where(r > 0, -size, size) - shift, abs(size) + sqrt(abs(q)), splat(True)
    for _ in range(POLISHES):
        step = (((root + c2) * root + c1) * root + c0) / ((3 * root + 2 * c2) * root + c1)
        root = where(rough & (abs(step) < LONGEST_POLISH * spread), root - step, root)
        rough &= (step * step > ROUNDING * spread * abs(root)) | (abs(step) > LONGEST_POLISH * abs(root))
        if not any_lane(rough):
            break
    tiny = abs(root) * (abs(c2) + abs(root)) < TINY_ROOT * abs(c1)
    if any_lane(tiny):
        root = where(tiny, -c0 / ((root + c2) * root + c1), root)
    return root, (q * q * q < CLEARLY_ONE_ROOT * r * r) & (spread > CLEAR_SPREAD * abs(shift))


@njit
def cubic_roots(c2: Lanes, c1: Lanes, c0: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Smallest, middle and largest root. With one real root, it is the smallest and largest, and the middle is NaN."""
    lone, is_only = _lone_root(c2, c1, c0)
    if not any_lane(~is_only):
        return lone, splat(nan), lone
    dominant = abs(lone * lone * lone) > abs(c0)  # it is divided out from the end that keeps digits
    inverse = 1 / lone
    product = where(dominant, -c0 * inverse, c1 + lone * (c2 + lone))
    half_sum = 0.5 * where(dominant, (c1 - product) * inverse, -c2 - lone)
    discriminant = half_sum * half_sum - product
    rounding = DOUBLE_ROOT * abs(product) + TINY
    half_gap = sqrt(abs(discriminant))
    to_lone = abs(lone - half_sum) + half_gap  # the nearer the third root, the more rounding there is in these two
    real = ((discriminant + rounding) * to_lone >= -NEAR_THIRD_ROOT * abs(product * half_sum)) & ~is_only
    spread = where(discriminant > rounding, half_gap, 0.0)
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
        scale = where((abs(c2) < inf) & (abs(c1) < inf) & (abs(c0) < inf), 1.0, nan)
        for _ in range(MOST_SCALINGS):
            large = (abs(c2) > RANGE) | (abs(c1) > RANGE**2) | (abs(c0) > RANGE**3)
            small = (abs(c2) < 1 / RANGE) & (abs(c1) < RANGE**-2) & (abs(c0) < RANGE**-3)
            small &= (c2 != 0) | (c1 != 0) | (c0 != 0)
            if not any_lane(large | small):
                break
            factor = where(large, 1 / RANGE, where(small, RANGE, 1.0))
            c2 = c2 * factor
            c1 = c1 * factor * factor
            c0 = c0 * factor * factor * factor
            scale = scale / factor
        low, middle, high = cubic_roots(c2, c1, c0)
        batch.write_row(job, ROOT.smallest, first, low * scale)
        batch.write_row(job, ROOT.middle, first, middle * scale)
        batch.write_row(job, ROOT.largest, first, where(middle == middle, high * scale, nan))
