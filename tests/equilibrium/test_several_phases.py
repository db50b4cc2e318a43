import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastvle as fv
from tests.fluids import CO2, DECANE, METHANE, PROPANE, WATER, WET, allow_failures, peng_robinson

REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "tp_flash.json").read_text())


def reference_model(name):
    given = REFERENCE["mixtures"][name]
    k = np.array(given["kij"])
    return peng_robinson(given["Tc"], given["Pc"], given["omega"], k[np.triu_indices(len(k), 1)])


def reference_states(name):
    cases = [case for case in REFERENCE["tp"] if case["mixture"] == name]
    return cases, {key: np.array([case[key] for case in cases]) for key in ("T", "P", "z")}


def assert_phases_coexist(model, result):
    """By `state`. Also the balance, and that y and x sum the phases up."""
    phases, present = result.phases, np.arange(result.phases.beta.shape[-1]) < result.n_phases[:, None]
    assert_array_equal(phases.beta > 0, present)
    assert np.isnan(phases.x[~present]).all() and np.isnan(phases.rho[~present]).all()
    assert_allclose(np.nansum(phases.beta[..., None] * phases.x, axis=1), result.z, rtol=1e-12, atol=1e-305)
    assert_allclose(result.x + result.beta[:, None] * (result.y - result.x), result.z, atol=1e-14)
    volume = (1 - result.beta) / result.rho_liquid + result.beta / result.rho_vapor
    assert_allclose(np.nansum(phases.beta / phases.rho, axis=1), volume, rtol=1e-12)
    assert_array_equal(phases.x[:, 0], result.y)
    each = fv.state(model, T=result.T[:, None], P=result.P[:, None], x=phases.x)
    assert_allclose(each.rho, phases.rho, rtol=1e-8)
    ln_f = np.log(np.where(phases.x > 1e-100, phases.x, np.nan)) + each.ln_phi
    assert np.nanmax(np.fmax.reduce(ln_f, axis=1) - np.fmin.reduce(ln_f, axis=1)) < 1e-9


@pytest.mark.parametrize("name", REFERENCE["mixtures"])
def test_reference_flashes(name):
    cases, given = reference_states(name)
    result = fv.flash(reference_model(name), **given).check()
    assert result.n_phases.tolist() == [case["n_phases"] for case in cases]
    for i, case in enumerate(cases):
        present = slice(case["n_phases"])
        assert_allclose(result.phases.beta[i, present], case["beta"], rtol=0, atol=1e-8)
        assert_allclose(result.phases.x[i, present], case["x"], rtol=1e-8)
        assert_allclose(result.phases.rho[i, present], case["rho"], rtol=1e-8)


@pytest.mark.parametrize("most", [2, 3])
@allow_failures
def test_more_phases_than_allowed_are_unstable(most):
    cases, given = reference_states("water+CO2+C1+C16")
    model, needed = reference_model("water+CO2+C1+C16"), np.array([case["n_phases"] for case in cases])
    result = fv.flash(model, **given, max_phases=most)
    assert needed.max() == 4 and result.phases.x.shape == (len(cases), most, 4)
    assert_array_equal(result.status, np.where(needed > most, fv.Status.UNSTABLE, fv.Status.OK))
    assert_array_equal(result.n_phases, np.minimum(needed, most))


@pytest.mark.parametrize("name", ["water+C1+C10", "water+CO2+C1+C16", "N2+C1+C2", "C1+CO2+H2S"])
@allow_failures
def test_random_feeds_with_zeros_and_traces(name):
    model, (_, given), rng = reference_model(name), reference_states(name), np.random.default_rng(0)
    near = rng.integers(len(given["T"]), size=2000)
    T, P = given["T"][near] * rng.uniform(0.9, 1.1, 2000), given["P"][near] * np.exp(rng.normal(0, 0.3, 2000))
    z = rng.dirichlet(np.ones(len(model.components)), 2000)
    z[np.arange(400), rng.integers(z.shape[1], size=400)] = rng.choice([0, 1e-300, 1e-15, 1e-6], 400)
    result = fv.flash(model, T=T, P=P, z=z).check()
    assert result.n_phases.max() >= 3
    assert_phases_coexist(model, result)
    ln_f = np.log(np.maximum(result.phases.x, 1e-300))
    ln_f += fv.state(model, T=T[:, None], P=P[:, None], x=result.phases.x).ln_phi
    plane = np.take_along_axis(ln_f, np.nanargmax(result.phases.x, axis=1)[:, None], axis=1)
    w = rng.dirichlet(np.full(z.shape[1], 0.3), 200) + 1e-30
    distance = (w * (np.log(w) + fv.state(model, T=T[:, None], P=P[:, None], x=w).ln_phi - plane)).sum(axis=-1)
    assert distance.min() > -1e-8


def test_a_trace_can_form_a_third_phase():
    wax = fv.Component("wax", Tc=900.0, Pc=6e5, omega=1.5)
    model = fv.PengRobinson([METHANE, WATER, wax], fv.Quadratic(k=[[0, 0.5, 0], [0.5, 0, 0.5], [0, 0.5, 0]]))
    result = fv.flash(model, T=280, P=1e5, z=[0.5, 0.5, 1e-14])
    assert result.n_phases == 3
    assert result.phases.beta[:3] @ result.phases.x[:3, 2] == pytest.approx(1e-14, rel=1e-12, abs=0)
    assert result.phases.x[:3, 2].max() > 0.9


@allow_failures
def test_a_third_phase_beside_one_that_has_yet_to_split():
    """The water that forms first leaves the other liquid inside its spinodal."""
    k = np.full((4, 4), 0.5)
    k[0, 1:3] = k[1:3, 0] = 0.03
    k[1, 2] = k[2, 1] = 0.15
    model, rng = (
        fv.PengRobinson([METHANE, CO2, DECANE, WATER], fv.Quadratic(k=k - 0.5 * np.eye(4))),
        np.random.default_rng(0),
    )
    result = fv.flash(
        model, T=rng.uniform(170, 210, 500), P=rng.uniform(1e5, 1e6, 500), z=rng.dirichlet([3, 9, 6, 1], 500)
    )
    assert result.ok.all() and (result.n_phases == 4).sum() > 50
    assert_phases_coexist(model, result)


def test_a_fourth_phase_between_two_liquids_that_share_little():
    """Hydrogen, CO2, methanol, methane, a heavy cut and a light one. A brute-force search found the fourth."""
    Tc, Pc = [33.1, 304.2, 512.6, 190.6, 746.7, 285.7], 1e3 * np.array([1296, 7383, 8097, 4599, 1273, 4825])
    k = 1e-3 * np.array([118, 117, 124, 85, 112, -16, 147, 78, 41, 224, 64, 171, 0, -1, -9])
    model = peng_robinson(Tc, Pc, [-0.219, 0.224, 0.565, 0.012, 0.817, 0.084], k)
    result = fv.flash(model, T=[120.1], P=5.38e6, z=[0.35, 0.469, 0.114, 0.009, 0.003, 0.055]).check()
    assert result.n_phases == 4
    assert_phases_coexist(model, result)


def test_five_phases_are_flagged():
    model = fv.PengRobinson([DECANE] * 5, fv.Quadratic(k=0.4))
    with pytest.warns(fv.EquilibriumWarning, match="1 UNSTABLE"):
        result = fv.flash(model, T=300, P=1e6, z=[[1, 2, 3, 4, 5], [1, 2, 3, 4, 0]])
    assert result.status.tolist() == [fv.Status.UNSTABLE, fv.Status.OK] and result.n_phases.tolist() == [4, 4]
    assert_allclose(np.sort(result.phases.beta[1]), [0.1, 0.2, 0.3, 0.4], atol=1e-3)


def test_the_shapes_of_phases():
    one = fv.flash(WET, T=320, P=1e6, z=[0.2, 0.4, 0.4])
    assert (one.phases.beta.shape, one.phases.rho.shape, one.phases.x.shape) == ((4,), (4,), (4, 3))
    assert_array_equal(pickle.loads(pickle.dumps(one)).phases.x, one.phases.x)
    with pytest.warns(fv.EquilibriumWarning, match="3 INVALID"):
        grid = fv.flash(WET, T=[[320], [np.nan]], P=[1e3, 1e6, 4e7], z=[0.2, 0.4, 0.4])
    assert grid.phases.x.shape == (2, 3, 4, 3) and np.isnan(grid.phases.x[1]).all()
    assert_array_equal(grid.phases.x[0, 1], one.phases.x)
    assert fv.flash(WET, T=[], P=1e6, z=[0.2, 0.4, 0.4]).phases.x.shape == (0, 4, 3)
    liquid = fv.flash(fv.PengRobinson([CO2, PROPANE]), T=250, P=1e7, z1=0.5)
    assert liquid.beta == 0 and liquid.phases.beta[0] == 1


@pytest.mark.parametrize("most", [1, 5, 2.5, "3", None])
def test_max_phases_is_checked(most):
    with pytest.raises(ValueError, match="max_phases"):
        fv.flash(WET, T=320, P=1e6, z=[0.2, 0.4, 0.4], max_phases=most)
