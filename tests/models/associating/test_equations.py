import numpy as np
import pytest
from pytest import approx

import fastvle as fv
from fastvle.cli.main import main

CHAIN = {"m": 2.4, "sigma": 3.2, "epsilon": 200}
CUBIC = {"Tc": 512, "cpa_a": 0.4, "cpa_b": 3.1e-5, "cpa_c": 0.43}
BOND = {"epsilon_hb": 2600, "kappa_hb": 0.03}
INERT, ALCOHOL = fv.Component("inert", m=3.0, sigma=3.8, epsilon=237), fv.Component("ol", **CHAIN, **BOND, sites="2B")
DIPOLE, QUADRUPOLE = (
    fv.Component("dipole", **CHAIN, mu=2.9),
    fv.Component("quadrupole", m=1.6, sigma=3.1, epsilon=163, Q=4),
)


def test_numbers_of_sites_are_part_of_the_formula():
    """Against the closed form for one associating fluid."""
    T, rho, b = 350, 24000, CUBIC["cpa_b"]
    plain = fv.state(fv.CPA(fv.Component("x", **CUBIC)), T=T, rho=rho).a_res
    strength = rho * b * 0.016 * np.expm1(2900 / T) / (1 - 0.475 * b * rho)
    for na, nb in ((1, 1), (2, 2), (1, 2), (3, 1), (0, 2)):
        model = fv.CPA(fv.Component("x", **CUBIC, donors=na, acceptors=nb, epsilon_hb=2900, beta_hb=0.016))
        own = strength * np.array([na, nb])
        X = 2 / (1 + own[::-1] - own + np.sqrt((1 + own - own[::-1]) ** 2 + 4 * own[::-1]))
        assert fv.state(model, T=T, rho=rho).a_res == approx(plain + [na, nb] @ (np.log(X) - X / 2 + 0.5), rel=1e-11)


def test_cpa_without_sites_is_soave_redlich_kwong():
    srk, R = fv.SoaveRedlichKwong(fv.Component("x", Tc=400, Pc=4e6, omega=0)), 8.31446261815324
    a, b = 0.4274802335403414 * (R * 400) ** 2 / 4e6, 0.08664034996495772 * R * 400 / 4e6
    cpa = fv.CPA(fv.Component("x", Tc=400, cpa_a=a, cpa_b=b, cpa_c=0.48))
    assert fv.saturation(cpa, T=300).P == approx(fv.saturation(srk, T=300).P, rel=1e-10)


@pytest.mark.parametrize("end", [0, 1])
def test_an_absent_polar_component_has_the_limit_of_a_trace(end):
    """The third-order cross term does not vanish beside the second when only one of the two is absent."""
    found = fv.state(fv.PCSAFT([QUADRUPOLE, DIPOLE]), T=250, P=3e7, x1=abs(end - np.array([0, 1e-15, 1e-9])))
    assert found.ln_phi[:2] == approx(found.ln_phi[[2, 2]], abs=1e-7)


def test_many_components_give_what_few_do():
    state = {"T": 330, "P": 2e6}
    few = fv.state(fv.PCSAFT([ALCOHOL, INERT]), **state, x1=0.4)
    many = fv.state(fv.PCSAFT([ALCOHOL, INERT, INERT, INERT]), **state, x=[0.4, 0.1, 0.2, 0.3])
    assert [many.rho, *many.ln_phi] == approx([few.rho, *few.ln_phi[[0, 1, 1, 1]]], rel=1e-10)


def test_absent_terms_have_no_parameters_and_negative_ones_are_invalid():
    model = fv.PCSAFT(fv.Component("x", **CHAIN, mu=0, Q=0, donors=0, acceptors=0, epsilon_hb=0, kappa_hb=0))
    assert list(model.parameters) == ["m1", "sigma1", "epsilon1"]
    with pytest.warns(fv.EquilibriumWarning, match="not negative"):
        found = fv.state(model, T=300, P=1e5, parameters={"m1": [2, -2]})
    assert list(found.status) == [fv.Status.OK, fv.Status.INVALID]


def test_printing_gives_each_equation_its_units():
    assert "kappa_hb = 0.03  [given]" in str(fv.PCSAFT(ALCOHOL)) and "angstrom^3" in str(fv.SoftSAFT("ethanol"))


@pytest.mark.parametrize(
    ("kind", "constants", "message"),
    [
        (fv.PCSAFT, {"m": 2}, "lacks sigma and epsilon"),
        (fv.PCSAFT, CHAIN | {"m": 0}, "m of x must be positive"),
        (fv.PCSAFT, CHAIN | {"mu": "big"}, "must be a number"),
        (fv.PCSAFT, CHAIN | {"sigma": 3e-10}, "angstrom"),
        (fv.PCSAFT, CHAIN | {"sigma": 0.37}, "angstrom"),
        (fv.PCSAFT, CHAIN | {"epsilon": 3e-21}, "epsilon of x must be in K"),
        (fv.PCSAFT, CHAIN | {"mu": 6e-30}, "debye"),
        (fv.PCSAFT, CHAIN | BOND | {"sites": "2B", "epsilon_hb": 22061}, "divide J/mol by R"),
        (fv.PCSAFT, CHAIN | BOND, "no sites"),
        (fv.PCSAFT, CHAIN | {"sites": "2B"}, "no epsilon_hb or kappa_hb"),
        (fv.PCSAFT, CHAIN | BOND | {"sites": "1A"}, "one of 2B, 3B, 4C"),
        (fv.PCSAFT, CHAIN | BOND | {"sites": "2B", "donors": 2}, "differ"),
        (fv.PCSAFT, CHAIN | BOND | {"donors": -1}, "numbers of sites"),
        (fv.PCSAFT, CHAIN | BOND | {"sites": "2B", "kappa_hb": 2300}, "no unit"),
        (fv.CPA, CUBIC | {"Tc": None}, "lacks Tc"),
        (fv.CPA, CUBIC | {"cpa_b": 0.031}, "m3/mol"),
        (fv.CPA, CUBIC | {"sites": "2B", "epsilon_hb": 24591, "beta_hb": 0.016}, "divide J/mol by R"),
    ],
)
def test_mistakes_are_named(kind, constants, message):
    with pytest.raises(ValueError, match=message):
        kind(fv.Component("x", **constants))


def test_mistakes_of_a_whole_model_are_named():
    with pytest.raises(ValueError, match="another with acceptors"):
        fv.PCSAFT([ALCOHOL, INERT], kappa_cross=0.03)
    with pytest.raises(ValueError, match="not be negative"):
        fv.PCSAFT([ALCOHOL, ALCOHOL], epsilon_cross=-1)
    with pytest.raises(ValueError, match="was looked up"):
        fv.CPA(fv.PengRobinson("methanol").components[0].replace(cpa_a=0.4, cpa_b=3.1e-5, cpa_c=0.43))


@pytest.mark.parametrize("name", ["pcsaft", "cpa"])
def test_fit_and_scan_on_the_command_line(name, tmp_path):
    assert not main(["fit", "co2-butane", "--model", name, "-o", str(tmp_path / "fit.json")])
    model, data = fv.load_model(tmp_path / "fit.json"), fv.read_data("co2-butane")
    assert 0.08 < model.parameters["k12"] < 0.16 and model.components[0].sources[model.constants[1]].startswith(
        "fitted"
    )
    liquid = data.x[:, 0] < 0.5
    assert fv.bubble_pressure(model, T=data.T[liquid], x=data.x[liquid]).P == approx(data.P[liquid], rel=0.1)
    assert not main(["scan", "co2-butane", "--model", name, "--grid", "k12=0.1:0.14:3", "-o", str(tmp_path / "s.h5")])
