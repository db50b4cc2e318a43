"""One point at a time, every stage gives the answer of the ordinary call on arrays, to the last bit."""

import operator
import warnings

import numba
import numpy as np
import pytest

import fastvle as fv
from fastvle import Status
from tests.conformance.suite import CASES, bubble_point, each
from tests.fluids import CO2, CO2_BUTANE, CO2_BUTANOL, WET, WITH_A_POLE, allow_failures, reference
from tests.prepared.points import assert_same_as_arrays

MODELS = {"near two liquids": CO2_BUTANOL, "wet": WET, "with a pole": WITH_A_POLE}
PARAMETERS = {"k12": "kij"} | {
    f"{name}{i}": f"{name}{i}{unit}" for name, unit in (("Tc", "_K"), ("Pc", "_Pa"), ("omega", "")) for i in (1, 2)
}  # and their columns
BOUNDARIES = [
    (fv.bubble_pressure, "T", "x"),
    (fv.bubble_temperature, "P", "x"),
    (fv.dew_pressure, "T", "y"),
    (fv.dew_temperature, "P", "y"),
]


def hard_states(model, count=48):
    """With pure fluids, traces and a missing number among them."""
    rng, n = np.random.default_rng(3), len(model.components)
    z = rng.dirichlet(np.full(n, 0.6), count)
    z[:n], z[n, 0] = np.eye(n), 1e-30
    T, P = rng.uniform(200, 680, count), 10 ** rng.uniform(3, 7.6, count)
    T[-1] = P[-1] = np.nan
    return {"T": T, "P": P, "z": 3 * z}, {"k12": model.parameters["k12"] + rng.uniform(-0.1, 0.1, count)}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(("calculation", "given", "letter"), BOUNDARIES)
@pytest.mark.parametrize("options", [{}, {"stability": False}, {"branch": "retrograde"}], ids=str)
def test_bubble_and_dew_points(name, calculation, given, letter, options):
    states, parameters = hard_states(MODELS[name])
    arguments = {given: states[given], letter: states["z"]}
    statuses = assert_same_as_arrays(calculation, MODELS[name], arguments, parameters, **options)
    assert {Status.NO_SOLUTION, Status.INVALID} <= statuses
    assert Status.OK in statuses or "branch" in options


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("max_phases", [2, 4])
def test_flashes(name, max_phases):
    statuses = assert_same_as_arrays(fv.flash, MODELS[name], *hard_states(MODELS[name], 150), max_phases=max_phases)
    assert {Status.OK, Status.INVALID} <= statuses


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("pair", ["P h", "P s", "T v", "u v", "T beta", "P beta"])
def test_flashes_at_other_specifications(name, pair):
    """Some of the values are those of other states, and may have no answer."""
    states, parameters = hard_states(MODELS[name], 24)
    with warnings.catch_warnings(action="ignore"):
        flashed = fv.flash(MODELS[name], **states, parameters=parameters)
        given = {each: getattr(flashed, each).copy() for each in pair.split()}
    given[pair.split()[1]][:6] = np.roll(given[pair.split()[1]][:6], 1)
    statuses = assert_same_as_arrays(fv.flash, MODELS[name], given | {"z": states["z"]}, parameters)
    assert {Status.OK, Status.INVALID} <= statuses


@allow_failures
@pytest.mark.parametrize("compiled", [False, True])
def test_extra_fields(compiled):
    (T, P, z), totals = hard_states(WET)[0].values(), ("h", "s", "u", "v")
    for calculation, letter, extra in ((fv.state, "x", totals), (fv.flash, "z", (*totals, "phases"))):
        function = fv.prepare(calculation, WET, extra=extra)
        call = numba.njit(lambda function, *values: function(*values)) if compiled else operator.call
        points = [call(function, *values) for values in zip(T, P, z, strict=True)]
        whole = calculation(WET, T=T, P=P, **{letter: z})
        for name in totals:
            np.testing.assert_allclose([getattr(each, name) for each in points], getattr(whole, name), rtol=1e-9)
    assert whole.n_phases.max() == 3
    for name in ("beta", "x", "rho"):
        np.testing.assert_array_equal([getattr(each.phases, name) for each in points], getattr(whole.phases, name))


@pytest.mark.parametrize("phase", ["liquid", "vapor", "stable"])
def test_states(phase):
    states, parameters = hard_states(WET)
    states["x"] = states.pop("z")
    assert Status.UNSTABLE in assert_same_as_arrays(fv.state, WET, states, parameters, phase=phase, stability=True)
    states["rho"] = states.pop("P") / 1e3
    assert Status.OK in assert_same_as_arrays(fv.state, WET, states, phase=phase)


def test_saturation():
    pure = fv.PengRobinson([CO2])
    for given in ({"T": np.linspace(150, 320, 9)}, {"P": np.geomspace(1, 1e7, 9)}):
        assert assert_same_as_arrays(fv.saturation, pure, given) == {Status.OK, Status.NO_SOLUTION}
    assert assert_same_as_arrays(fv.state, pure, {"P": [1e5, 1e7], "T": [300, 300]}) == {Status.OK}


def test_a_first_fraction_a_new_slope_and_any_order():
    given, parameters = {"x1": [0.0, 0.3, 1.0], "T": [250, 320, 290]}, {"k12_T": [0, 1e-3, 0], "Tc2": [425, 420, 430]}
    assert assert_same_as_arrays(fv.bubble_pressure, CO2_BUTANE, given, parameters) == {Status.OK}


@each(CASES)
def test_every_model(case):
    P, twice = bubble_point(case).P, np.array([case.x, case.x])
    assert Status.OK in assert_same_as_arrays(fv.bubble_pressure, case.model, {"T": [case.T, case.T - 5], "x": twice})
    given = {"T": [case.T] * 2, "P": [0.97 * P, 2 * P], "z": twice}
    assert Status.OK in assert_same_as_arrays(fv.flash, case.model, given)


def test_against_the_reference_table():
    bubble = fv.prepare(fv.bubble_pressure, CO2_BUTANE, given=("T", "x1"), parameters=list(PARAMETERS), stability=False)
    for row in reference("pr_bubble.csv"):
        found = bubble(row["T_K"], row["x1"], *(row[column] for column in PARAMETERS.values()))
        assert (found.P, found.y[0]) == pytest.approx((row["P_Pa"], row["y1"]), rel=1e-7)
