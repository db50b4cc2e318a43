"""OK means the equilibrium: bubble and dew points where liquids do not mix, held against brute force."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastvle as fv
from bench.judge import wet
from bench.judge.boundaries import answers, boundaries
from bench.judge.sources import FLUIDS, random_states
from bench.judge.systems import States, System
from bench.judge.verdicts import FAULTS, judge, lowest_tpd
from tests.fluids import allow_failures
from tests.known_faults import ROWS, states_of

CO2_TRIDECANE = System("", "PengRobinson", "Quadratic", FLUIDS["carbon dioxide"], FLUIDS["n-tridecane"], k=0.1)
HEXANE_WATER = System("", "PengRobinson", "Quadratic", FLUIDS["n-hexane"], FLUIDS["water"], k=0.48)


def faults(states, judged=judge):
    return [(each.kind, each.state.source) for each in judged(states, states.ask()) if each.kind in FAULTS]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['kind']}: {row['system']}")
def test_known_faults(row):
    states = states_of(row)[0]
    found = states.ask()
    if row["expect"] == "not OK" or (row["expect"] == "value or not OK" and not found.ok):
        assert found.status == fv.Status.UNSTABLE
        assert states.sought(found) == pytest.approx(float(row["got"]), rel=1e-6)
        return
    assert found.ok and states.sought(found) == pytest.approx(float(row["right"]), rel=1e-6)
    incipient = found.y1 if states.bubble else found.x1
    if (right := row["right_incipient1"]).startswith("below"):
        assert incipient < float(right.split()[1])
    else:
        assert incipient == pytest.approx(float(right), rel=1e-4)


@pytest.mark.parametrize("row", [row for row in ROWS if "missed" in row["kind"] or row["kind"] == "far-root"])
def test_temperatures_are_found_without_the_test_too(row):
    states = states_of(row)[0]
    assert states.sought(states.ask(stability=False)) == pytest.approx(float(row["right"]), rel=1e-6)


@pytest.mark.parametrize("rule", ["Quadratic", "QQuadratic", "WongSandler", "HuronVidal"])
def test_random_states_pass_the_judge(rule):
    calls = list(random_states(300, seed=5, equations=["PengRobinson"], rules=[rule]))
    assert [fault for states in calls for fault in faults(states)] == []
    assert not any((states.ask().status == fv.Status.NOT_CONVERGED).any() for states in calls)


def test_wet_gases_agree_with_the_flash():
    assert [fault for states in wet.wet_states(40, seed=3) for fault in faults(states, wet.judge)] == []


@pytest.mark.parametrize(
    ("system", "T"),
    [
        (System("", "PengRobinson", "Quadratic", FLUIDS["methanol"], FLUIDS["n-hexane"], k=0.02), 320.0),
        (System("", "PengRobinson", "Quadratic", FLUIDS["carbon dioxide"], FLUIDS["n-hexadecane"], k=0.1), 304.0),
        (System("", "PengRobinson", "QQuadratic", FLUIDS["ethane"], FLUIDS["n-heptane"], k=-0.027, q=0.649), 114.0),
        (
            System("", "PengRobinson", "QQuadratic", FLUIDS["n-tridecane"], FLUIDS["carbon dioxide"], 0.105, 1.361),
            233.0,
        ),
        (
            System("", "PengRobinson", "QQuadratic", FLUIDS["n-tridecane"], FLUIDS["carbon dioxide"], 0.079, 0.743),
            303.6,
        ),
        (System("", "PengRobinson", "WongSandler", FLUIDS["n-decane"], FLUIDS["nitrogen"], 0.316, 1, 1.3, 1.2), 132.4),
        (System("", "PengRobinson", "WongSandler", FLUIDS["hydrogen"], FLUIDS["1-butanol"], 0.04, 1, 1.2, 0.1), 31.6),
    ],
)
def test_the_status_changes_where_a_third_phase_meets_the_plane(system, T):
    """Most of these have a narrow well of another liquid, which a descent or a long step passes over."""
    states = States(system, "bubble_pressure", np.full(1500, T), np.linspace(0.002, 0.998, 1500))
    found = states.ask()
    distance, unstable = lowest_tpd(states, found), found.status == fv.Status.UNSTABLE
    assert found.ok.any() and unstable.any()
    assert (distance[found.ok] > -1e-7).all() and (distance[unstable] < -1e-9).all()


@pytest.mark.parametrize(
    "state",
    [
        States(CO2_TRIDECANE, "bubble_pressure", 304.4816053511706, 0.78352809038287),
        States(
            System("", "PatelTeja", "MHV1", FLUIDS["n-eicosane"], FLUIDS["water"], 0, 1, 1.874, 0.843, 0.306),
            "dew_pressure",
            562.3,
            0.025,
        ),
        States(
            System(
                "",
                "PengRobinson",
                "HuronVidal",
                FLUIDS["ethane"],
                FLUIDS["n-hexatriacontane"],
                0,
                1,
                1.981,
                0.67,
                0.263,
            ),
            "bubble_pressure",
            874.8,
            0.4777,
        ),
    ],
    ids=["beside a three-phase line", "below two dense fluids", "below a retrograde one"],
)
def test_the_lowest_of_several_pressures_is_returned(state):
    first, _ = answers(state, boundaries(state))
    assert state.ask().P == pytest.approx(first.value, rel=1e-6)


@pytest.mark.parametrize(
    ("system", "call", "given", "z1"),
    [
        (
            System("", "SoaveRedlichKwong", "QQuadratic", FLUIDS["acetone"], FLUIDS["hydrogen sulfide"], 0.17, 0.659),
            "dew_temperature",
            8.439e6,
            0.0858,
        ),
        (
            System(
                "",
                "SoaveRedlichKwong",
                "WongSandler",
                FLUIDS["n-butane"],
                FLUIDS["ethylene"],
                0.103,
                1,
                2.095,
                0.438,
                0.383,
            ),
            "bubble_pressure",
            422.43,
            1 - 1.1e-07,
        ),
    ],
    ids=["beside a critical point", "of a nearly pure fluid"],
)
def test_a_split_that_is_narrower_than_the_ladders_rungs(system, call, given, z1):
    state = States(system, call, given, z1)
    assert state.sought(state.ask()) == pytest.approx(answers(state, boundaries(state))[0].value, rel=1e-5)


@pytest.mark.parametrize("stability", [True, False])
@pytest.mark.parametrize(("call", "ends"), [("dew_pressure", (300, 450)), ("dew_temperature", (2e4, 2e6))])
def test_an_answer_does_not_depend_on_the_size_of_its_batch(call, ends, stability):
    given, y1 = np.meshgrid(np.linspace(*ends, 200), np.linspace(0.01, 0.99, 200), indexing="ij")
    states = States(HEXANE_WATER, call, given.ravel(), y1.ravel())
    large, parts = states.ask(stability), [states[start::10].ask(stability) for start in range(10)]
    for start, part in enumerate(parts):
        assert_array_equal(large.status[start::10], part.status)
        assert_allclose(states.sought(large)[start::10], states.sought(part), rtol=1e-8)


@allow_failures
def test_a_region_of_two_dense_fluids_is_found_with_three_components():
    """A third component that is the second again must change nothing."""
    names = {"ethane": "ethane", "water": "water", "water again": "water"}
    ethane, water, twin = (
        fv.Component(n, **dict(zip(("Tc", "Pc", "omega"), FLUIDS[f], strict=True))) for n, f in names.items()
    )
    model = fv.PengRobinson([ethane, water, twin], fv.Quadratic(k=[[0, 0.174, 0.174], [0.174, 0, 0], [0.174, 0, 0]]))
    binary = fv.bubble_pressure(fv.PengRobinson([ethane, water], fv.Quadratic(k=0.174)), T=629, x1=0.122)
    assert binary.ok and binary.P > 1e8
    assert fv.bubble_pressure(model, T=629, x=[0.122, 0.5, 0.378]).P == pytest.approx(binary.P, rel=1e-8)
