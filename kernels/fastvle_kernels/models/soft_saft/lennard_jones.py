"""The Lennard-Jones fluid: Johnson, Zollweg and Gubbins, Mol. Phys. 78, 591 (1993)."""

import numpy as np

from fastvle_kernels.numbers.expression import Number, expm1, sqrt
from fastvle_kernels.numbers.series import polynomial

GAMMA = 3.0

# fmt: off
# Their a_i/T* and b_i T*^2, as polynomials in beta = 1/T*; a_1/T* also has a term in sqrt(beta).
ROOT_TERM = 2.976218765822098
A = (
    (0.8623085097507421, -8.402230115796039, 0.1054136629203555, -0.8564583828174598),
    (1.582759470107601, 0.7639421948305453, 1.753173414312048, 2798.291772190376),
    (-0.04839422026085766, 0.9963265197721936, -36.98000291272493),
    (0, 20.84012299434647),
    (0, 0, 83.05402124717286, -957.4799715203068),
    (0, 0, -147.7746229234994),
    (0, 0, 63.98607852471505, 16.03993673294834),
    (0, 0, 0, 68.05916615864378),
)
B = np.array([
    (-2791.293578795945, -6.245128304568454, 0),
    (-8116.83610495841, 0, 14.88735559561229),
    (-10593.46754655084, -113.1607632802822, 0),
    (-8867.771540418822, 0, -39.86982844450543),
    (-4689.270299917261, 259.3535277438717, 0),
    (-2694.523589434903, -721.8487631550215, 172.1802063863269),
])
# fmt: on


def _damped_terms(beta: Number, r: Number) -> Number:
    """Their sum of b_i G_i, times T*^2. It is p(0) - exp(-3 r^2) p(r^2) for a polynomial p."""
    p: list[Number] = []
    row = np.zeros(B.shape[1])
    for power in range(len(B), 0, -1):
        row = (B[power - 1] / 2 + power * row) / GAMMA
        p.insert(0, polynomial(row.tolist(), beta))
    square = r * r
    change = expm1(-GAMMA * square)
    return -p[0] * change - (1 + change) * square * polynomial(p[1:], square)


def lennard_jones(beta: Number, r: Number) -> Number:
    """The residual Helmholtz energy of one segment, over kT."""
    a = [polynomial([c / power for c in row], beta) for power, row in enumerate(A, 1)]
    a[0] += ROOT_TERM * sqrt(beta)
    return r * polynomial(a, r) + beta**3 * _damped_terms(beta, r)
