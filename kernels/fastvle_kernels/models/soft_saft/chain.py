"""Chains of tangent Lennard-Jones segments: Johnson, Mueller and Gubbins, J. Phys. Chem. 98, 6413 (1994)."""

from fastvle_kernels.numbers.expression import Number, log1p
from fastvle_kernels.numbers.series import polynomial

# A row for each power of r from the first; a column for each power of beta from the zeroth.
CONTACT = (
    (0.49304346593882, 2.1528349894745, -15.955682329017, 24.035999666294, -8.643795851399),
    (-0.47031983115362, 1.1471647487376, 37.889828024211, -84.667121491179, 39.643914108411),
    (5.032548624362, -25.915399226419, -18.86225131009, 107.63707381726, -66.60264973572),
    (-7.3633150434385, 51.553565337453, -40.519369256098, -38.796692647218, 44.605139198378),
    (2.9043607296043, -24.478812869291, 31.50018676504, -5.3368920371407, -9.5183440180133),
)


def bond(beta: Number, r: Number) -> Number:
    """The residual Helmholtz energy of one bond, over kT: -ln g, with g the pair distribution at contact."""
    return -log1p(r * polynomial([polynomial(row, beta) for row in CONTACT], r))
