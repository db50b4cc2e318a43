"""log, log1p, exp, expm1, cbrt and atan on vectors: within 2 ulp, and right for zero, subnormals, infinities and NaN.

The polynomials are Chebyshev fits (`mpmath.chebyfit`), lowest power first.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir

from fastvle_kernels.numbers.instructions import FLOATS, INTEGERS, Vector, constant

# ln 2 in two parts; the first has trailing zeros, so its product with an exponent is exact.
LN2_HIGH, LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
# Adding this rounds a double to an integer and leaves that integer in the low bits.
ROUNDER, ROUNDER_BITS = 1.5 * 2.0**52, 0x4338000000000000
ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
CBRT_TWO, CBRT_HALF = 1.2599210498948732, 0.7937005259840998

# fmt: off
# (2 atanh(s)/s - 2)/z in z = s^2, on [0, 0.0295]
ATANH = (0.666666666666667, 0.3999999999989819, 0.28571428626570206, 0.2222221103781659, 0.18182896183483085,
         0.15331487235865734, 0.14619343453512615)
# (expm1(r) - r)/r^2 on [-0.3466, 0.3466]
EXP = (0.5, 0.1666666666666667, 0.04166666666666667, 0.008333333333326136, 0.001388888888888375,
       0.00019841269874815834, 2.480158732554432e-05, 2.7557255406285044e-06, 2.7557273647451087e-07,
       2.5105214474751413e-08, 2.0914685161418067e-09)
# (atan(s)/s - 1)/z in z = s^2, on [0, 0.1716]
ATAN = (-0.3333333333333333, 0.19999999999995513, -0.1428571428466518, 0.11111111015146714, -0.0909090457366906,
        0.07692183087342026, -0.06664509989818045, 0.058581362519061465, -0.05085383488842831, 0.03922974453661223,
        -0.019174543572021332)
# (cbrt(1 + t) - 1)/t on [sqrt(1/2) - 1, sqrt(2) - 1]
CBRT = (0.3333333333333333, -0.11111111111110969, 0.061728395061731944, -0.04115226337519234, 0.030178326474528158,
        -0.023472031599822293, 0.01900116841970376, -0.015834313765534087, 0.01348849580881069, -0.011689793889909829,
        0.010272478900327118, -0.009135721711810098, 0.008208781728714766, -0.0073771390031522706, 0.006578305601718047,
        -0.0062776520456428895, 0.006819312109628983, -0.006232810089865579, 0.0027968650512127102)
# fmt: on


def _polynomial(x: Vector, coefficients: Sequence[float]) -> Vector:
    """By Estrin's scheme, whose chain of dependent operations is far shorter than Horner's."""
    terms: list[Any] = list(coefficients)
    while len(terms) > 1:
        terms = [x * terms[i + 1] + terms[i] if i + 1 < len(terms) else terms[i] for i in range(0, len(terms), 2)]
        x = x * x
    return terms[0]


def _split(x: Vector) -> tuple[Vector, Vector]:
    """Mantissa in [sqrt(1/2), sqrt(2)) and exponent of a positive normal number."""
    builder, shift = x.builder, constant(52, INTEGERS)
    power = builder.ashr(builder.sub(x.bits, constant(ROOT_HALF_BITS, INTEGERS)), shift)
    mantissa = x.from_bits(builder.sub(x.bits, builder.shl(power, shift)))
    return mantissa, x.from_bits(builder.add(power, constant(ROUNDER_BITS, INTEGERS))) - ROUNDER


def _split_any(x: Vector) -> tuple[Vector, Vector]:
    """The same for a subnormal number too."""
    smallest_normal = 2.0**-1022
    mantissa, power = _split(x.choose("<", smallest_normal, x * 2.0**54, x))
    return mantissa, x.choose("<", smallest_normal, power - 54, power)


def _power_of_two(whole: Vector) -> Vector:
    return whole.from_bits(whole.builder.shl((whole + (ROUNDER + 1023)).bits, constant(52, INTEGERS)))


def _logarithm(argument: Vector, excess: Vector, power: Vector) -> Vector:
    """ln(1 + excess) + power ln 2, which is ln(argument) wherever that is finite."""
    s = excess / (2 + excess)
    z, half_square = s * s, 0.5 * excess * excess
    small = s * (z * _polynomial(z, ATANH) + half_square) + power * LN2_LOW
    finite = power * LN2_HIGH + (excess - (half_square - small))
    beyond = argument.choose("==", 0, -math.inf, math.nan)
    return argument.choose(">", 0, argument.choose("<", math.inf, finite, argument), beyond)


def log(x: Vector) -> Vector:
    mantissa, power = _split_any(x)
    return _logarithm(x, mantissa - 1, power)


def log1p(x: Vector) -> Vector:
    rounded = 1 + x
    mantissa, power = _split(rounded)
    lost = (x - (rounded - 1)) * _power_of_two(-power.at_most(1000))
    return x.choose("==", 0, x, _logarithm(rounded, (mantissa - 1) + lost, power))


def _reduce(x: Vector) -> tuple[Vector, Vector, Vector]:
    """k, head and tail such that exp(x) = 2^k (1 + head + tail), with the head exact."""
    whole = (x * (1 / math.log(2)) + ROUNDER) - ROUNDER
    head, low = x - whole * LN2_HIGH, whole * LN2_LOW
    rest = head - low
    return whole, head, rest * rest * _polynomial(rest, EXP) - low


def exp(x: Vector) -> Vector:
    whole, head, tail = _reduce(x.at_least(-746).at_most(710))
    half = (0.5 * whole + ROUNDER) - ROUNDER  # two factors reach subnormals and infinity
    return (1 + (head + tail)) * _power_of_two(half) * _power_of_two(whole - half)


def expm1(x: Vector) -> Vector:
    whole, head, tail = _reduce(x.at_least(-40).at_most(710))
    half_scale = _power_of_two(whole - 1)
    return abs(x).choose("<", 1e-17, x, 2 * (((half_scale - 0.5) + half_scale * head) + half_scale * tail))


def cbrt(x: Vector) -> Vector:
    size = abs(x)
    mantissa, power = _split_any(size)
    third = (power * (1 / 3) + ROUNDER) - ROUNDER
    rest, t = power - 3 * third, mantissa - 1
    scale = rest.choose(">", 0, CBRT_TWO, rest.choose("<", 0, CBRT_HALF, 1)) * _power_of_two(third)
    scale = x.choose("<", 0, -scale, scale)
    return size.choose(">", 0, size.choose("<", math.inf, scale + scale * t * _polynomial(t, CBRT), x), x)


def atan(x: Vector) -> Vector:
    size = abs(x)

    def by_range(small: Vector | float, middle: Vector | float, large: Vector | float) -> Vector:
        return size.choose(">", math.sqrt(2) + 1, large, size.choose(">", math.sqrt(2) - 1, middle, small))

    s = by_range(size, size - 1, -1) / by_range(1, size + 1, size)
    z, eighths = s * s, by_range(0, 1, 2)
    quarter_pi_low = 3.061616997868383e-17
    angle = eighths * (math.pi / 4) + (s + (s * z * _polynomial(z, ATAN) + eighths * quarter_pi_low))
    return x.choose("<", 0, -angle, x.choose("==", 0, x, angle))


def _once_per_module(body: Callable[[Vector], Vector]) -> Callable[[Vector], Vector]:
    """Emit the body once and call it, which keeps the code that LLVM must read short."""

    def call(x: Vector) -> Vector:
        module, name = x.builder.module, f"fastvle.{body.__name__}"
        if name not in module.globals:
            function = ir.Function(module, ir.FunctionType(FLOATS, [FLOATS]), name)
            function.linkage = "linkonce_odr"
            function.attributes.add("alwaysinline")
            builder = ir.IRBuilder(function.append_basic_block())
            builder.ret(body(Vector(builder, function.args[0])).value)
        return Vector(x.builder, x.builder.call(module.globals[name], [x.value]))

    return call


FUNCTIONS: dict[str, Callable[[Vector], Vector]] = {
    **{body.__name__: _once_per_module(body) for body in (log, log1p, exp, expm1, cbrt, atan)},
    "sqrt": lambda x: x.call("llvm.sqrt"),
}
