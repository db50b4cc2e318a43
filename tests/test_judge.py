"""The judge of bubble and dew points must know the models, convict wrong answers and acquit right ones."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

import fastvle as fv
from bench.judge import gibbs, scans, wet
from bench.judge.__main__ import main
from bench.judge.batches import differences
from bench.judge.boundaries import boundaries, conditions
from bench.judge.sources import FLUIDS, random_system, temperature_range
from bench.judge.systems import States, System
from bench.judge.verdicts import FAULTS, judge, lowest_tpd
from bench.mixtures import CONDENSATE_FEED
from tests.known_faults import MODELS, ROWS, states_of

CO2_BUTANE = System("", *MODELS["PR"], FLUIDS["carbon dioxide"], FLUIDS["n-butane"], k=0.13)


def answer_at(states, value, status="OK"):
    """The table has no phases, so this takes the local minimum of the distance that is nearest to 0."""
    binary, z = states.system.binary, np.array([states.z1[0], 1 - states.z1[0]])
    T, P = conditions(states[0], value)
    w, rho = np.full(2, np.nan), [np.nan, np.nan]
    if np.isfinite(value):
        feed = gibbs.both_roots(binary, T, P, *z)[2 if states.bubble else 3]
        plane, root = gibbs.potentials(binary, T, P, *z, feed), int(states.bubble)

        def phase(s):
            return *scans.fractions(s), gibbs.both_roots(binary, T, P, *scans.fractions(s))[2 + root]

        def excess(s):
            return np.subtract(gibbs.potentials(binary, T, P, *phase(s)), plane)

        grid = np.arange(-60, 60, 0.02)
        slope = np.array([np.subtract(*excess(s)) for s in grid])
        starts = grid[:-1][(slope[:-1] < 0) & (slope[1:] > 0)]
        minima = [brentq(lambda s: np.subtract(*excess(s)), s, s + 0.02) for s in starts]
        others = [s for s in minima if abs(s - np.log(z[0] / z[1])) + abs(phase(s)[2] - feed) > 1e-3]
        *w, other = phase(min(others, key=lambda s: np.abs(excess(s)).max()))
        rho = [feed / gibbs.covolume(binary, T, *z), other / gibbs.covolume(binary, T, *w)]
    phases = (z, w, *rho) if states.bubble else (w, z, *rho[::-1])
    return fv.Equilibrium(*(np.array([each]) for each in (T, P, *phases, fv.Status[status])))


def faults(states, answer):
    return [finding.kind for finding in judge(states, answer) if finding.kind in FAULTS]


@pytest.mark.parametrize("rule", gibbs.RULES)
@pytest.mark.parametrize("equation", gibbs.EQUATIONS)
@pytest.mark.filterwarnings("ignore::fastvle.EquilibriumWarning")
def test_the_judge_has_the_models_of_fastvle(equation, rule):
    rng = np.random.default_rng(1)
    systems = [random_system(rng, equation, rule) for _ in range(10)]
    for system in (*systems, replace(systems[0], first=FLUIDS["hydrogen"])):
        T, P = rng.uniform(*temperature_range(system), 40), 10 ** rng.uniform(-8, 9, 40)
        x = np.array([scans.fractions(s) for s in rng.normal(size=40) * np.tile([1, 15], 20)])
        points = [(system.binary, *point) for point in zip(T, P, *x.T, strict=True)]
        for root, phase in enumerate(("liquid", "vapor")):
            state = fv.state(system.model, T=T, P=P, x=x, phase=phase, threads=1)
            g, packing = np.transpose([gibbs.both_roots(*point)[root::2] for point in points])
            mu = [gibbs.potentials(*point, eta) for point, eta in zip(points, packing, strict=True)]
            np.testing.assert_allclose(np.where(g < np.inf, g, np.nan), (x * state.ln_phi).sum(1), 1e-9, 1e-9)
            np.testing.assert_allclose(mu, np.log(x) + state.ln_phi, 1e-8, 1e-8)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['kind']}: {row['system']}")
def test_known_faults_are_convicted_and_their_corrections_acquitted(row):
    states, status = states_of(row), row["got_status"]
    found = boundaries(states[0])

    def boundary_at(text):
        (match,) = [each for each in found if each.value == pytest.approx(float(text), rel=1e-6)]
        return match

    value = float(row["got"])
    kind = {"OK": "metastable OK", "NO_SOLUTION": "false NO_SOLUTION"}.get(status, "NOT_CONVERGED with answer")
    if row["kind"] == "far-root":
        value, kind = boundary_at(value).value, "wrong root"
    got = answer_at(states, value, status)
    assert [each.kind for each in judge(states, got)] == [kind]
    assert lowest_tpd(states, got) == pytest.approx(float(row["got_tpd"]), rel=0.05, abs=1e-6, nan_ok=True)
    if row["got_status_with_stability"] == "UNSTABLE":
        marked = answer_at(states, float(row["got"]), "UNSTABLE")
        assert faults(states, marked) == ["UNSTABLE with answer"] * (row["expect"] == "value")
    if row["right"]:
        value = boundary_at(row["right"]).value
        assert faults(states, answer_at(states, value)) == []
        assert faults(states, answer_at(states, value, "UNSTABLE")) == ["false UNSTABLE"]
        right = answer_at(states, value)
        assert faults(states, replace(right, T=1.001 * right.T, P=1.001 * right.P)) == ["no equilibrium"]


def test_the_branches_of_a_dew_pressure_are_told_apart():
    normal = States(CO2_BUTANE, "dew_pressure", np.array([344.26]), np.array([0.75]))
    retrograde = replace(normal, branch="retrograde")
    lower, upper = boundaries(normal[0])
    assert (lower.bubble, lower.normal, upper.bubble, upper.normal) == (False, True, False, False)
    for states, right, wrong in ((normal, lower, upper), (retrograde, upper, lower)):
        assert faults(states, answer_at(states, right.value)) == []
        assert faults(states, answer_at(states, wrong.value)) == ["wrong root"]
    hot = replace(normal, given=np.array([430.0]))
    assert faults(hot, answer_at(hot, np.nan, "NO_SOLUTION")) == []


@pytest.mark.parametrize("z1", [0.0, 1e-14, 1e-8, 1 - 1e-6])
def test_a_narrow_boiler_is_found_between_the_rungs(z1):
    for call, given in (("bubble_pressure", 300.0), ("bubble_temperature", 3.7e6)):
        state = States(CO2_BUTANE, call, given, z1)
        found = [each for each in boundaries(state) if not each.two_liquids]
        assert sorted((each.bubble, each.normal) for each in found) == [(False, True), (True, True)]
        assert [each.value for each in found] == pytest.approx([state.sought(state.ask())] * 2, rel=1e-4)


def test_an_answer_that_depends_on_its_batch_is_found():
    states = States(CO2_BUTANE, "bubble_pressure", np.full(5, 300.0), np.linspace(0.1, 0.5, 5))
    answer = states.ask()
    changed = replace(answer, P=answer.P * [1, 1 + 1e-6, 1, 1, 1], status=np.array([0, 0, 0, fv.Status.UNSTABLE, 0]))
    found = differences(np.random.default_rng(0), states, changed, True)
    assert sorted(each.state.z1 for each in found) == [states.z1[1], states.z1[3]]


def test_the_command_fails_on_a_fault_and_writes_how_to_repeat_it(monkeypatch, tmp_path, capsys):
    ask, log = States.ask, tmp_path / "faults.jsonl"
    monkeypatch.setattr(States, "ask", lambda self: replace(ask(self), rho_vapor=1.01 * ask(self).rho_vapor))
    options = ["--source", "jaubert", "random", "--states", "12", "--equation", "PengRobinson", "--rule", "Quadratic"]
    with pytest.raises(SystemExit, match="no equilibrium"):
        main([*options, "--faults", str(log), "--workbook", str(tmp_path / "absent.xlsx")])
    assert "jaubert is skipped" in capsys.readouterr().out
    fault = next(line for line in map(json.loads, log.read_text().splitlines()) if line["kind"] == "no equilibrium")
    again = eval(fault["python"])
    assert fault["value"] in (pytest.approx(again.T), pytest.approx(again.P))


def test_wet_gases_are_held_against_the_flash():
    z = CONDENSATE_FEED / CONDENSATE_FEED.sum()
    state = wet.WetStates(wet.WetGas(0.5), "dew_pressure", 350.0, z)
    found = wet.boundaries(state)
    first = found[0]
    assert (first.bubble, first.normal, first.two_liquids, first.unclear) == (False, True, False, False)
    for status, factor, kind in (
        ("OK", 1, None),
        ("OK", 1.01, "metastable OK"),
        ("OK", 0.99, "no equilibrium"),
        ("UNSTABLE", 1, "false UNSTABLE"),
        ("UNSTABLE", 1.01, "UNSTABLE with answer"),
        ("NO_SOLUTION", np.nan, "false NO_SOLUTION"),
    ):
        assert wet.verdict(state, status, factor * first.value, found) == kind
    assert wet.verdict(replace(state, branch="retrograde"), "OK", first.value, found) == "wrong root"
