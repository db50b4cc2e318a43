"""The benchmark's own checks must be able to fail. Nothing is timed here."""

import numpy as np
import pytest

import fastvle as fv
from bench import jaubert, tangent_plane
from bench.measured import direct_pressures
from tests.fluids import BUTANE, CO2, CO2_BUTANE, WET, allow_failures


def test_direct_pressures_take_the_nearer_dew_point_and_lose_what_is_unreached():
    upper = fv.dew_pressure(CO2_BUTANE, T=344.26, y1=0.75, branch="retrograde").P
    lower = fv.dew_pressure(CO2_BUTANE, T=344.26, y1=0.75).P
    data = fv.Dataset(T=344.26, P=[1.01 * upper, 0.99 * lower, 8e6], x1=[np.nan, np.nan, 0.9], y1=[0.75, 0.75, np.nan])
    np.testing.assert_allclose(direct_pressures(CO2_BUTANE, data, {"k12": [0.13]}), [[upper, lower, np.nan]])


@pytest.mark.filterwarnings("ignore::fastvle.FitWarning")
def test_a_lost_point_counts_in_full_unless_it_is_a_critical_point_left_out(monkeypatch):
    monkeypatch.setattr(fv.Dataset, "as_components", lambda self: [CO2, BUTANE])
    monkeypatch.setattr(jaubert, "GRID", np.array([0.12, 0.13, 0.14]))
    x1 = np.linspace(0.1, 0.6, 9)
    P = fv.bubble_pressure(CO2_BUTANE, T=344.26, x1=x1).P
    data = fv.Dataset(T=344.26, P=[*P, 8e6], x1=[*x1, 0.9], critical=[False] * 9 + [True])
    (_, all_points, with_it, _), (_, others, without, _) = jaubert.outcomes(data)
    assert (all_points, others) == (10, 9)
    assert [*with_it, *without] == pytest.approx([0.13, 10, 0.13, 0], abs=1e-6)
    assert jaubert.Outcome(0, 16.9).is_near(with_it) and not jaubert.Outcome(0, 17.1).is_near(with_it)


@allow_failures
def test_the_brute_force_search_finds_a_third_phase_that_was_left_out():
    constants, given = np.transpose([WET.pure.Tc, WET.pure.Pc, WET.pure.omega]), {"T": [320.0], "P": [1e6]}
    distances = []
    for most in (2, 3):
        phases = fv.flash(WET, **given, z=[0.2, 0.4, 0.4], max_phases=most).phases.x
        distance, unequal = tangent_plane.peng_robinson_errors(
            constants, tangent_plane.quadratic(np.array(WET.mixing.k)), *given.values(), phases
        )
        assert unequal < 1e-9
        distances += distance.tolist()
    assert distances[0] < -0.1 and abs(distances[1]) < 1e-9
