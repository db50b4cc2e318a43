"""Wilson, UNIFAC and ChemSep's pairs, against check values and against `thermo`'s own classes."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest
import thermo

import fastvle as fv
from fastvle.cli.main import main
from fastvle.models.groups import WHOLE_MOLECULES
from fastvle_kernels.layout import GAS_CONSTANT as R

REFERENCE = Path(__file__).parents[2] / "reference" / "mainstream"
VARIANTS = {"UNIFAC": "original", "UNIFAC-Dortmund": "dortmund", "UNIFAC-PSRK": "psrk"}
ETHANOL_WATER = ["ethanol", "water"]
ANY_ANTOINE = (9.0, 1200.0, -40.0)


def cases(name):
    listed = json.loads((REFERENCE / name).read_text())
    return pytest.mark.parametrize("case", listed, ids=[case["parameters"]["activity"] for case in listed])


def activity_of(given):
    if given["activity"] == "NRTL":
        return fv.NRTL(A=R * np.array(given["b_K"]), alpha=given["nrtl_alpha"])
    return fv.Wilson(given["a"], given["b_K"]) if "b_K" in given else fv.UNIFAC(VARIANTS[given["activity"]])


def ln_gamma(names, activity, T, x):
    model = fv.GammaPhi([fv.Component(name, antoine=ANY_ANTOINE) for name in names], activity)
    ln_phi = fv.state(model, T=T, P=1e5, x=[x, *np.eye(len(x))], phase="liquid").ln_phi
    return ln_phi[0] - ln_phi[1:].diagonal()


@cases("activity.json")
def test_activity_coefficients(case):
    found = ln_gamma([c["name"] for c in case["components"]], activity_of(case["parameters"]), **case["inputs"])
    assert found == pytest.approx(case["expected"]["ln_gamma"], rel=case["rtol"], abs=case["rtol"])


@cases("gamma-phi.json")
def test_bubble_pressures(case):
    given, components = case["parameters"], []
    for i, component in enumerate(case["components"]):
        if given["vapor"] == "ideal":
            constants = {"antoine": given["antoine_log10_Pa_K"][i]}
        else:  # the case's vapor pressures are those that are looked up
            constants = {key: given[key][i] for key in ("Tc", "Pc", "omega", "v_liquid")}
        components.append(fv.Component(component["name"], **constants))
    found = fv.bubble_pressure(fv.GammaPhi(components, activity_of(given), given["vapor"].lower()), **case["inputs"])
    assert [found.P, *found.y] == pytest.approx([case["expected"]["P"], *case["expected"]["y"]], rel=case["rtol"])


def test_a_subgroup_without_surface_against_thermo():
    names, x = ["tert-butanol", "2,2,4-trimethylpentane"], [0.35, 0.65]
    groups = [{1: 3, 4: 1, 82: 1}, {1: 5, 2: 1, 3: 1, 4: 1}]
    peer = thermo.unifac.UNIFAC.from_subgroups(
        331.0, x, groups, thermo.unifac.DOUFSG, thermo.unifac.DOUFIP2016, version=1
    )
    assert ln_gamma(names, fv.UNIFAC(), 331.0, x) == pytest.approx(np.log(peer.gammas()), abs=1e-10)


def test_gases_have_the_atoms_of_their_subgroups():
    from chemicals import search_chemical, simple_formula_parser

    for cas, number in WHOLE_MOLECULES.items():
        formula = search_chemical(cas).formula.replace("D", "H")
        assert thermo.unifac.PSRKSG[number].atoms == simple_formula_parser(formula), cas


@pytest.mark.parametrize("kind", [fv.NRTL, fv.UNIQUAC, fv.Wilson])
def test_chemsep_gives_the_azeotrope_of_ethanol_and_water_in_either_order(kind):
    for names, x1 in ((ETHANOL_WATER, 0.894), (ETHANOL_WATER[::-1], 0.106)):
        found = fv.azeotrope(fv.GammaPhi(names, fv.from_chemsep(kind, names)), P=101325)
        assert found.T == pytest.approx(351.3, abs=0.3) and found.x1 == pytest.approx(x1, abs=0.025)


def test_chemsep_has_peng_robinsons_k():
    assert fv.from_chemsep(fv.Quadratic, ["carbon dioxide", "n-butane"]).k[0][1] == pytest.approx(0.13, abs=0.01)


def test_missing_pairs_are_refused_by_name():
    with pytest.raises(ValueError, match=r"no parameters for ethanol \+ argon, water \+ argon"):
        fv.from_chemsep(fv.NRTL, [*ETHANOL_WATER, "argon"])
    with pytest.raises(ValueError, match=r"CH2CO \(in acetone\) and CH?2?NH2 \(in ethylamine\)"):
        fv.GammaPhi(["acetone", "ethylamine"], fv.UNIFAC("original"))
    with pytest.raises(ValueError, match=r"no groups of UNIFAC .* 'methane'"):
        fv.PengRobinson(["methane", "ethanol"], fv.MHV1(fv.UNIFAC()))


def test_groups_by_name_or_number():
    def activity(groups):
        return fv.GammaPhi([fv.Component("mine", antoine=ANY_ANTOINE, groups=groups), "water"], fv.UNIFAC()).activity

    known = fv.GammaPhi(ETHANOL_WATER, fv.UNIFAC()).activity
    for groups in ({"CH3": 1, "ch2": 1, "OH(P)": 1}, {1: 1, 2: 1, 14: 1, 3: 0}, "CH3:1 2:1 14:1"):
        found = activity(groups)
        assert (found.molecules[0][1], found.pairs) == (known.molecules[0][1], known.pairs)
    for groups, message in (
        ({"CH3": 1, "OH": 1}, r"no subgroup OH.*OH\(P\)"),
        ({"CH3": 1, "CHO": 1}, "two subgroups"),
        ({"C": 1}, "no surface"),
        ({"CH3": 1.5}, "must count each group"),
        ({}, "must count each group"),
    ):
        with pytest.raises(ValueError, match=message):
            activity(groups)


def test_a_saved_model_keeps_its_numbers_and_another_mixture_does_not_get_them():
    model = fv.GammaPhi(ETHANOL_WATER, fv.UNIFAC())
    edited = fv.Model.from_json(model.to_json().replace("2777.0", "2000.0"))
    assert (1, 5, 2000.0, -4.674, 0.001551) in edited.replace(v_liquid1=6e-5).activity.pairs
    for names in (["water", "ethanol"], ["acetone", "water"]):
        assert fv.GammaPhi(names, edited.activity) == fv.GammaPhi(names, fv.UNIFAC())
    other = dataclasses.replace(model.activity, variant="original")
    assert fv.GammaPhi(ETHANOL_WATER, other) == fv.GammaPhi(ETHANOL_WATER, fv.UNIFAC("original"))


@pytest.mark.parametrize("rule", [fv.HuronVidal, fv.WongSandler, fv.MHV1, fv.LCVM])
def test_wilson_in_each_rule_is_the_formula_written_out(rule):
    class WrittenOut(fv.ActivityModel):
        def excess_gibbs(self, T, x):
            return -x[0] * np.log(x[0] + x[1] * np.exp(-1 - 200 / T)) - x[1] * np.log(x[1] + x[0] * np.exp(1 - 480 / T))

    wilson = fv.Wilson([[0, -1], [1, 0]], [[0, -200], [-480, 0]])
    ours, theirs = (fv.PengRobinson(ETHANOL_WATER, rule(activity)) for activity in (wilson, WrittenOut()))
    given = {"T": 400, "P": 1e6, "x1": 0.3}
    assert fv.state(ours, **given).ln_phi == pytest.approx(fv.state(theirs, **given).ln_phi, rel=1e-11)


def test_the_command_line_fits_wilsons_energies_alone(tmp_path):
    truth, x1 = fv.GammaPhi(ETHANOL_WATER, fv.Wilson(b=[[0, -600], [-80, 0]])), np.linspace(0.05, 0.95, 9)
    points = fv.bubble_pressure(truth, T=340, x1=x1)
    fv.write_data(tmp_path / "d.csv", fv.Dataset(T=340, P=points.P, x1=x1, y1=points.y1, components=ETHANOL_WATER))
    assert main(["fit", str(tmp_path / "d.csv"), "--model", "wilson", "-o", str(tmp_path / "fit.json")]) == 0
    assert fv.load_fit(tmp_path / "fit.json").parameters == pytest.approx({"b12": -600, "b21": -80}, rel=1e-4)
