import pickle

import numpy as np
import pytest

import fastvle as fv
from fastvle.cli.main import main
from tests.models.cubic.references import build, cases, check

WATER = {303.15: 4246.97, 373.15: 101418.0, 473.15: 1554930.0}  # Pa, from IAPWS-95


@pytest.mark.parametrize("case", [c for c in cases("cubic") if not {"c", "activity"} & c["parameters"].keys()])
def test_reference_values(case):
    check(build(case), case)


@pytest.mark.parametrize("kind", [fv.PengRobinson, fv.SoaveRedlichKwong])
@pytest.mark.parametrize("alpha", ["twu", "mathias-copeman"])
def test_vapor_pressure_of_water_from_its_name(kind, alpha):
    model = kind(["water", "ethanol"], alpha=alpha)
    assert fv.bubble_pressure(model, T=list(WATER), x1=1.0).P == pytest.approx(list(WATER.values()), rel=0.012)


def test_a_poor_set_of_mathias_copeman_constants_is_passed_over():
    model = fv.SoaveRedlichKwong(["acetic anhydride", "water"], alpha="mathias-copeman")
    assert fv.bubble_pressure(model, T=412.7, x1=1.0).P == pytest.approx(101325, rel=0.03)


def test_a_set_brings_its_critical_point_and_stays_with_its_equation():
    twu = fv.PengRobinson(["water", "ethanol"], alpha="twu")
    assert (twu.parameters["Tc1"], twu.parameters["twu_L1"]) == (647.1, 0.3872)
    assert fv.PengRobinson(fv.PengRobinson(["water", "ethanol"]).components, alpha="twu").parameters == twu.parameters
    assert fv.SoaveRedlichKwong(twu.components, alpha="twu").parameters["twu_L1"] == 0.4171
    first = fv.SoaveRedlichKwong(["water"], alpha="twu")
    other = fv.SoaveRedlichKwong(first.components, alpha="mathias-copeman")
    assert other.parameters["Tc1"] == 647.3
    assert fv.SoaveRedlichKwong(other.components, alpha="twu").parameters == first.parameters
    assert "from omega" in fv.PengRobinson(fv.Component("water", Tc=600), alpha="twu").components[0].sources["twu_L"]


@pytest.mark.parametrize("kind", [fv.PengRobinson, fv.SoaveRedlichKwong])
def test_constants_from_omega_reproduce_omega(kind):
    fluids = [fv.Component(f"fluid {omega}", Tc=500, Pc=3e6, omega=omega) for omega in (0.1, 0.8)]
    P = fv.bubble_pressure(kind(fluids, alpha="twu"), T=350, x1=[1.0, 0.0]).P
    assert -1 - np.log10(P / 3e6) == pytest.approx([0.1, 0.8], abs=0.012)


def test_hydrogen_which_no_table_or_correlation_covers_follows_soave():
    twu, soave = (fv.PengRobinson(["hydrogen", "decane"], alpha=alpha) for alpha in ("twu", "soave"))
    at = {"T": 0.7 * soave.parameters["Tc1"], "x1": 1.0, "rho": 3e4}
    assert fv.state(twu, **at).P == pytest.approx(fv.state(soave, **at).P, rel=1e-10)


def test_saving_and_pickling():
    model = fv.PengRobinson(["water", "ethanol"], fv.QQuadratic(), "twu").replace(twu_L1=0.4)
    for copy in fv.Model.from_json(model.to_json()), pickle.loads(pickle.dumps(model)):
        assert copy == model and copy.parameters == model.parameters
    assert "alpha" not in fv.PengRobinson("water").to_json()


def test_a_subclass_keeps_its_arguments_and_its_names():
    class WithArgument(fv.PengRobinson):
        c = fv.scalar_parameter(0.0, bounds=(0, 1))

    class WithNames(fv.PengRobinson):
        shift = fv.scalar_parameter(0.0, bounds=(0, 1))

        def alpha(self, T):
            return 2 * T

    model = WithArgument("water", fv.Quadratic(), 0.5, alpha="twu")
    assert (model.c, model.parameters["twu_L1"]) == (0.5, 0.3872)
    model = WithNames("water", fv.Quadratic(), 1.0)
    assert model.alpha(2) == 4 and list(model.parameters) == ["shift", "Tc1", "Pc1", "omega1"]


def test_refusals():
    with pytest.raises(ValueError, match="unknown alpha function 'tw'"):
        fv.PengRobinson("water", alpha="tw")
    with pytest.raises(ValueError, match="pr78 belongs to Peng-Robinson"):
        fv.SoaveRedlichKwong("water", alpha="pr78")
    with pytest.raises(ValueError, match="water lacks twu_M and twu_N"):
        fv.PengRobinson(fv.Component("water", twu_L=0.4), alpha="twu")
    with pytest.raises(ValueError, match="from omega only up to"):
        fv.PengRobinson(fv.Component("water", omega=1.6), alpha="twu")


def test_command_line(run, in_empty_folder, capsys):
    run("fit co2-butane --alpha twu -o fit.json")
    assert fv.load_model("fit.json").alpha == "twu"
    assert main(["fit", "co2-butane", "--model", "pt", "--alpha", "twu"]) != 0
    assert "alpha is an option of pr and srk" in capsys.readouterr().err
