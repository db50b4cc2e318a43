import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fastvle as fv
from tests.fluids import BUTANE, CO2, CO2_BUTANE, HYDROGEN, peng_robinson, reference

R = 8.31446261815324
STATES = {"T": np.array([280.0, 340.0, 500.0]), "P": np.array([9e6, 2e5, 2e7]), "x1": 0.3}


def slope(name, variable, **given):
    """A central difference of that property."""
    step = 1e-5 * given[variable]
    up, down = (fv.state(CO2_BUTANE, **given | {variable: given[variable] + sign * step}) for sign in (1, -1))
    return (getattr(up, name) - getattr(down, name)) / (2 * step)


@pytest.mark.parametrize("row", reference("pr_lnphi.csv"), ids=lambda row: f"{row['system']}-{row['root']}")
def test_reference_fugacity_coefficients(row):
    model = peng_robinson(row["Tc_K"], row["Pc_Pa"], row["omega"], row["kij"])
    for phase in ("liquid", "vapor", "stable") if row["root"] == "single" else (row["root"],):
        result = fv.state(model, T=row["T_K"], P=row["P_Pa"], x=row["z"], phase=phase)
        assert_allclose(result.Z, row["Z"], rtol=1e-12)
        assert_allclose(result.ln_phi, row["lnphi"], rtol=0, atol=1e-12)


def test_hydrogen_takes_no_root_below_the_covolume():
    for phase in ("liquid", "vapor", "stable"):
        result = fv.state(fv.PengRobinson([HYDROGEN]), T=300, P=101325, phase=phase)
        assert 1 / result.rho == pytest.approx(0.0246240, rel=1e-5)


@pytest.mark.parametrize("T", [110.0, 300.0, 425.0])
def test_the_stable_root_changes_at_saturation(T):
    model = fv.PengRobinson([BUTANE])
    saturated = fv.saturation(model, T=T)
    result = fv.state(model, T=T, P=saturated.P * np.array([1 - 1e-9, 1 + 1e-9]))
    assert_allclose(result.rho, [saturated.rho_vapor, saturated.rho_liquid], rtol=1e-5)


def test_thermal_properties_are_the_derivatives_that_define_them():
    s = fv.state(CO2_BUTANE, **STATES)
    by_density = {"T": s.T, "rho": s.rho, "x1": 0.3}
    assert_allclose(fv.state(CO2_BUTANE, **by_density).P, s.P, rtol=1e-12)
    assert_allclose(s.s_res, -slope("g_res", "T", **STATES), rtol=1e-7)
    assert_allclose(s.cp_res, slope("h_res", "T", **STATES), rtol=1e-7)
    assert_allclose(s.dP_dT, slope("P", "T", **by_density), rtol=1e-7)
    assert_allclose(s.dP_drho, slope("P", "rho", **by_density), rtol=1e-7)
    assert_allclose(s.cv_res, slope("h_res", "T", **by_density) - s.dP_dT / s.rho + R, rtol=1e-6)
    assert_allclose(s.g_res, R * s.T * (s.a_res + s.Z - 1 - np.log(s.Z)), rtol=1e-12)


def test_excess_properties_are_the_derivatives_that_define_them():
    s = fv.state(CO2_BUTANE, **STATES)
    assert_allclose(s.v_excess, slope("g_excess", "P", **STATES), rtol=1e-6)
    assert_allclose(s.h_excess, s.g_excess - s.T * slope("g_excess", "T", **STATES), rtol=1e-6)
    assert_allclose(s.ln_gamma[:, 0] - s.ln_gamma[:, 1], slope("g_excess", "x1", **STATES) / (R * s.T), rtol=1e-6)
    assert_allclose(np.diag(fv.state(CO2_BUTANE, T=280, P=9e6, x1=[1, 0]).gamma), 1, rtol=1e-14)


def test_second_virial_coefficient_and_the_dilute_limit():
    T, m = 250.0, 0.37464 + 1.54226 * CO2.omega - 0.26992 * CO2.omega**2
    a = 0.4572355289213822 * (R * CO2.Tc) ** 2 / CO2.Pc * (1 + m * (1 - np.sqrt(T / CO2.Tc))) ** 2
    B2 = 0.07779607390388846 * R * CO2.Tc / CO2.Pc - a / (R * T)
    s = fv.state(fv.PengRobinson([CO2]), T=T, P=[1e-6, 1e7])
    assert_allclose(s.B2, B2, rtol=1e-12)
    assert_allclose(s.ln_phi[0], B2 * 1e-6 / (R * T), rtol=1e-9)


def test_later_properties_do_not_follow_changes_to_the_arguments():
    T, x, k = np.array([280.0, 300.0]), np.array([0.3, 0.7]), np.array([0.1, 0.2])
    s = fv.state(CO2_BUTANE, T=T, P=9e6, x=x, parameters={"k12": k})
    T[:], x[:], k[:] = 400, 0.5, 0
    expected = fv.state(CO2_BUTANE.replace(k12=0.2), T=300, P=9e6, x1=0.3)
    assert pickle.loads(pickle.dumps(s)).h_excess[1] == pytest.approx(expected.h_excess, rel=1e-12)
    with pytest.raises(ValueError, match="read-only"):
        s.T[0] = 400


def test_invalid_points_are_flagged_and_have_no_values():
    with pytest.warns(fv.EquilibriumWarning, match="4 INVALID.*highest density"):
        s = fv.state(CO2_BUTANE, T=[300, np.nan, 300, 300, np.inf], rho=[1, 1, 1e6, 1, 1], x1=[0, 0, 0, np.nan, 0])
    assert s.ok.tolist() == [True, False, False, False, False]
    for name in ("P", "Z", "ln_phi", "a_res", "h_res", "cp_res", "v_excess", "gamma"):
        assert np.isfinite(getattr(s, name)[0]).all() and np.isnan(getattr(s, name)[1:]).all()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "either P or rho"),
        ({"P": 1e5, "rho": 1}, "not both"),
        ({"P": -1}, "P must be positive"),
        ({"P": 1e5, "phase": "gas"}, "phase must be one of"),
    ],
)
def test_malformed_calls(given, message):
    with pytest.raises(ValueError, match=message):
        fv.state(CO2_BUTANE, T=300, x1=0.5, **given)
