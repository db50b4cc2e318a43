"""Each excess-Gibbs rule, activity model and cubic equation at least once."""

import numpy as np

import fastvle as fv
from tests.conformance.case import Case
from tests.fluids import CO2, ETHANOL, HYDROGEN, PROPANE, WATER

A = np.array([[0, 500, 2500], [-100, 0, 200], [1500, 700, 0]])  # J/mol: CO2, ethanol, water
TAU = np.array([[0, -0.37], [1.46, 0]])


def case(name, equation, components, rule, T, x):
    """`rule` makes the mixing rule from a function that puts a matrix in the order of the components."""
    model = equation(components, rule(lambda matrix: matrix))
    last = equation(components[-1:], rule(lambda matrix: matrix[-1:, -1:]))
    return Case(name, model, T, x, last, equation(components[::-1], rule(np.flip)))


CASES = [
    case(
        "pr-ws-uniquac",
        fv.PengRobinson,
        [CO2, ETHANOL, WATER],
        lambda order: fv.WongSandler(fv.UNIQUAC(order(A)), 0.3),
        350.0,
        (0.05, 0.65, 0.3),
    ),
    case(
        "pr-hv",
        fv.PengRobinson,
        [ETHANOL, WATER],
        lambda order: fv.HuronVidal(fv.NRTL(order(TAU))),
        420.0,
        (0.3, 0.7),
    ),
    case(
        "srk-mhv1",
        fv.SoaveRedlichKwong,
        [CO2, ETHANOL],
        lambda order: fv.MHV1(fv.NRTL(A=order(3 * A[:2, :2]))),
        350.0,
        (0.2, 0.8),
    ),
    case(
        "pt-lcvm, azeotropic",
        fv.PatelTeja,
        ["ethanol", "water"],
        lambda order: fv.LCVM(fv.NRTL(order(TAU))),
        420.0,
        (0.3, 0.7),
    ),
    case(
        "srk-mhv1, azeotropic",
        fv.SoaveRedlichKwong,
        [ETHANOL, WATER],
        lambda order: fv.MHV1(fv.NRTL(order(np.array([[0, 0.2], [1.0, 0]])))),
        420.0,
        (0.3, 0.7),
    ),
    case(
        "pr-ws-uniquac-binary",
        fv.PengRobinson,
        [CO2, ETHANOL],
        lambda order: fv.WongSandler(fv.UNIQUAC(order(A[:2, :2])), 0.3),
        350.0,
        (0.2, 0.8),
    ),
    case("pt-hydrogen", fv.PatelTeja, [HYDROGEN, PROPANE], lambda order: fv.Quadratic(0.05), 300.0, (0.05, 0.95)),
]
