import csv

import numpy as np
import pytest

import fastvle as fv
from fastvle.models.component import group_counts
from tests.models.cubic.references import FOLDER, build, cases, check


def groups(component, **options):
    return group_counts(fv.PengRobinson([component], fv.PPR78(**options)).mixing.molecules[0][1])


@pytest.mark.parametrize("case", cases("ppr78"))
def test_reference_values(case):
    given = case["parameters"]
    model = build(case, fv.PPR78(given["table"]))
    assert [group_counts(text) for _, text in model.mixing.molecules] == given["groups"]
    assert list(map(list, model.mixing.group_pairs)) == given["group_pairs_MPa"]
    if case["calculation"] != "kij":
        return check(model, case)
    n = len(model.components)
    at = {"T": case["inputs"]["T"], "rho": 4000.0, "x": np.random.default_rng(0).dirichlet(np.ones(n), 8)}
    frozen = build(case, fv.Quadratic(case["expected"]["kij"]))
    assert fv.state(model, **at).P == pytest.approx(fv.state(frozen, **at).P, rel=1e-10)


def test_groups_of_common_fluids():
    for row in csv.DictReader((FOLDER / "ppr78_groups.csv").read_text().splitlines()):
        assert groups(fv.Component(row["name"], cas=row["cas"])) == group_counts(row["groups"]), row["name"]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("isobutene", "CH3:2 CH2CHalkenic:1 Calkenic:1"),
        ("cyclohexene", "CH2cyclic:4 CHCcycloalkenic:2"),
        ("tetralin", "CH2cyclic:4 CHaro:4 Caro:2"),
        ("biphenyl", "CHaro:10 Caro:2"),
        ("phenanthrene", "CHaro:10 Cfused_aromatic:4"),
        ("styrene", "CHaro:5 Caro:1 CH2CHalkenic:2"),
        ("propyne", "CH3:1 HC≡C:1"),
        ("perfluoropropane", "CF3:2 CF2:1"),
    ],
)
def test_groups_from_the_structure(name, expected):
    assert groups(name) == group_counts(expected)


def test_enthalpy_includes_the_change_of_k_with_temperature():
    model = fv.PengRobinson(["carbon dioxide", "decane"], fv.PPR78(), "pr78")
    state = fv.state(model, T=np.array([349.99, 350, 350.01]), P=2e7, x1=0.4)
    slope = (state.ln_phi[2] - state.ln_phi[0]) @ [0.4, 0.6] / 0.02
    assert state.h_res[1] == pytest.approx(-8.31446261815324 * 350**2 * slope, rel=1e-7)


def test_refusals():
    with pytest.raises(ValueError, match=r"groups CH2 and NH3, which ammonia \+ hexane needs"):
        fv.PengRobinson(["ammonia", "hexane"], fv.PPR78())
    for name in ("ethanol", "propadiene", "thiophene", "difluoromethane"):
        with pytest.raises(ValueError, match=f"no groups for {name}"):
            groups(name)
    with pytest.raises(ValueError, match="PPR78 has no group H2O, of water"):
        groups("water", table="PPR78")
    with pytest.raises(ValueError, match="hold for Peng-Robinson"):
        fv.SoaveRedlichKwong(["methane", "ethane"], fv.PPR78())
    with pytest.raises(ValueError, match="table must be"):
        fv.PPR78("PPR")


def test_a_saved_model_keeps_its_numbers_and_a_rule_serves_other_fluids():
    oil = fv.Component("oil", Tc=700, Pc=1.5e6, omega=0.7, groups={"CH3": 2, "CH2": 12})
    model = fv.PengRobinson(["methane", oil], fv.PPR78())
    assert fv.Model.from_json(model.to_json()) == model
    edited = fv.Model.from_json(model.to_json().replace("65.5", "66.5")).replace(k12=0.01)
    assert edited.mixing.group_pairs[0] == ("CH2", "CH3", 66.5, 105.7)
    assert fv.PengRobinson(["nitrogen", "methane"], model.mixing).mixing.group_pairs == (("CH4", "N2", 30.9, 37.1),)


def test_fit_and_scan_on_the_command_line(run, in_empty_folder):
    run("fit co2-butane --mixing ppr78 -o fit.json")
    model = fv.load_model("fit.json")
    run("fit co2-butane -o plain.json")
    assert model.alpha == "pr78"
    assert 0 < abs(model.parameters["k12"]) < fv.load_model("plain.json").parameters["k12"] / 3  # most is predicted
    run("scan co2-butane --mixing ppr78 --grid k12=-0.02:0.02:5 -o scan.h5")
