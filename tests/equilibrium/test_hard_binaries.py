"""Critical points and three phases of binaries that mislead a search, against the brute-force judge."""

import numpy as np
import pytest
from pytest import approx

import fastvle as fv
from bench.judge import gibbs, scans
from bench.judge.sources import FLUIDS
from bench.judge.systems import System
from tests.fluids import allow_failures

pytestmark = allow_failures


def system(first, second, rule, **parameters):
    constants = (FLUIDS.get(fluid, fluid) for fluid in (first, second))
    return System("", "PengRobinson", rule, *constants, **parameters)


def packing(mixture, T, rho, x):
    return rho * gibbs.covolume(mixture.binary, T, *x)


def lowest(mixture, T, P, rho, x):
    return scans.lowest(mixture.binary, T, P, *x, packing(mixture, T, rho, x), scans.DENSE)[0]


NEAR_PURE_VAPOR = system("propane", "n-hexatriacontane", "QQuadratic", k=0.003, q=1.046)
WITH_A_POLE = system(
    (671.416, 4.224e6, 0.412), (229.362, 4.592e6, 0.407), "WongSandler", k=0.426, tau12=-0.876, tau21=0.496, alpha=0.332
)


@pytest.mark.parametrize(
    ("mixture", "z1"), [(NEAR_PURE_VAPOR, np.linspace(0.993, 0.994, 21)), (WITH_A_POLE, np.linspace(0.3, 0.5, 21))]
)
def test_a_critical_point_is_ok_just_where_no_phase_lies_below_its_plane(mixture, z1):
    found = fv.critical_point(mixture.model, z1=z1)
    assert found.ok.any() and not found.ok.all()
    for i in np.flatnonzero(found.status <= fv.Status.UNSTABLE):
        assert found.ok[i] == (lowest(mixture, found.T[i], found.P[i], found.rho[i], found.z[i]) > -1e-8)


def test_a_critical_point_whose_envelope_is_lost_comes_from_its_line():
    """The slope of the judge's Gibbs energy has neither a first nor a second derivative there."""
    mixture, k12 = system("water", "carbon dioxide", "Quadratic", k=0.211), [0.211, np.nan, 0.0, 0.211]
    found = fv.critical_point(mixture.model, z1=0.6316, parameters={"k12": k12})
    assert found.ok[[0, 3]].all() and found.status[1] == fv.Status.INVALID and found.T[0] == found.T[3]
    T, P, rho, z = found.T[0], found.P[0], found.rho[0], found.z[0]
    assert approx(8.217e8, rel=1e-3) == P and lowest(mixture, T, P, rho, z) > -1e-8
    shifts, slopes = np.linspace(-2e-3, 2e-3, 7), []
    for w in z[0] + shifts:
        root = gibbs.nearest_root(mixture.binary, T, P, w, 1 - w, packing(mixture, T, rho, z))
        slopes.append(np.subtract(*gibbs.potentials(mixture.binary, T, P, w, 1 - w, root)))
    _, first, second, *_ = np.polynomial.polynomial.polyfit(shifts, slopes, 5)
    assert abs(first) < 1e-6 and abs(second) < 1e-5


def test_a_line_to_a_second_critical_point_of_a_fluid_does_not_join_the_two():
    """Soave's alpha function gives butane another at 16,000 K, and the line from eicosane runs there."""
    mixture = system("n-butane", "n-eicosane", "MHV1", tau12=1.727, tau21=1.402, alpha=0.443)
    diagram = fv.pt_diagram(mixture.model).check()
    assert diagram.type == "III" and len(diagram.three_phase_lines) == 1
    found = fv.three_phase(mixture.model, T=364.093).check()
    assert approx(1.2395e6, rel=1e-3) == found.P  # where the convex hull of the judge's Gibbs energy gains a gap
    assert lowest(mixture, found.T, found.P, found.phases.rho[1], found.phases.x[1]) > -1e-8


def test_three_phases_are_found_on_a_line_that_only_another_leads_to():
    """The pressures are where the convex hull of the judge's Gibbs energy gains a gap."""
    mixture = system("n-hexatriacontane", "ethylene", "QQuadratic", k=-0.019, q=1.396)
    T = [148.333, 242.0845, 650.9466]
    found = fv.three_phase(mixture.model, T=T, parameters={"k12": [[-0.019], [-0.03]]})
    assert approx([11219, 807949, 8708734], rel=2e-3) == found.P[0]
    np.testing.assert_equal(found.P[1], fv.three_phase(mixture.model, T=T, parameters={"k12": -0.03}).P)


def test_two_liquids_that_mix_under_pressure_and_boil_before_they_mix_on_heating():
    """Their critical line crosses neither isobar of the search. The pressure is from the judge's convex hull."""
    mixture = system("ethane", "hydrogen sulfide", "WongSandler", k=0.44, tau12=1.847, tau21=0.353, alpha=0.273)
    assert fv.pt_diagram(mixture.model).check().type == "II"
    assert approx(2.056e6, rel=1e-3) == fv.three_phase(mixture.model, T=260).P


def test_nothing_is_ruled_out_beyond_a_line_that_leaves_at_high_pressure():
    """The convex hull of the judge's Gibbs energy has three phases at 113 K and 8.2 kPa."""
    mixture = system((730.416, 3.862e6, 0.17), (163.63, 3.98e6, 0.85), "QQuadratic", k=-0.098, q=1.238)
    cold, hot = fv.three_phase(mixture.model, T=[113.2, 700]).status
    assert cold != fv.Status.NO_SOLUTION and hot == fv.Status.NO_SOLUTION


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_fraction_that_underflows_gives_statuses_and_no_numpy_warning():
    model = fv.PengRobinson(["carbon dioxide", "tridecane"], fv.Quadratic(k=0.08))
    isotherm = fv.pxy(model, T=5)
    assert (np.isnan(isotherm.P) == (isotherm.status == fv.Status.NOT_CONVERGED)).all()
