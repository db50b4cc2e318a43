"""Quadrupoles on some of the segments: the Pade sum of Gubbins and Twu, Chem. Eng. Sci. 33, 863 (1978)."""

import itertools
import math
from functools import partial

import numpy as np

from fastvle_kernels.models.quadratic import quadratic_sum
from fastvle_kernels.numbers.expression import Number, exp, log
from fastvle_kernels.numbers.series import polynomial, through_arguments

DEBYE_ANGSTROM = 1e-31 / 299_792_458  # C m2
SQUARED_MOMENT = 1e50 * DEBYE_ANGSTROM**2 / (4 * math.pi * 8.8541878128e-12 * 1.380649e-23)  # K angstrom^5
TRACE = 1e-30  # keeps the Pade ratio defined where no polar molecule is present

# ln(integral) = p(r) ln T* + q(r): the coefficients of p, then those of q.
J10 = (-0.140749, 1.020604, -0.698790), (-1.222733, -0.880027, 1.278054)
J15 = (0.074849, 1.169885, -0.856655), (-1.698853, -0.928269, 1.587957)
K444_555 = (-0.828596, 2.577600, -1.616385), (-4.175589, -2.484990, 2.881007)


def _integral(fit: tuple[tuple[float, ...], ...], beta: Number, r: Number) -> Number:
    return exp(polynomial([q - p * log(beta) for p, q in zip(*fit, strict=True)], r))


def _triplet_sum(w: Number, links: Number) -> Number:
    """sum_ijk w_i w_j w_k L_ij L_ik L_jk, with each set of three taken once."""

    def coefficient(*triplet: int) -> Number:
        orders = len(set(itertools.permutations(triplet)))
        return orders * math.prod(links[pair] for pair in itertools.combinations(triplet, 2))

    def below(i: int, j: int) -> Number:
        return sum(w[k] * coefficient(i, j, k) for k in range(j + 1))

    return sum(w[i] * sum(w[j] * below(i, j) for j in range(i + 1)) for i in range(len(w)))


def quadrupole(segments: Number, Q: Number, sigma: Number, T: Number, n: Number, beta: Number, r: Number) -> Number:
    """The polar components have `segments` = x m x_p, moments Q (debye angstrom) and pair sizes `sigma`.

    n is the number of molecules in a cubic angstrom.
    """
    w = segments + TRACE
    moment = abs(Q) * (SQUARED_MOMENT / T) ** 0.5
    products = np.outer(moment, moment)
    pairs = 14 * math.pi / 5 * quadratic_sum(w, products**2 / sigma**7)
    cubic_pairs = 144 * math.pi / 245 * quadratic_sum(w, products**3 / sigma**12)
    triplets = 32 * math.pi**3 / 2025 * math.sqrt(2002 * math.pi) * _triplet_sum(w, products / sigma**3)

    def by_j10(fit: tuple[tuple[float, ...], ...]) -> Number:
        return through_arguments(partial(_integral, (np.array(fit) - J10).tolist()), beta, r)

    scale = 1 / (pairs + TRACE**3)
    third_by_second = cubic_pairs * scale * by_j10(J15) + triplets * scale * n * by_j10(K444_555)
    return -pairs * n * through_arguments(partial(_integral, J10), beta, r) / (1 + third_by_second)
