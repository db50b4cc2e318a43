import numpy as np

import fastvle as fv
from examples.own_model import HardSpheresWithAttraction
from tests.conformance.case import Case
from tests.fluids import BUTANE, CO2, ETHANE, PROPANE

K = np.array([[0, 0.12, 0.13], [0.12, 0, 0.01], [0.13, 0.01, 0]])
Q = np.array([[1, 0.9, 1.1], [0.9, 1, 1.05], [1.1, 1.05, 1]])


def case(name, build, components, x):
    """`build` takes components and a function that picks their pairs from a matrix over all three."""

    def model(order):
        return build([(CO2, PROPANE, BUTANE)[i] for i in order], lambda matrix: matrix[np.ix_(order, order)])

    return Case(name, model(components), 320.0, x, model(components[-1:]), model(components[::-1]))


CASES = [
    case(
        "PR, van der Waals",
        lambda c, pick: fv.PengRobinson(c, fv.Quadratic(pick(K), pick(K / 5))),
        [0, 1, 2],
        (0.2, 0.3, 0.5),
    ),
    case("PR, q rule", lambda c, pick: fv.PengRobinson(c, fv.QQuadratic(pick(K), 0.9)), [0, 2], (0.3, 0.7)),
    case(
        "SRK, q rule",
        lambda c, pick: fv.SoaveRedlichKwong(c, fv.QQuadratic(pick(K), pick(Q))),
        [0, 1, 2],
        (0.2, 0.3, 0.5),
    ),
    case(
        "PR, Twu, shifted, E-PPR78",
        lambda c, pick: fv.PengRobinson(c, fv.PPR78(), alpha="twu", shift=True),
        [0, 2],
        (0.3, 0.7),
    ),
    case("a user's own", lambda c, pick: HardSpheresWithAttraction(c, k=pick(K)), [0, 2], (0.2, 0.8)),
]


def azeotropic(name, build):
    pair = [CO2, ETHANE]
    return Case(f"{name}, azeotropic", build(pair), 250.0, (0.3, 0.7), build(pair[1:]), build(pair[::-1]))


CASES += [
    azeotropic("PR", lambda components: fv.PengRobinson(components, fv.Quadratic(0.13))),
    azeotropic("a user's own", lambda components: HardSpheresWithAttraction(components, k=0.1)),
]
