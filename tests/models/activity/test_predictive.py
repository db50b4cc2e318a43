"""PSRK and `auto_model`."""

import json
from pathlib import Path

import pytest

import fastvle as fv
from fastvle.cli.main import main

CUBICS = json.loads((Path(__file__).parents[2] / "reference" / "mainstream" / "cubic.json").read_text())


@pytest.mark.parametrize("case", [case for case in CUBICS if case["model"] == "PSRK"])
def test_psrk_from_names_alone(case):
    model = fv.PSRK([component["name"] for component in case["components"]])
    assert model.parameters["A_M"] == pytest.approx(case["parameters"]["A_M"], abs=5e-6)
    calculation = fv.state if case["calculation"] == "ln_phi" else fv.bubble_pressure
    found = calculation(model.replace(A_M=case["parameters"]["A_M"]), **case["inputs"])
    for name, expected in case["expected"].items():
        assert getattr(found, name) == pytest.approx(expected, rel=case["rtol"]), name


@pytest.mark.parametrize(
    ("names", "T", "x1"),
    [
        (["ethanol", "water"], 351.3, 0.894),
        (["acetone", "chloroform"], 337.6, 0.35),
        (["2-propanol", "water"], 353.3, 0.68),
        (["benzene", "cyclohexane"], 350.7, 0.54),
    ],
)
def test_textbook_azeotropes_at_one_atmosphere(names, T, x1):
    found = fv.azeotrope(fv.auto_model(names), P=101325)
    assert found.T == pytest.approx(T, abs=1) and found.x1 == pytest.approx(x1, abs=0.04)


def test_ethanol_and_water_are_one_liquid():
    found = fv.flash(fv.auto_model(["ethanol", "water"]), T=298.15, P=101325, z1=[0.05, 0.2, 0.5, 0.8]).check()
    assert (found.n_phases == 1).all() and (found.beta == 0).all()


@pytest.mark.parametrize(
    ("names", "kind", "words"),
    [
        (["methane", "n-decane", "CO2"], fv.PengRobinson, "chosen: E-PPR78, because"),
        (["CO2", "water"], fv.PSRK, "critical temperature of CO2"),
        (["CO2", "ethanol"], fv.PSRK, "not E-PPR78: E-PPR78 has no groups for ethanol"),
        (["glycerol", "water"], fv.GammaPhi, "not UNIFAC (dortmund)"),
        ([fv.Component("mine", antoine=(9, 1200, -40), groups={1: 2, 2: 3}), "ethanol"], fv.GammaPhi, "vapor=ideal"),
        ("water", fv.PengRobinson, "alpha=twu"),
    ],
)
def test_the_choice_and_its_reason(names, kind, words):
    model = fv.auto_model(names)
    assert type(model) is kind and words in str(model)
    assert fv.Model.from_json(model.to_json()) == model


def test_a_mixture_that_nothing_covers_is_refused_with_each_reason():
    with pytest.raises(ValueError, match=r"(?s)no predictive model.*not PSRK.*in acetone.*in ethylamine"):
        fv.auto_model(["acetone", "ethylamine"])


def test_zeros_in_a_table_are_a_missing_pair():
    """Taken at their word, they put the bubble pressure of a dilute solution 40 % below Dortmund's."""
    with pytest.raises(ValueError, match=r"H2O \(in water\) and HCOO \(in ethyl formate\)"):
        fv.PSRK(["ethyl formate", "water"])
    assert fv.PSRK(["dichloromethane", "chloroform"]).mixing.activity.pairs


def test_a_misspelt_name_is_not_blamed_on_the_models():
    with pytest.raises(ValueError, match=r"^unknown component 'ethanl'"):
        fv.auto_model(["ethanl", "water"])


def test_a_fit_judges_a_prediction_as_it_stands():
    model, x1 = fv.auto_model(["ethanol", "water"]), [0.2, 0.4, 0.6]
    P = fv.bubble_pressure(model, T=340, x1=x1).P
    found = fv.fit(model, fv.Dataset(T=340, P=P / 1.01, x1=x1, components=["ethanol", "water"]))
    assert not found.parameters and found.model == model and "dP (%) = 1" in str(found)


@pytest.mark.parametrize("name", ["auto", "psrk", "unifac-pr", "uniquac-chemsep"])
def test_on_the_command_line(name, tmp_path):
    command = ["diagram", "--model", name, "--components", "ethanol", "water", "--T", "350", "-o", f"{tmp_path}/d.png"]
    assert main(command) == 0 and (tmp_path / "d.png").exists()
    assert main([*command, "--mixing", "q", "--force"]) == 2
