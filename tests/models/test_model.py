import dataclasses
import math
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fastvle as fv
from examples.own_model import HardSpheresWithAttraction
from fastvle.models import formula as formulas
from fastvle_kernels.compiler import program
from fastvle_kernels.models.cubic import PureFluids
from fastvle_kernels.models.q_product import q_quadratic
from tests.fluids import BUTANE, CO2, CO2_BUTANE, PROPANE


@pytest.mark.parametrize(
    ("name", "Tc"),
    [("ethanol", 514.7), ("124-38-9", 304.1), ("CO2", 304.1), ("C1", 190.6), ("nC4", 425.1), ("R32", 351.3),
     ("R-134a", 374.2), ("CO", 132.9), ("N2", 126.2), ("hydrogen", 33.1), ("H2S", 373.1), ("C2H6", 305.3)],
)  # fmt: skip
def test_constants_by_name(name, Tc):
    assert fv.PengRobinson([name]).parameters["Tc1"] == pytest.approx(Tc, abs=0.1)


def test_a_misprint_in_the_preferred_source_is_passed_over():
    assert fv.PengRobinson(["phenanthrene"]).parameters["Tc1"] == pytest.approx(869, abs=5)


def test_given_constants_win_and_printing_shows_every_source_and_default():
    text = str(fv.PengRobinson([fv.Component("ethanol", Tc=500), CO2], fv.QQuadratic(k=0.1)))
    assert "Tc = 500 K  [given]" in text and "[chemicals " in text
    assert "k12 = 0.1" in text and "left at their defaults: q12 = 1, l12 = 0" in text


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fv.PengRobinson(["unobtainium"]), "unknown component 'unobtainium'"),
        (lambda: fv.PengRobinson(["C2H6O"]), "fits several substances"),
        (lambda: fv.PengRobinson([CO2] * 65), "1 to 64 components"),
        (lambda: fv.PengRobinson([CO2, BUTANE], "q"), "mixing must be a mixing rule"),
        (lambda: fv.PengRobinson([CO2, BUTANE], fv.Quadratic([[0, 0.1], [0.2, 0]])), "must be symmetric"),
        (lambda: fv.PengRobinson([CO2, BUTANE], fv.Quadratic(np.full((2, 2), 0.1))), "diagonal must be 0"),
        (lambda: fv.PengRobinson([CO2, BUTANE], fv.Quadratic(np.zeros((3, 3)))), r"shape \(2, 2\)"),
        (lambda: fv.Quadratic(np.nan), "k must be finite"),
        (lambda: fv.Component("x", Tc=-1), "Tc of x must be positive"),
        (lambda: CO2_BUTANE.replace(k21=0.1), "unknown parameter 'k21'"),
        (lambda: CO2_BUTANE.replace(k12=[0.1, 0.2]), "k12 must be a finite number"),
    ],
)
def test_a_bad_model_is_refused_with_its_cause(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_replace_makes_a_changed_copy():
    changed = CO2_BUTANE.replace(k12=0.2, Tc2=430)
    assert changed.parameters == CO2_BUTANE.parameters | {"k12": 0.2, "Tc2": 430}
    assert CO2_BUTANE.parameters["k12"] == 0.13
    with pytest.raises(dataclasses.FrozenInstanceError):
        changed.mixing = fv.Quadratic()


def test_names_past_nine_components():
    model = fv.PengRobinson([CO2] * 11).replace(k3_11=0.1, k19=0.2)
    assert model.mixing.k[10][2] == 0.1 and model.mixing.k[0][8] == 0.2 and "Tc11" in model.parameters


def test_a_temperature_slope():
    sloped, k = CO2_BUTANE.replace(k12_T=1e-3), 0.13 + 1e-3 * (344 - 298.15)
    P = fv.bubble_pressure(CO2_BUTANE.replace(k12=k), T=344, x1=0.3).P
    assert fv.bubble_pressure(CO2_BUTANE, T=344, x1=0.3, parameters={"k12_T": 1e-3}).P == pytest.approx(P, rel=1e-12)
    assert fv.bubble_temperature(fv.Model.from_json(sloped.to_json()), P=P, x1=0.3).T == pytest.approx(344, rel=1e-10)


def test_saving_never_overwrites_something_else(tmp_path):
    path = tmp_path / "model.json"
    CO2_BUTANE.save(path)
    CO2_BUTANE.save(path)
    with pytest.raises(FileExistsError):
        CO2_BUTANE.replace(k12=0).save(path)
    path.write_bytes(path.read_text().encode("utf-16"))
    assert fv.load_model(path) == CO2_BUTANE


def test_a_model_saved_in_format_1_loads():
    model = fv.load_model(Path(__file__).with_name("format_1.json"))
    assert fv.bubble_pressure(model, T=344.26, x1=0.3).P == pytest.approx(4356549.2361111, rel=1e-10)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [('"format_version": 1', '"format_version": 2', "upgrade"), ("PengRobinson", "os.system", "not defined here"),
     ('"constants"', '"other"', "damaged"), ("{", "", "must be JSON"), ("304.21", "null", "must be a finite number")],
)  # fmt: skip
def test_a_bad_saved_model_is_refused(old, new, message):
    with pytest.raises(ValueError, match=message):
        fv.Model.from_json(CO2_BUTANE.to_json().replace(old, new))


def test_the_q_rule_is_not_invariant_to_splitting_a_component():
    def attraction(a, x, q):
        pure, zero = PureFluids(np.sqrt(a), np.ones(len(a)), 1.0), np.zeros((len(a), len(a)))
        return q_quadratic(pure, np.array(x), zero, np.array(q), zero).a_over_RT

    assert attraction([1, 2], [0.4, 0.6], [[1, 0.8], [0.8, 1]]) == pytest.approx(1.56638923496, rel=1e-11)
    split = attraction([1, 2, 2], [0.4, 0.3, 0.3], [[1, 0.8, 0.8], [0.8, 1, 1], [0.8, 1, 1]])
    assert split == pytest.approx(1.57813092329, rel=1e-11)


def test_a_tape_gives_what_compiled_code_gives(monkeypatch):
    model, x = fv.SoaveRedlichKwong([CO2, PROPANE, BUTANE], fv.QQuadratic(0.05, 1.1)), [0.2, 0.3, 0.5]
    compiled = fv.bubble_temperature(model, P=2e6, x=x)
    monkeypatch.setattr(formulas, "_programs", {})
    monkeypatch.setattr(program, "LONGEST_COMPILED", 0)
    taped = fv.bubble_temperature(model, P=2e6, x=x)
    assert model._program(thermal=True).tape is not None
    assert [taped.T, *taped.y] == pytest.approx([compiled.T, *compiled.y], rel=1e-11)


def test_the_most_components():
    """Copies of two fluids are still that binary."""
    k = np.kron([[0, 0.13], [0.13, 0]], np.ones((32, 32)))
    model = fv.PengRobinson([CO2] * 32 + [BUTANE] * 32, fv.Quadratic(k))
    for x1 in (0.3, 0.715):
        found = fv.bubble_pressure(model, T=344.26, x=np.repeat([x1, 1 - x1], 32))
        assert found.P == pytest.approx(fv.bubble_pressure(CO2_BUTANE, T=344.26, x1=x1).P, rel=1e-8)


def test_an_own_model_has_the_critical_point_that_its_constants_imply():
    critical = fv.critical_point(HardSpheresWithAttraction([BUTANE]))
    assert [critical.T, critical.P] == pytest.approx([BUTANE.Tc, BUTANE.Pc], rel=1e-4)


@pytest.mark.parametrize(
    ("formula", "message"), [(math.log, "NumPy's functions"), (lambda rho: max(rho, 1), "fastvle.where")]
)
def test_a_formula_that_needs_a_value_is_told_what_to_use(formula, message):
    class Mistaken(HardSpheresWithAttraction):
        def helmholtz(self, T, rho, x):
            return formula(rho)

    with pytest.raises(TypeError, match=message):
        fv.saturation(Mistaken([BUTANE]), T=300)


def test_a_second_process_has_the_same_constants_without_loading_the_tables(tmp_path):
    script = "import sys, fastvle; print(fastvle.PengRobinson(['ethanol']), 'chemicals' in sys.modules)"
    environment = os.environ | {"FASTVLE_CACHE_DIR": str(tmp_path)}
    first, second = (
        subprocess.check_output([sys.executable, "-c", script], env=environment, text=True) for _ in range(2)
    )
    model = fv.PengRobinson(["ethanol"])
    assert (first.strip(), second.strip()) == (f"{model} True", f"{model} False")
