"""Constants from a name alone."""

import pytest
from pytest import approx

import fastvle as fv
from fastvle.models import fitted
from fastvle.regression.pure_fluids import fitting
from fastvle.regression.pure_fluids.groups import bonding

# The normal boiling point (K) and the density at 25 C (kg/m3), from handbooks.
LIQUIDS = {"toluene": (383.8, 862.2), "acetone": (329.2, 784.6), "1-butanol": (390.8, 805.8)}


@pytest.mark.parametrize("kind", [fv.PCSAFT, fv.CPA, fv.SoftSAFT])
@pytest.mark.parametrize("name", LIQUIDS)
def test_a_name_gives_the_boiling_point_and_the_density(kind, name):
    model, (T, density) = kind(name), LIQUIDS[name]
    assert fv.saturation(model, P=101325).T == approx(T, abs=1)
    assert fv.state(model, T=298.15, P=101325).mass_density == approx(density, rel=0.02)
    [fluid] = model.components
    assert fluid.constants.get("sites") == ("2B" if name == "1-butanol" else None)
    assert ("mu" in fluid.constants) == (kind is fv.PCSAFT and name == "acetone")
    assert all(
        text.startswith("fitted by fastvle") and "% in vapor pressure" in text for text in fluid.sources.values()
    )


@pytest.mark.parametrize(
    ("smiles", "expected"),
    [
        ("O", ("water", "4C")),
        ("[2H]O[2H]", ("water", "4C")),
        ("CCO", ("hydroxyl", "2B")),
        ("C(CO)O", ("hydroxyl", "4C")),
        ("C(CO)N", ("hydroxyl", "4C")),
        ("CC(=O)O", ("acid", "2B")),
        ("C1=CNC=C1", ("amine", "2B")),
        *((smiles, None) for smiles in ("CCN(CC)CC", "CC#N", "C[N+](=O)[O-]", "CCOC(=O)C", "C(F)F", "S")),
    ],
)
def test_sites_follow_the_groups(smiles, expected):
    assert bonding(smiles) == expected


def test_a_fit_is_repeatable_and_remembered(monkeypatch):
    model = fv.PCSAFT("toluene")
    assert fitting.fit_pure_fluid("PC-SAFT", "108-88-3", {}).constants == dict(model.components[0].constants)
    fitted._fit.cache_clear()
    monkeypatch.setattr(fitting, "fit_pure_fluid", lambda *_: pytest.fail("fitted again"))
    assert fv.PCSAFT("methylbenzene").parameters == model.parameters


def test_given_constants_are_held_and_others_do_not_cross_equations():
    assert list(fv.PCSAFT(fv.Component("acetone", mu=0)).parameters) == ["m1", "sigma1", "epsilon1"]
    [fluid] = fv.CPA(fv.Component("1-butanol", Tc=500, epsilon_hb=2500)).components
    assert (fluid.Tc, fluid.epsilon_hb) == (500, 2500)
    assert fv.saturation(fv.CPA(fluid), P=101325).T == approx(390.8, abs=1)
    for kind in (fv.PCSAFT, fv.CPA, fv.SoftSAFT):
        for other in (fv.PCSAFT, fv.SoftSAFT, fv.PengRobinson):
            assert kind(other("1-butanol").components).parameters == kind("1-butanol").parameters


def test_bundled_soft_saft_sets_come_first():
    assert fv.SoftSAFT("ethanol").parameters["m1"] == 1.74


def test_poor_fits_and_unknown_fluids_are_refused():
    with pytest.raises(ValueError, match=r"fits 'helium' poorly .* Component\('helium', m=\.\.\."):
        fv.PCSAFT("helium")
    with pytest.raises(ValueError, match=r"unknown component 'unobtainium'.*cpa_a=\.\.\."):
        fv.CPA("unobtainium")


def test_an_estimated_density_warns_and_goes_through_a_measured_one():
    with pytest.warns(UserWarning, match="fitted to an estimate"):
        model = fv.PCSAFT("triethylene glycol")
    assert fv.state(model, T=298.15, P=101325).mass_density == approx(1120, rel=0.02)


def test_fitted_bonds_predict_the_azeotrope_of_ethanol_and_hexane():
    """Handbooks give 331.8 K and 0.33 at one atmosphere."""
    found = fv.bubble_temperature(fv.CPA(["ethanol", "hexane"], k=0.0), P=101325, x1=0.33)
    assert found.T == approx(331.8, abs=2) and found.y1 == approx(0.33, abs=0.04)
