"""Ideal-gas heat capacities, and the properties of one phase that need them."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from chemicals import heat_capacity as tables
from scipy.integrate import quad

import fastvle as fv
from fastvle_kernels.layout import GAS_CONSTANT as R
from tests.fluids import BUTANE, CO2, allow_failures
from tests.other_flashes import FLASHES, MIXTURES, model_of

OIL = fv.Component("my oil", Tc=700, Pc=1.5e6, omega=0.7)
CALORIC = ("h", "s", "u", "cv", "cp", "speed_of_sound", "joule_thomson")
SAVED = Path(__file__).parents[1] / "models" / "with_heat_capacities.json"


def ideal_gas(component, T):
    return fv.state(fv.PengRobinson([component]), T=T, P=1e-6, phase="vapor")


@pytest.mark.parametrize("name", MIXTURES)
def test_each_phase_of_the_reference_flashes(name):
    for case in (case for case in FLASHES if case["mixture"] == name):
        found = fv.state(model_of(name), T=case["T"], rho=case["rho"], x=case["x"])
        assert found.h == pytest.approx(case["phase_h"], abs=1e-6)
        for ours, theirs in {"s": "s", "cp": "cp", "cv": "cv", "speed_of_sound": "sound"}.items():
            assert getattr(found, ours) == pytest.approx(case[f"phase_{theirs}"], rel=1e-8)
        assert found.joule_thomson == pytest.approx(case["phase_joule_thomson"], rel=1e-8, abs=0)
        assert found.u @ case["beta"] == pytest.approx(case["u"], abs=1e-6)
        assert found.v @ case["beta"] == pytest.approx(case["v"], rel=1e-11, abs=0)
        assert found.mass_density == pytest.approx(found.rho * (found.x @ MIXTURES[name]["M"]))


@pytest.mark.parametrize(
    ("name", "cp"),  # J/(mol K) at 298.15 K, from the CRC table in `chemicals`, which the look-up does not read
    [("water", 33.6), ("argon", 20.8), ("methanol", 44.1), ("sulfur hexafluoride", 97.0), ("thiophene", 72.8)],
)
def test_looked_up_values(name, cp):
    assert ideal_gas(name, 298.15).cp == pytest.approx(cp, rel=0.02)


def test_a_fitted_polynomial_follows_its_correlation_and_replaces_a_misprint():
    T, row = np.linspace(200, 1000, 17), tables.TRC_gas_data.loc["96-14-0"]
    expected = [tables.TRCCp(t, *(row[f"a{k}"] for k in range(8))) for t in T]
    assert ideal_gas("3-methylpentane", T).cp == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("limits", [(200, 500), (350, 500), (100, 250)])
def test_outside_its_range_cp_is_constant_and_h_and_s_are_its_integrals(limits):
    terms, T = [3.0, 0.01, -4e-6], np.array([80.0, 298.15, 400.0, 900.0])

    def cp(t):
        return R * np.polyval(terms[::-1], np.clip(t, *limits))

    with pytest.warns(fv.EquilibriumWarning, match=rf"held constant .* carbon dioxide \({limits[0]} to"):
        assert (gas := ideal_gas(CO2.replace(cp_ig=terms, cp_ig_range=limits), T)).cp == pytest.approx(cp(T))
    assert gas.h == pytest.approx([quad(cp, 298.15, t, points=limits)[0] for t in T], abs=1e-6)
    s = [quad(lambda t: cp(t) / t, 298.15, t, points=limits)[0] for t in T]
    assert gas.s + R * np.log(gas.P / 101325) == pytest.approx(s, abs=1e-7)


def test_an_absent_component_has_no_range_and_no_entropy_of_mixing():
    mixed = fv.state(fv.PengRobinson([CO2, BUTANE]), T=150, P=100, x1=1)
    assert mixed.s == pytest.approx(fv.state(fv.PengRobinson([CO2]), T=150, P=100).s, rel=1e-13)


def test_entropy_under_tension():
    found = fv.state(fv.PengRobinson([BUTANE]), T=[299.99, 300, 300.01], rho=1e4)
    assert found.P[1] < 0
    assert 300 * (found.s[2] - found.s[0]) / 0.02 == pytest.approx(found.cv[1], rel=1e-7)


@allow_failures
def test_failed_points_and_empty_arrays():
    model = fv.PengRobinson([CO2, BUTANE])
    for name in (*CALORIC, "v", "mass_density"):
        values = getattr(fv.state(model, T=[300, np.nan, 300], rho=[10, 10, 1e6], x1=0.5), name)
        assert np.isnan(values).tolist() == [False, True, True]
        assert getattr(fv.state(model, T=[], P=1e5, x1=0.5), name).shape == (0,)
        assert isinstance(getattr(fv.state(model, T=300, P=1e5, x1=0.5), name), float)


def test_a_missing_heat_capacity_is_named_and_stops_nothing_else():
    found = fv.state(fv.PengRobinson([CO2, OIL]), T=400, P=1e6, x1=0.02)
    assert found.h_res < 0 < found.v
    for name in CALORIC:
        with pytest.raises(ValueError, match=r"heat capacity is known for 'my oil'.*cp_ig="):
            getattr(found, name)
    with pytest.raises(ValueError, match=r"'my oil'.*M="):
        _ = found.mass_density


def test_nothing_is_looked_up_until_it_is_needed():
    script = """import sys, fastvle as fv
model = fv.PengRobinson([fv.Component("methane", Tc=190.6, Pc=4.6e6, omega=0.01)])
fv.state(model, T=300, P=1e5).h_res, model.to_json()
sys.exit("_gases" in vars(model) or "chemicals" in sys.modules)"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize(
    "constants",
    [{"cp_ig": value} for value in ([], [0], "3.5", [3.5, np.nan], [[3.5]], {0: 3.5})]
    + [{"cp_ig": 3.5, "cp_ig_range": value} for value in (300, (500, 300), (-1, 300))]
    + [{"cp_ig_range": (200, 300)}],
)
def test_bad_heat_capacities(constants):
    with pytest.raises(ValueError, match=r"cp_ig(_range)? of gas"):
        fv.Component("gas", **constants)


def test_a_saved_model_keeps_them():
    model = fv.PengRobinson([CO2, OIL.replace(cp_ig=np.array([3.0, 0.12]))])
    h = fv.state(model, T=400, P=1e6, x1=0.02).h
    assert "50, 1000 K  [chemicals" in str(model)
    for copy in (fv.Model.from_json(model.to_json()), pickle.loads(pickle.dumps(model)), fv.load_model(SAVED)):
        assert copy.components == model.components
        assert copy.components[0].cp_ig[0] == 3.259
        assert fv.state(copy.replace(k12=0), T=400, P=1e6, x1=0.02).h == h
    assert "cp_ig_range" not in copy.components[0].replace(cp_ig=4.0).constants


@pytest.mark.parametrize("equation", [fv.SoftSAFT, fv.IhmSongMason, fv.PerturbedHardSphere, fv.PatelTeja])
def test_every_equation_keeps_a_given_one(equation):
    assert equation([fv.Component("propane", cp_ig=[9.0])]).components[0].cp_ig == (9.0,)


def test_scans_store_them_when_asked(tmp_path):
    model, grid = fv.PengRobinson([CO2, BUTANE]), {"T": [300.0, 400.0], "k12": [0.0, 0.1]}
    fixed = {"calculation": fv.state, "P": 1e7, "x1": 0.5}
    assert "h" not in fv.scan(model, grid, tmp_path / "plain.h5", **fixed).outputs
    found = fv.scan(model, grid, tmp_path / "h.h5", outputs=["h", "mass_density"], **fixed)
    assert found["h"][1, 1] == fv.state(model.replace(k12=0.1), T=400, P=1e7, x1=0.5).h
    assert found.model.components[1].cp_ig_range == (200, 1000)
    fv.scan(model, grid, tmp_path / "plain.h5", **fixed)  # the same scan, though the model has looked them up since
    other = fv.PengRobinson([CO2.replace(cp_ig=[4.0]), BUTANE])
    with pytest.raises((ValueError, FileExistsError), match="cp_ig"):
        fv.scan(other, grid, tmp_path / "h.h5", outputs=["h", "mass_density"], **fixed)
