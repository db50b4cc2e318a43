"""Ionic liquids by name, UNIQUAC's default sizes, and the model of Alvarez and Aznar."""

import numpy as np
import pytest

import fastvle as fv
from fastvle.models.ionic_liquids import IONIC_LIQUIDS
from fastvle.models.lookup import look_up
from fastvle_kernels.models.cubic import pure_fluids
from tests.fluids import BUTANE, CO2
from tests.models.cubic import textbook


class RoundedPengRobinson(fv.PengRobinson):
    """With the six-digit constants that the check values were computed with."""

    def _pure_fluids(self, T):
        m = 0.37464 + 1.54226 * self.pure.omega - 0.26992 * self.pure.omega**2
        return pure_fluids(T, self.pure.Tc, self.pure.Pc, m, 0.457235, 0.077796, 1.0)


def rule(k12, A12, A21):
    return fv.WongSandler(fv.UNIQUAC(A=[[0, A12], [A21, 0]]), k12, "orbey-sandler")


TABLE_8, TABLE_11 = rule(0.3061, 4562.630, -536.211), rule(0.5724, 1532.211, 354.253)


@pytest.mark.parametrize(
    ("mixing", "x1", "expected"),
    [  # P, y2, ln phi of the gas, Z of the gas and of the liquid, from an independent program
        (TABLE_11, 0.2958, [2.8140627e6, 1.4478273e-6, -0.13648864, -0.58460061, 0.85871442, 0.21977790]),
        (TABLE_11, 0.3833, [4.1500100e6, 1.3408254e-6, -0.20491134, -0.91191663, 0.78289135, 0.28544788]),
        (TABLE_8, 0.650, [53.128158e6, 1.4994971e-6, -1.4219481, 0.89904488, 0.85260157, 2.3723507]),
    ],
)
def test_carbon_dioxide_in_bmim_pf6(mixing, x1, expected):
    model, T = RoundedPengRobinson([CO2, "[bmim][PF6]"], mixing), 313.15
    point = fv.bubble_pressure(model, T=T, x1=x1)
    gas, liquid = fv.state(model, T=T, P=point.P, x=point.y), fv.state(model, T=T, P=point.P, x=point.x)
    assert [point.P, point.y[1], *gas.ln_phi, gas.Z, liquid.Z] == pytest.approx(expected, rel=1e-7, abs=0)


def test_a_cold_start_converges_to_100_mpa_and_keeps_the_trace_in_the_gas():
    model = fv.PengRobinson([CO2, "[bmim][NO3]"], rule(0.7307, 737.260, 244.341))
    points = fv.bubble_pressure(model, T=313.15, x1=np.linspace(0.01, 0.93, 47))
    assert points.P.max() > 9e7
    assert points.y[:, 1].min() < 1e-9
    assert textbook.largest_imbalance(model, points) < 1e-9


@pytest.mark.parametrize(
    ("name", "cas"),
    [
        ("[bmim][PF6]", "174501-64-5"),
        ("BMIM-PF6", "174501-64-5"),
        ("[C4mim]+[PF₆]-", "174501-64-5"),
        ("1-Butyl-3-methylimidazolium tetrafluoroborate", "174501-65-6"),
        ("179075-88-8", "179075-88-8"),
        ("[Emim][Triflate]", "145022-44-2"),
    ],
)
def test_usual_spellings(name, cas):
    assert fv.PengRobinson([name]).components[0].cas == cas


@pytest.mark.parametrize("name", ["[bmim][Tf2N]", "[emim][PF6]", "[hmim][BF4]"])
def test_other_ionic_liquids_are_not_mistaken_for_these(name):
    with pytest.raises(ValueError, match="give"):
        fv.PengRobinson([name])


def test_molar_masses_match_the_formulas():
    from chemicals.elements import molecular_weight, simple_formula_parser

    for liquid, formula in zip(IONIC_LIQUIDS, ["C8H15N2PF6", "C8H15N2BF4", "C8H15N3O3", "C7H11N2F3SO3"], strict=True):
        expected = molecular_weight(simple_formula_parser(formula)) / 1000
        assert look_up(fv.Component(liquid.cas), ["M"]).M == pytest.approx(expected, abs=1e-5)


def test_given_constants_win_and_the_others_name_their_source():
    liquid = look_up(fv.Component("[bmim][PF6]", Tc=719.4), ["Tc", "Pc", "Vc"])
    assert liquid.Tc == 719.4
    assert "Alvarez" in liquid.sources["Pc"]
    assert "recalled" in liquid.sources["Vc"]


def sizes(components, **given):
    activity = fv.PengRobinson(components, fv.WongSandler(fv.UNIQUAC(**given))).mixing.activity
    return activity.r, activity.q


def test_default_sizes_keep_to_one_scale():
    assert sizes([CO2, BUTANE]) == ((1.2986, 3.151), (1.292, 2.776))
    assert sizes([CO2, "[bmim][BF4]"]) == ((3.256, 21.75), (2.3846, 14.08))
    with pytest.raises(ValueError, match="not known for 'water' on the scale of the ionic liquids"):
        sizes(["water", "[bmim][BF4]"])


def test_given_sizes_win():
    assert sizes([CO2, BUTANE.replace(r=3.0, q=2.5)], q=[1.0, 2.0]) == ((1.2986, 3.0), (1.0, 2.0))
    assert sizes([CO2, fv.Component("[bmim][BF4]", r=8.0, q=6.0)]) == ((1.2986, 8.0), (1.292, 6.0))
    with pytest.raises(ValueError, match="r is not known for 'my oil': give UNIQUAC"):
        sizes([CO2, fv.Component("my oil", Tc=700, Pc=1.5e6, omega=0.7)])
