"""GammaPhi with its fuller vapor and Wilson's model, and UNIFAC in a cubic equation."""

import numpy as np

import fastvle as fv
from tests.conformance.case import Case
from tests.conformance.cases.excess_gibbs import case
from tests.fluids import ETHANOL, WATER

NAMES = ["ethanol", "water"]
LIQUIDS = [ETHANOL.replace(antoine=(10.33675, 1648.22, -42.232)), WATER.replace(antoine=(10.11564, 1687.537, -42.98))]
A, B = np.array([[0, -1.177], [1.177, 0]]), np.array([[0, -192.4], [-480.8, 0]])

CASES = [
    case(
        "gamma-phi, azeotropic",
        lambda components, activity: fv.GammaPhi(components, activity, vapor="pr"),
        LIQUIDS,
        lambda order: fv.Wilson(order(A), order(B)),
        345.0,
        (0.3, 0.7),
    ),
    Case("psrk, azeotropic", fv.PSRK(NAMES), 420.0, (0.3, 0.7), fv.PSRK(NAMES[-1:]), fv.PSRK(NAMES[::-1])),
]
