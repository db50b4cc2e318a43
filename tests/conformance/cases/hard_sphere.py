import numpy as np

import fastvle as fv
from tests.conformance.case import Case


def case(name, equation, fluids, combining, k, T, x):
    k = np.array(k)
    mirrored = equation(fluids[::-1], combining, np.flip(k))
    return Case(name, equation(fluids, combining, k), T, x, equation(fluids[-1:]), mirrored)


TERNARY_K = [[0, 0.01, 0.02], [0.01, 0, 0.005], [0.02, 0.005, 0]]
CASES = [
    case("ism", fv.IhmSongMason, ["argon", "krypton"], "lorentz-berthelot", 0.01, 130.0, (0.4, 0.6)),
    case(
        "ism-ternary", fv.IhmSongMason, ["ethylene", "ethane", "propane"], "halgren", TERNARY_K, 250.0, (0.2, 0.3, 0.5)
    ),
    case("ism, azeotropic", fv.IhmSongMason, ["ethylene", "ethane"], "lorentz-berthelot", 0.08, 230.0, (0.4, 0.6)),
    case("phs, azeotropic", fv.PerturbedHardSphere, ["xenon", "ethane"], "tang-toennies", 0.08, 230.0, (0.3, 0.7)),
    case("phs", fv.PerturbedHardSphere, ["xenon", "propane"], "tang-toennies", 0.01, 245.0, (0.5, 0.5)),
]
