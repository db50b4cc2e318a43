import warnings

import numpy as np
import pytest

import fastvle as fv
from tests.fluids import SHARED_DATA, needs_shared_data

WET = ["ethanol", "water"]


def advice(function, *arguments, **keywords):
    with warnings.catch_warnings(record=True, action="always") as caught:
        function(*arguments, **keywords)
    return [str(warning.message) for warning in caught if warning.category is fv.ModelWarning]


def bubble(model, **keywords):
    n = len(model.components)
    return advice(fv.bubble_pressure, model, T=350, x=np.full(n, 1 / n), stability=False, **keywords)


def test_unset_pairs_are_named_once():
    model = fv.PengRobinson(WET)
    [message] = bubble(model)
    assert "ethanol + water" in message and "k12=" in message
    assert not bubble(model) and not bubble(model.replace(Tc1=515))
    assert not issubclass(fv.ModelWarning, fv.EquilibriumWarning | fv.FitWarning)


def test_whatever_sets_a_pair_counts():
    assert not bubble(fv.PengRobinson(WET, fv.Quadratic(k=0)))
    assert not bubble(fv.PengRobinson(WET).replace(k12=0))
    model = fv.PengRobinson(WET)
    assert not bubble(model, parameters={"k12": 0.0}) and not bubble(model, parameters={"k12": 0.1})
    assert bubble(model.replace(Tc1=515)) and bubble(model, parameters={"Tc1": 515})


def test_hydrocarbons_and_predictions_need_nothing():
    assert not bubble(fv.PengRobinson(["propane", "benzene"]))
    assert not bubble(fv.PengRobinson(["carbon dioxide", "decane"], fv.PPR78(), "pr78"))
    assert not fv.PengRobinson(WET, fv.WongSandler(fv.UNIFAC()))._unset_pairs
    [message] = bubble(fv.PengRobinson(["propane", "benzene", "carbon dioxide"]).replace(k13=0.1))
    assert "for benzene + carbon dioxide, so" in message and "k23=" in message


def test_a_scan_says_it_once_unless_an_axis_sets_the_pair(tmp_path):
    def scan(name, grid, **fixed):
        model = fv.PengRobinson(WET)
        return advice(fv.scan, model, grid, calculation="bubble_pressure", path=tmp_path / name, x1=0.9, **fixed)

    assert len(scan("a.h5", {"T": np.linspace(330, 350, 40)}, block_size=16)) == 1
    assert not scan("b.h5", {"k12": [-0.1, 0.0]}, T=350)


def test_a_fit_names_poor_vapor_pressures():
    true = fv.PengRobinson(WET, fv.Quadratic(-0.1), "twu")
    points = fv.bubble_pressure(true, T=np.repeat([303.15, 323.15], 4), x1=np.tile([0.5, 0.6, 0.7, 0.8], 2))
    data = fv.Dataset(T=points.T, P=points.P, x=points.x, y=points.y)
    for function in fv.fit, fv.fit_isotherms:
        [message] = advice(function, fv.PengRobinson(WET), data, method="least-squares")
        assert "14.5 % low for water at 303.15 K" in message and "--alpha twu" in message
    assert not advice(fv.fit, fv.SoaveRedlichKwong(WET, alpha="mathias-copeman"), data, method="least-squares")


@needs_shared_data
def test_pemberton_s_ethanol_and_water_with_wong_sandler_on_a_twu_cubic():
    data = fv.read_data(SHARED_DATA / "vle" / "ethanol_water_pemberton1978.csv")
    names = ["k12", "A12", "A21", "tau12", "tau21"]  # over 60 K; without tau, dy is 0.0074
    best = fv.fit(fv.PengRobinson(WET, fv.WongSandler(), "twu"), data, names, threads=1)
    assert best.n_failed == 0 and best.dy < 0.005


def test_the_alpha_of_nrtl_alone_leaves_a_pair_unset():
    for model in (fv.GammaPhi(WET, fv.NRTL(alpha=0.47)), fv.GammaPhi(WET, fv.NRTL()).replace(alpha12=0.47)):
        with pytest.warns(fv.ModelWarning, match="no pair parameter is set"):
            fv.bubble_pressure(model, T=340, x1=0.5)


def test_a_saved_model_states_its_pairs():
    assert not bubble(fv.Model.from_json(fv.PengRobinson(WET).to_json()))
