"""Every model's exact derivatives, by the state and by each parameter, against high-precision differences."""

import numpy as np

import fastvle as fv
from fastvle.equilibrium.derivatives import EXCESS, FIELDS
from tests.conformance.suite import BINARIES, CASES, each
from tests.precise_equilibrium import PreciseEquilibrium, assert_derivatives

WITH_TABLES = [case for case in CASES if getattr(case.model, "crossover", None)]


@each([case for case in CASES if case not in WITH_TABLES])
def test_a_bubble_point(case):
    names = ["T", "x1", *(name.removesuffix("_T") for name, _ in case.model.slopes)]
    found = fv.bubble_pressure(case.model, T=case.T, x=case.x, derivatives=names)
    start = [(0, found.rho_vapor, found.y), (1, found.rho_liquid, found.x)]
    precise = PreciseEquilibrium(case.model, case.T, start, case.x, {"T": case.T, "beta": 0})
    assert_derivatives(found, precise, FIELDS["bubble"], names)


@each([case for case in BINARIES if case not in WITH_TABLES])
def test_a_liquid_with_its_residual_enthalpy(case):
    """Which takes the formula's mixed derivatives by T and a parameter. Each slope passes through its parameter."""
    P = 2 * fv.bubble_pressure(case.model, T=case.T, x=case.x).P
    names = ["T", "P", "x1", *dict(case.model.slopes)]
    found = fv.state(case.model, T=case.T, P=P, x=case.x, phase="liquid", derivatives=names)
    precise = PreciseEquilibrium(case.model, case.T, [(1, found.rho, found.x)], case.x, {"T": case.T, "P": P}, True)
    fields = [field for field in FIELDS["state"] if field not in (*EXCESS, "mass_density", "h", "s", "u")]
    assert_derivatives(found, precise, fields, names)


@each(WITH_TABLES)
def test_the_tables_of_a_crossover(case):
    """mpmath cannot run their recursion, so these are slopes of cubics, fitted through the tables' rounding noise."""
    model, either = case.model, np.linspace(-2, 2, 32)
    names, given = ["T", "x1", "xi12", "xi12_T", "m1", "epsilon2", "L1", "phi2", "c_w"], {"T": case.T, "x1": case.x[0]}
    bubble = fv.bubble_pressure(model, **given, derivatives=names)
    liquid = fv.state(model, **given, rho=bubble.rho_liquid, derivatives=names)
    for name in names:
        value = (given | model.parameters)[name]
        step = 1e-2 * value if name.endswith("_T") else 2e-5 * value
        moved = {name: value + step * either}
        arguments = given | moved if name in given else given | {"parameters": moved}
        for found, around, fields in (
            (bubble, fv.bubble_pressure(model, **arguments), ("P", "y1", "rho_liquid")),
            (liquid, fv.state(model, **arguments, rho=bubble.rho_liquid), ("P", "a_res", "h_res")),
        ):
            for field in fields:
                change = np.polyfit(either, getattr(around, field) - getattr(found, field), 3)[-2]
                noise = 1e-11 * abs(getattr(found, field))
                assert abs(found.derivative(field, name) * step - change) < 1e-6 * abs(change) + noise, (field, name)
