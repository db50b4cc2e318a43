import numpy as np
import pytest

import fastvle as fv
from tests.fluids import allow_failures
from tests.models.cubic.references import build, cases, check

R = 8.31446261815324


@pytest.mark.parametrize("case", [case for case in cases("cubic") if "c" in case["parameters"]])
def test_reference_values(case):
    model = build(case)
    assert model.pure.v_shift == pytest.approx(case["parameters"]["c"], rel=1e-9)
    check(model, case)


def twins(names, mixing):
    return [fv.SoaveRedlichKwong(names, mixing, "twu", shift) for shift in (False, True)]


@allow_failures
@pytest.mark.parametrize("names", [["carbon dioxide", "water"], ["methane", "decane"], ["hexane", "water"]])
def test_no_bubble_point_and_no_status_moves(names):
    plain, shifted = twins(names, fv.Quadratic(0.05))
    random = np.random.default_rng(1)
    at = {"T": random.uniform(250, 660, 400), "x1": random.uniform(0, 1, 400) ** 2}
    one, other = fv.bubble_pressure(plain, **at), fv.bubble_pressure(shifted, **at)
    assert one.ok.sum() > 20 and (one.status == other.status).all()
    assert other.P == pytest.approx(one.P, rel=1e-7, nan_ok=True)
    assert 1 / other.rho_liquid == pytest.approx(1 / one.rho_liquid - one.x @ shifted.pure.v_shift, 1e-6, nan_ok=True)


def test_no_flash_moves_with_many_components():
    plain, shifted = twins(["methane", "carbon dioxide", "decane", "water"], fv.Quadratic(0.1))
    random = np.random.default_rng(2)
    z = random.dirichlet(np.ones(4), 300)
    at = {"T": random.uniform(250, 640, 300), "P": 10 ** random.uniform(5, 7.8, 300)}
    one, other = fv.flash(plain, **at, z=z), fv.flash(shifted, **at, z=z)
    assert set(one.n_phases) >= {1, 2, 3} and (one.n_phases == other.n_phases).all()
    assert other.phases.x == pytest.approx(one.phases.x, abs=1e-7, nan_ok=True)
    assert other.beta == pytest.approx(one.beta, abs=1e-7)


@pytest.mark.parametrize("mixing", [fv.QQuadratic(0.1, 0.9), fv.WongSandler(fv.NRTL(tau=0.5), 0.2)])
def test_fugacity_and_enthalpy_fall_by_the_shift_times_the_pressure(mixing):
    plain, shifted = twins(["ethanol", "water"], mixing)
    one, other = (fv.state(model, T=350, P=1e7, x1=0.3) for model in (plain, shifted))
    work = shifted.pure.v_shift * 1e7
    assert one.ln_phi - other.ln_phi == pytest.approx(work / (R * 350), rel=1e-8)
    assert one.h_res - other.h_res == pytest.approx(work @ [0.3, 0.7], rel=1e-8)


def test_where_the_shift_comes_from():
    assert fv.PengRobinson("water", shift=True).parameters["v_shift1"] == 5.271e-6
    oil = fv.Component("oil", Tc=600, Pc=2e6, omega=0.5)
    estimate = 0.40768 * (0.29441 - 0.29056 + 0.08775 * 0.5) * R * 600 / 2e6
    model = fv.SoaveRedlichKwong([oil], shift=True)
    assert model.parameters["v_shift1"] == pytest.approx(estimate)
    assert fv.Model.from_json(model.to_json()) == model
    assert fv.PengRobinson(model.components, shift=True).parameters["v_shift1"] < 0.5 * estimate


def test_refusals():
    with pytest.raises(ValueError, match="v_shift of water must be below its covolume"):
        fv.PengRobinson(fv.Component("water", v_shift=5.0), shift=True)
    with pytest.raises(ValueError, match="shift must be True or False"):
        fv.PengRobinson("water", shift=5e-6)


def test_command_line(run, in_empty_folder):
    run("fit co2-butane --alpha twu --shift -o shifted.json")
    run("fit co2-butane --alpha twu -o plain.json")
    shifted, plain = fv.load_model("shifted.json"), fv.load_model("plain.json")
    assert shifted.shift and shifted.parameters["k12"] == pytest.approx(plain.parameters["k12"], abs=1e-6)
