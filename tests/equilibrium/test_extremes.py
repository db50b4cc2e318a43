"""Liquids at the edge of a model's range, and the narrow loops of long chains."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import expit

import fastvle as fv
from tests.fluids import WITH_A_POLE, allow_failures


def chain(m):
    return fv.SoftSAFT(fv.Component("chain", m=m, sigma=4, epsilon=300))


def ln_fugacity(model, T, P, x):
    return np.log(x) + fv.state(model, T=T, P=P, x=x).ln_phi


def test_a_feed_on_a_tie_line_splits_though_one_pure_liquid_is_out_of_range():
    found = fv.flash(fv.SoftSAFT(["methane", "water"]), T=218, P=1e6, z1=[0.5, 0.999]).check()
    assert found.n_phases.tolist() == [2, 2]
    assert_allclose([found.x[1], found.y[1]], [found.x[0], found.y[0]], rtol=1e-10)


@allow_failures
def test_a_shallow_minimum_at_the_foot_of_a_steep_wall():
    """The distance is from teqp 0.23.2."""
    model, given = fv.SoftSAFT(["methane", "octane"]), {"T": 137.11, "P": 826653}
    feed, trial = np.array([0.96464, 0.03536]), np.array([0.853, 0.147])
    distance = trial @ (ln_fugacity(model, x=trial, **given) - ln_fugacity(model, x=feed, **given))
    assert distance == pytest.approx(-0.004478, abs=1e-6)
    assert fv.state(model, x=feed, stability=True, **given).status == fv.Status.UNSTABLE
    assert fv.flash(model, z=feed, **given).n_phases == 2


@allow_failures
@pytest.mark.parametrize(
    ("model", "coldest", "hottest"),
    [
        (fv.SoftSAFT(["methane", "water"]), 170, 240),
        (fv.SoftSAFT(["methane", "octane"]), 120, 170),
        (fv.SoftSAFT(["carbon dioxide", "octane"]), 125, 170),
        (WITH_A_POLE, 250, 500),
    ],
)
def test_no_composition_on_a_grid_lies_below_an_answer(model, coldest, hottest):
    rng = np.random.default_rng(0)
    w, z1 = expit(np.linspace(-16, 16, 801)[:, None] * [1, -1]), expit(np.linspace(-12, 12, 49))
    answered = in_range = 0
    for T, P in zip(rng.uniform(coldest, hottest, 40), 10 ** rng.uniform(3, 7.5, 40), strict=True):
        found = fv.flash(model, T=T, P=P, z1=z1)
        x, y = found.x[found.ok], found.y[found.ok]
        plane = np.where(x > y, ln_fugacity(model, T, P, x), ln_fugacity(model, T, P, y))
        assert not ((w * ln_fugacity(model, T, P, w)).sum(axis=1) - plane @ w.T < -1e-8).any(), (T, P)
        answered += len(x)
        in_range += fv.state(model, T=T, P=P, x1=z1).ok.sum()
    assert answered > 0.5 * in_range > 0


def test_a_liquid_just_below_a_peak_of_pressure():
    model, given = fv.SoftSAFT(["carbon dioxide"]), {"T": 145.577}
    root = brentq(lambda rho: fv.state(model, rho=rho, **given).P - 66388, 33000, 34000, xtol=1e-10)
    assert fv.state(model, P=66388, **given).rho == pytest.approx(root, rel=1e-10)


def test_saturation_of_a_long_chain_against_teqp():
    found = fv.saturation(chain(60), T=1180).check()
    assert_allclose([found.rho_liquid, found.rho_vapor], [46.474998614, 33.701593812], rtol=1e-7)


@allow_failures
@pytest.mark.parametrize(
    ("m", "T", "rho"),
    [
        (50, 1162.4356716, 51.265370452),
        (60, 1181.0699152, 39.84652522),
        (100, 1225.9518125, 19.485308751),
        (300, 1294.4471814, 3.9938339602),
        (1000, 1340.8177283, 0.66535823114),
    ],
)
def test_long_chains_boil_up_to_the_critical_point_of_teqp(m, T, rho):
    critical = fv.critical_point(chain(m)).check()
    assert_allclose([critical.T, critical.rho], [T, rho], rtol=1e-7)
    assert fv.saturation(chain(m), T=T * (1 - np.geomspace(1e-6, 0.2, 30))).ok.all()
    assert fv.saturation(chain(m), T=T * 1.00001).status == fv.Status.NO_SOLUTION
