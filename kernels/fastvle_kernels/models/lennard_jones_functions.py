"""The three functions of temperature that the Ihm-Song-Mason equation needs, for the Lennard-Jones 12-6 potential.

With t = T/epsilon, r in units of sigma, b0 = (2 pi/3) N_A sigma^3 and w = (2/r^6 - 1)^2/t:

    B2/b0    = 3 int_0^inf [1 - exp(1/t - w)] r^2 dr
    alpha/b0 = 3 int_0^(2^(1/6)) [1 - exp(-w)] r^2 dr
    b/b0     = 3 int_0^(2^(1/6)) [1 - (1 + w) exp(-w)] r^2 dr

Each is its leading behaviour times one polynomial, good to 1e-10 from COLDEST to HOTTEST. The tables come from
examples/fit_lennard_jones_functions.py.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from fastvle_kernels.numbers.expression import Number, exp, where
from fastvle_kernels.numbers.series import polynomial

COLDEST, HOTTEST = 0.1, 1e4  # T/epsilon

VIRIAL = (  # within 6e-12
    -0.8976058325219916, 1.004877437137511, 0.8325984708233476, -3.467925411426383, 3.1283244327758837,
    0.7484871317098287, -3.473255030064509, 1.905344031729085, 1.120316908807991, -1.739985873737396,
    0.28248845788795524, 0.6968720670481663, -0.4128108206803821, -0.11890131802321476, 0.19500707319624175,
    -0.023666098781480592, -0.0558135823869937, 0.02271580230141505, 0.010206461576065827, -0.00794629174924921,
    -0.001047138338132451, 0.0016302741908778748, 3.443084036310514e-05, -0.00016410648822784424,
)  # fmt: skip
CONTACT = (  # within 3e-12
    1.0907008403792804, -0.5374834419313732, 0.183623743497006, -0.015578956709642865, -0.03717862363269758,
    0.03799408701452778, -0.0243358230916953, 0.011954715692130502, -0.004539574846459147, 0.001136672913148118,
    3.4989034219279184e-05, -0.0002612539418787731, 0.0001933410826076828, -9.13083520596334e-05,
    3.6161017856341604e-05, -1.6115663847334583e-05, 2.3582927640650025e-06, 4.026247265037934e-06,
    -1.8208796207449938e-06,
)  # fmt: skip
DIAMETER = (  # within 7e-12
    0.9893569342177542, -0.12651017617295315, 0.003909134817167629, 0.015858998355959303, -0.010958954584121302,
    0.004257866884061069, -0.0006417145297642353, -0.0005056101620602775, 0.0005463405490841762,
    -0.00031487653874510507, 0.00012413402609467994, -2.7088104155205235e-05, -4.730791096739681e-06,
    9.563134072878804e-06, -8.997239597697943e-06, 6.365818686996745e-06, -2.5156370813622034e-06,
    3.846843254804197e-07,
)  # fmt: skip


class ReducedFunctions(NamedTuple):
    """In units of b0. They are NaN outside the range of the polynomials."""

    B2: Number
    alpha: Number
    diameter: Number  # the cube root of b


def _mapped_polynomial(coefficients: Sequence[float], variable: Number, exponent: float) -> Number:
    """`variable` is t^exponent, whose range is mapped onto [-1, 1]."""
    low, high = HOTTEST**exponent, COLDEST**exponent
    mapped = variable * (2 / (high - low)) - (high + low) / (high - low)
    return polynomial(coefficients, mapped)


def reduced_functions(T: Number, epsilon: Number) -> ReducedFunctions:
    coldness = epsilon / T
    # As a product of two powers, so that all pairs share the one that depends on T.
    twelfth_root = epsilon ** (1 / 12) * T ** (-1 / 12)
    twelfth_root = where(coldness > 1 / COLDEST, math.nan, where(coldness < 1 / HOTTEST, math.nan, twelfth_root))
    fourth_root = twelfth_root**3
    return ReducedFunctions(
        fourth_root * exp(coldness) * _mapped_polynomial(VIRIAL, fourth_root**2, -1 / 2),
        fourth_root * _mapped_polynomial(CONTACT, fourth_root, -1 / 4),
        twelfth_root * _mapped_polynomial(DIAMETER, fourth_root, -1 / 4),
    )
