"""The Rachford-Rice equation: the material balance of two phases with given K-factors K = y/x.

The unknown is the phase fraction beta, and sum z_i (K_i - 1)/(1 + beta (K_i - 1)) = 0
(H. H. Rachford and J. D. Rice, J. Petrol. Technol. 4(10), 19 (1952)).
"""

from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, clip, maximum, splat, where
from fastvle_kernels.numbers.memory import Block

ITERATIONS = 100
TOLERANCE = 1e-9  # on the last relative step, which is still taken
ROUNDING = 1e-15  # a sum within this share of its terms' magnitudes is zero


@njit
def phase_shares(z: Block, K: Block, n: int, active: Mask, excess: Block) -> tuple[Lanes, Lanes]:
    """1 - beta and beta, each to its own full precision, and held within [0, 1]. `excess` is working memory.

    The smaller share is solved for. Multiplied by the denominator of the nearest pole the sum is concave, so
    Newton's method falls from 1/2 to the root without passing it. A binary's equation is linear.
    """
    at_half = splat(0.0)
    for i in range(n):
        at_half += z[i] * (K[i] - 1) / (K[i] + 1)
    mostly_y = at_half > 0
    at_zero = most = least_share = splat(0.0)
    for i in range(n):
        ratio = where(mostly_y, 1 / K[i], K[i])
        excess[i] = where(z[i] > 0, ratio - 1, 0.0)
        at_zero += z[i] * excess[i]
        most = maximum(excess[i], most)
        # No fraction may exceed 1.
        least_share = maximum(where(ratio * z[i] > 1, (ratio * z[i] - 1) / excess[i], 0.0), least_share)
    active &= at_zero > 0
    share = where(active, clip(-at_zero / (excess[0] * excess[1]), least_share, 0.5) if n == 2 else splat(0.5), 0.0)
    for _ in range(0 if n == 2 else ITERATIONS):
        if not any_lane(active):
            break
        total = magnitude = slope = splat(0.0)
        for i in range(n):
            inverse = 1 / (1 + share * excess[i])
            term = z[i] * excess[i] * inverse
            total = total + term
            magnitude = magnitude + abs(term)
            slope += term * inverse * (most - excess[i])
        step = -(1 + share * most) * total / slope
        share = where(active, clip(share + step, least_share, 0.5), share)
        active &= (abs(step) > TOLERANCE * share) & (abs(total) > ROUNDING * magnitude)
    return where(mostly_y, share, 1 - share), where(mostly_y, 1 - share, share)
