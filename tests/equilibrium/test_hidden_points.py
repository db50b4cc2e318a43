"""Bubble and dew points that no curve from an ordinary state leads to. The values are the brute-force judge's."""

import numpy as np
import pytest

import fastvle as fv
from bench.judge.sources import FLUIDS
from bench.judge.systems import States, System
from bench.judge.verdicts import measure
from tests.fluids import allow_failures


def wong_sandler(equation, first, second, k, tau12, tau21, alpha):
    return System("", equation, "WongSandler", FLUIDS[first], FLUIDS[second], k, tau12=tau12, tau21=tau21, alpha=alpha)


def lcvm(first, second, tau12, tau21, alpha):
    return System("", "PatelTeja", "LCVM", FLUIDS[first], FLUIDS[second], tau12=tau12, tau21=tau21, alpha=alpha)


ETHANE_EICOSANE = wong_sandler("PatelTeja", "ethane", "n-eicosane", -0.018, 0.595, 1.384, 0.318)
ETHANOL_ARGON = wong_sandler("PatelTeja", "ethanol", "argon", 0.232, 2.298, 0.49, 0.345)
METHANE_WATER = wong_sandler("PatelTeja", "methane", "water", 0.372, 2.15, 0.431, 0.418)
EICOSANE_WATER = wong_sandler("SoaveRedlichKwong", "n-eicosane", "water", -0.049, 1.63, 1.315, 0.256)
HEPTANE_WATER = wong_sandler("PengRobinson", "n-heptane", "water", 0.316, -0.491, 0.111, 0.21)
CO2_HEXADECANE = lcvm("carbon dioxide", "n-hexadecane", -0.332, 1.294, 0.466)
WAX_ETHYLENE = lcvm("n-hexatriacontane", "ethylene", 1.597, 1.346, 0.35)
EICOSANE_METHANE = lcvm("n-eicosane", "methane", 0.109, -0.921, 0.406)
BENZENE_BUTANOL = lcvm("benzene", "1-butanol", 1.862, 1.783, 0.217)
CO2_TRIDECANE = System("", "PatelTeja", "QQuadratic", FLUIDS["carbon dioxide"], FLUIDS["n-tridecane"], 0.074, q=0.641)
WAX_HYDROGEN = System("", "PengRobinson", "QQuadratic", FLUIDS["n-hexatriacontane"], FLUIDS["hydrogen"], 0.096, q=0.736)

CASES = {
    "on an island": (CO2_TRIDECANE, "bubble_pressure", 662.932318125, 0.64591005989, "normal", 20518404.7),
    "on an island of a wax": (WAX_HYDROGEN, "bubble_pressure", 870.229368168, 0.29964856186, "normal", 18729294.3),
    "hotter than a split": (CO2_HEXADECANE, "bubble_temperature", 4825780.099, 0.658947680, "normal", 670.83334),
    "after a retrograde one": (WAX_ETHYLENE, "bubble_temperature", 681079.0256, 0.993858462, "normal", 859.9685),
    "colder than the ordinary": (ETHANOL_ARGON, "bubble_temperature", 5902325.269, 0.980827405, "normal", 211.99909),
    "colder, in a heavy oil": (EICOSANE_METHANE, "bubble_temperature", 910779.2517, 0.978132609, "normal", 404.44661),
    "as the covolume shrinks": (METHANE_WATER, "bubble_temperature", 7847430.809, 0.977274764, "normal", 510.91548),
    "short of the gap": (ETHANE_EICOSANE, "bubble_pressure", 803.6794614, 0.99995891384062, "normal", 3.7828236e8),
    "steep in T": (EICOSANE_WATER, "dew_temperature", 6241.643949, 0.169679893, "retrograde", 1083.3667),
    "steeper": (BENZENE_BUTANOL, "dew_temperature", 211.0103574, 0.112341691, "retrograde", 990.17613),
    "just past the pole": (HEPTANE_WATER, "bubble_temperature", 779.1848282, 0.196187507, "retrograde", 1379.3033),
}


@pytest.mark.parametrize(("system", "call", "given", "z1", "branch", "right"), CASES.values(), ids=CASES)
def test_the_first_stable_point_is_found(system, call, given, z1, branch, right):
    state = States(system, call, np.array([given]), np.array([z1]), branch)
    found = state.ask()
    assert found.ok and state.sought(found) == pytest.approx(right, rel=1e-6)
    distance, mismatch, _, _ = measure(state, found)
    assert distance > -1e-8 and mismatch < 1e-8


def test_one_point_alone_is_the_colder_one_too():
    assert fv.bubble_temperature(ETHANOL_ARGON.model, P=5902325.269, x1=0.980827405).T == pytest.approx(211.99909)


@allow_failures
def test_a_phase_between_the_feed_and_the_gap_shows_in_a_flash():
    """The feed starts to split at 378.3 MPa."""
    found = fv.flash(ETHANE_EICOSANE.model, T=803.6794614, P=[3.75e8, 3.82e8], z1=0.99995891384062)
    assert found.n_phases.tolist() == [1, 2]


def test_a_deep_trace_has_its_fugacity_with_the_q_rule():
    system = System("", "PengRobinson", "QQuadratic", FLUIDS["water"], FLUIDS["n-decane"], k=0.462, q=0.664)
    states = States(system, "dew_pressure", np.linspace(330, 420, 200), np.full(200, 1 - 2e-9))
    found = states.ask()
    assert found.ok.all() and (found.x[:, 1] < 1e-20).all()
    assert measure(states, found)[1].max() < 1e-9
