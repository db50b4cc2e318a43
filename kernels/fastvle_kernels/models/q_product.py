"""The q-quadratic mixing rule: Souza, Borges and Pessoa, Chem. Eng. Sci. (2015), doi 10.1016/j.ces.2015.04.022."""

import math

from fastvle_kernels.models.cubic import MixedFluid, PureFluids
from fastvle_kernels.models.quadratic import pair_attractions, with_covolumes
from fastvle_kernels.numbers.expression import Number, exp, expm1, held, log, log1p, minimum, where
from fastvle_kernels.numbers.series import polynomial, taylor

TRACE = 1e-60  # added to each fraction, so that an absent component has a logarithm
LEAST_EXPONENT = 1e-30  # stands for e = 0, by which the formula divides
LARGEST_LN_POWER = 300.0  # so that the square of a power does not overflow
# Below this |e ln x|, the closed forms of the derivatives by q lose five digits, and this many terms leave 1e-11.
SERIES_REACH, SERIES_TERMS = 0.003, 7
ROUNDING = 1e-15  # of a fraction near 1


def _by_exponent_near_zero(a: Number, b: Number, e: Number) -> tuple[Number, Number]:
    """The first two derivatives by e of ln(exp(e a) + exp(e b) - 1)/e, from the series of that logarithm."""
    inner = {k: (a**k + b**k) / math.factorial(k) for k in range(1, SERIES_TERMS + 1)}
    outer: dict[int, Number] = {}
    for k in inner:
        outer[k] = inner[k] - sum(j / k * outer[j] * inner[k - j] for j in range(1, k))
    slope = [(k - 1) * outer[k] for k in range(2, SERIES_TERMS + 1)]
    return polynomial(slope, e), polynomial([power * c for power, c in enumerate(slope)][1:], e)


def q_product(x: Number, y: Number, q: Number) -> Number:
    """[x^e + y^e - 1]_+^(1/e) with e = 1 - q, for x and y in (0, 1].

    Written as small (1 + expm1(e ln large)/small^e)^(1/e), it loses no digits for a trace or for q near 1.
    """
    e = where(abs(1 - q) < LEAST_EXPONENT, LEAST_EXPONENT, 1 - q)
    x_is_small = x < y
    small, large = where(x_is_small, x, y), where(x_is_small, y, x)
    # Pairs share the logarithms of x and y, whose change the rule below counts under `small` and `large`.
    ln_small, ln_large = held(where(x_is_small, log(x), log(y))), held(where(x_is_small, log(y), log(x)))
    # For q below 1, the rounding of a nearly pure fluid's fraction would outweigh the trace that it leaves room for.
    ln_large = held(where(small + abs(1 - large) < ROUNDING, -small, ln_large))
    large_power = expm1(minimum(e * ln_large, LARGEST_LN_POWER))
    inverse_small_power = exp(-e * ln_small)
    excess = large_power * inverse_small_power
    ln_ratio = log1p(excess) / e
    w = small * exp(ln_ratio)

    # With share = x^e/w^e: dw/dx = w share/x, d2w/dx2 = q (share - 1)/x dw/dx and d2w/dxdy = q/w dw/dx dw/dy.
    small_share = 1 / (1 + excess)
    large_share = (1 + large_power) * inverse_small_power * small_share
    by_small, by_large = w * small_share / small, w * large_share / large
    cross = q * by_small * large_share / large
    small_bend = -q * excess * small_share * by_small / small
    large_bend = q * (inverse_small_power - 1) * small_share * by_large / large

    # With L = ln w and <.> the sum of both shares times it: e dL/de = <ln x> - L, e d2L/de2 = var(ln x) - 2 dL/de.
    shift = ln_large * large_share - ln_small * excess * small_share  # <ln x> - ln_small
    variance = ln_large * large_share * (ln_large - ln_small) - shift * (ln_small + shift)
    slope = (shift - ln_ratio) / e
    is_near, near = abs(e * ln_small) < SERIES_REACH, _by_exponent_near_zero(ln_small, ln_large, e)
    slope, bend = where(is_near, near[0], slope), where(is_near, near[1], (variance - 2 * slope) / e)
    small_by_q = by_small * (ln_ratio - q * slope)
    large_by_q = by_large * (ln_ratio - q * slope + ln_small - ln_large)

    bends = [small_bend, cross, large_bend, small_by_q, large_by_q, w * (slope * slope + bend)]
    return where(excess > -1, taylor(w, [small, large, q], [by_small, by_large, -w * slope], bends), 0.0)


def q_quadratic(pure: PureFluids, x: Number, k: Number, q: Number, l: Number) -> MixedFluid:  # noqa: E741
    """a = sum_ij w_ij a_ij / sum_ij w_ij, where w_ij is the q-product of x_i and x_j (eq 14)."""
    a, n = pair_attractions(pure, k), len(x)
    weights = {(i, i): x[i] * x[i] for i in range(n)}
    weights |= {(i, j): 2 * q_product(x[i] + TRACE, x[j] + TRACE, q[i, j]) for i in range(n) for j in range(i)}
    return with_covolumes(sum(w * a[pair] for pair, w in weights.items()) / sum(weights.values()), pure, x, l)
