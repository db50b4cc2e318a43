"""Patel-Teja against its known limits, quadrature, and the values of an independent program."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastvle as fv
from fastvle_kernels.models.cubic import attraction_integral
from fastvle_kernels.models.patel_teja import omega_b
from tests.fluids import BUTANE, CO2, HYDROGEN, PROPANE, allow_failures
from tests.models.cubic import textbook
from tests.models.cubic.textbook import R

ETHANOL = fv.Component("ethanol", Tc=514.0, Pc=6.137e6)
WATER = fv.Component("water", Tc=647.1, Pc=22.06e6)
METHANOL = fv.Component("methanol", Tc=512.5, Pc=8.084e6)
NRTL = fv.NRTL(tau=[[0, -0.37], [1.46, 0]])
T = 343.15


@pytest.mark.parametrize(
    ("u", "psi", "value", "slope"),
    [
        (1, 0, 0.69314718, -0.07944154),
        (1, 1, 0.62322524, -0.06161262),
        (1.235, 0, 0.59317026, -0.07493959),
        (1.1, 0, 0.64662716, -0.07840963),
        (1.18, 0, 0.61381044, -0.07654250),
        (1.18, 1, 0.54665618, -0.05896971),
        (1.18, -0.4, 0.64626041, -0.08599760),
        (1.18, math.sqrt(8) - 3, 0.62726853, -0.08038616),
    ],
)
def test_known_values_of_the_attraction_integral(u, psi, value, slope):
    difference = attraction_integral(1 / u, psi + 1e-4) - attraction_integral(1 / u, psi - 1e-4)
    assert [attraction_integral(1 / u, psi), difference / 2e-4] == pytest.approx([value, slope], abs=1e-8)


@settings(derandomize=True, deadline=None)
@given(zeta=st.floats(0.01, 0.45))
def test_omega_b_solves_its_cubic(zeta):
    root = omega_b(zeta)
    assert root**3 + (2 - 3 * zeta) * root**2 + 3 * zeta**2 * root == pytest.approx(zeta**3, rel=1e-14, abs=0)


@pytest.mark.parametrize("zeta", [0.2, 0.3, 0.335, 0.338, 0.33851, 0.339, 0.342, 0.347, 0.4, 0.45])
def test_compiled_states_match_quadrature_on_every_branch(zeta):
    """The discriminant changes sign at zeta = 0.3385, and a series covers its neighbourhood and low densities."""
    model = fv.PatelTeja([PROPANE.replace(F=0.6, zeta=zeta), BUTANE.replace(F=0.7, zeta=0.338)], fv.LCVM(NRTL))
    x = np.array([0.9, 0.1])
    for P in (1e2, 3e5, 1e7, 1e9):
        state = fv.state(model, T=300, P=P, x=x)
        ln_phi, rho = textbook.phase(model, 300, P, x, state.rho)
        assert [*state.ln_phi, state.rho] == pytest.approx([*ln_phi, rho], rel=1e-10, abs=1e-12)


@pytest.mark.parametrize("rule", [fv.Quadratic(k=0.13), fv.QQuadratic(k=0.13, q=1.04)], ids=repr)
@pytest.mark.parametrize(
    ("equation", "zeta", "m"),
    [
        (fv.PengRobinson, 0.30740130869870386, [-0.26992, 1.54226, 0.37464]),
        (fv.SoaveRedlichKwong, 1 / 3, [-0.176, 1.574, 0.480]),
    ],
)
def test_the_two_parameter_equations_are_special_cases(equation, zeta, m, rule):
    model = fv.PatelTeja([c.replace(zeta=zeta, F=np.polyval(m, c.omega)) for c in (CO2, BUTANE)], rule)
    found, expected = (
        fv.bubble_pressure(each, T=344.26, x1=[0, 0.2, 0.6]) for each in (model, equation([CO2, BUTANE], rule))
    )
    assert [*found.P, *found.y1] == pytest.approx([*expected.P, *expected.y1], rel=1e-10)


@pytest.mark.parametrize(
    ("rule", "P", "y1"),
    [
        (fv.LCVM(NRTL), 62947.494, 0.57272263),
        (fv.LCVM(NRTL, covolume="linear"), 56148.127, 0.55508726),
        (fv.Quadratic(k=-0.108), 59541.949, 0.53142791),
    ],
)
def test_ethanol_and_water(rule, P, y1):
    points = fv.bubble_pressure(fv.PatelTeja([ETHANOL, WATER], rule), T=T, x1=[0.3, 1, 0])
    assert [*points.P, points.y1[0]] == pytest.approx([P, 74861.259, 31773.885, y1], rel=2e-8)


@pytest.mark.parametrize(
    ("phase", "P", "expected"),
    [("liquid", 1e5, [9.74528754e-4, 0.16965936, -0.96259185]), ("vapor", 5e4, [0.99285543, -0.01128993, -0.00533962])],
)
def test_fugacity_coefficients(phase, P, expected):
    state = fv.state(fv.PatelTeja([ETHANOL, WATER], fv.LCVM(NRTL)), T=T, P=P, x1=0.3, phase=phase)
    assert state.Z == pytest.approx(expected[0], rel=1e-8)
    assert state.ln_phi == pytest.approx(expected[1:], abs=1e-8)


@pytest.mark.parametrize(("covolume", "expected"), [("virial", 0.274), ("linear", 0.179)])
def test_only_the_linear_covolume_gives_back_nrtl_at_low_pressure(covolume, expected):
    model, x = fv.PatelTeja([ETHANOL, WATER], fv.LCVM(NRTL, covolume=covolume)), np.array([0.3, 0.7])
    ln_phi = fv.state(model, T=T, P=1e5, x=[x, [1, 0], [0, 1]], phase="liquid").ln_phi
    assert x @ textbook.ln_gamma(NRTL, T, x) == pytest.approx(0.179, abs=5e-4)
    assert x @ (ln_phi[0] - np.diag(ln_phi[1:])) == pytest.approx(expected, abs=5e-4)


def test_three_components():
    activity = fv.NRTL(tau=[[0, -0.37, 0.1], [1.46, 0, 1.44], [-0.1, -0.81, 0]])
    point = fv.bubble_pressure(fv.PatelTeja([ETHANOL, WATER, METHANOL], fv.LCVM(activity)), T=T, x=[0.2, 0.5, 0.3])
    assert [point.P, *point.y] == pytest.approx([79942.903, 0.25599432, 0.25756848, 0.48643720], rel=2e-8)


@allow_failures
def test_hydrogen_has_a_pole_only_with_the_virial_covolume():
    virial, linear = (fv.PatelTeja([HYDROGEN, PROPANE], fv.LCVM(covolume=kind)) for kind in (None, "linear"))
    assert fv.state(virial, T=300, P=1e6, x1=0.85).status == fv.Status.INVALID
    assert fv.bubble_pressure(virial, T=300, x1=0.85).status == fv.Status.INVALID
    points = fv.bubble_pressure(linear, T=300, x1=np.linspace(0.01, 0.5, 8))
    assert points.ok.all()
    assert textbook.largest_imbalance(linear, points) < 1e-9


def test_zeta_is_the_critical_compressibility_factor():
    state = fv.state(fv.PatelTeja([WATER]), T=647.1, rho=22.06e6 / (0.269 * R * 647.1))
    assert state.P == pytest.approx(22.06e6, rel=1e-12)


def constants(component):
    [complete] = fv.PatelTeja([component]).components
    return complete.F, complete.zeta


def test_where_f_and_zeta_come_from():
    generalised = pytest.approx((0.868303, 0.305103), abs=1e-6)
    assert constants("H2O") == (0.689803, 0.269)
    assert constants(fv.Component("water", F=0.7)) == (0.7, 0.269)
    assert constants(WATER.replace(omega=0.3443)) == generalised
    assert constants(fv.Component("mine", Tc=500, Pc=4e6, omega=0.3443)) == generalised
    assert constants(fv.Component("mine", Tc=500, Pc=4e6, F=0.7, zeta=0.3)) == (0.7, 0.3)
    assert "from omega" in fv.PatelTeja(["decane"]).components[0].sources["F"]


def test_zeta_out_of_range_is_refused_or_invalid():
    model = fv.PatelTeja([CO2, BUTANE])
    with pytest.raises(ValueError, match=r"zeta of n-butane must be .* 0\.45"):
        model.replace(zeta2=0.6)
    with pytest.warns(fv.EquilibriumWarning):
        points = fv.bubble_pressure(model, T=344.26, x1=0.2, parameters={"zeta2": [0.31, 0.6]})
    assert points.status.tolist() == [fv.Status.OK, fv.Status.INVALID]
