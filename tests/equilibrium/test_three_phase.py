"""Three phases and P-T diagrams of binaries, against 25-digit references and a convex hull of the energy."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import fastvle as fv
from fastvle.cli.main import main
from fastvle.equilibrium import binary_states
from tests.convex_hull import least_distance, potentials, surface, three_phase_pressures
from tests.fluids import (
    BUTANE,
    CO2,
    CO2_BUTANE,
    ETHANOL,
    HYDROGEN,
    PROPANE,
    WATER,
    WITH_A_POLE,
    allow_failures,
    peng_robinson,
)

REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "binary.json").read_text())
MODELS = {
    name: peng_robinson(mixture["Tc"], mixture["Pc"], mixture["omega"], mixture["kij"][0][1])
    for name, mixture in REFERENCE["mixtures"].items()
}
TYPE_II, TYPE_IV, TYPE_V = (MODELS[name] for name in ("CO2+C8 k=0.12", "CO2+C13 k=0.08", "C1+C6 k=0"))
OK, NO_SOLUTION = fv.Status.OK, fv.Status.NO_SOLUTION
each_mixture = pytest.mark.parametrize("name", MODELS)


def cases(kind, name):
    return [case for case in REFERENCE[kind] if case["mixture"] == name]


def close(expected, tolerance=1e-8):
    return approx(np.array(expected), rel=tolerance, abs=0)


def assert_three_stable_phases(model, T, x, rho):
    mu, _ = potentials(model, T, rho, x)
    assert np.ptp(mu, axis=0).max() < 1e-7
    assert least_distance(model, surface(model, T), rho[0], x[0]) > -1e-8
    assert np.abs(np.diff(np.log(rho[:, None] * x), axis=0)).max(axis=1).min() > 1e-3


@each_mixture
def test_reference_three_phase_states(name):
    for case in cases("three_phase", name):
        found = fv.three_phase(MODELS[name], **{case["given"]: case[case["given"]]})
        assert found.status is OK and np.isnan(found.phases.beta).all()
        assert [found.T, found.P, *found.phases.rho] == close([case["T"], case["P"], *case["rho"]])
        assert found.phases.x.T == close([case["x1"], case["x2"]])


@each_mixture
def test_reference_types_and_end_points(name):
    diagram, [expected] = fv.pt_diagram(MODELS[name], T_min=40, P_max=1e8).check(), cases("types", name)
    assert (diagram.type, len(diagram.end_points)) == (expected["type"], expected["end_points"])
    assert len(diagram.three_phase_lines) == {"I": 0, "IV": 2}.get(diagram.type, 1)
    for end, case in zip(diagram.end_points, sorted(cases("end_points", name), key=lambda c: c["T"]), strict=True):
        names = "T", "P", "x1_critical", "rho_critical", "x1_other", "rho_other"
        assert [end.T, end.P, end.z1, end.rho, end.x_other[0], end.rho_other] == close([case[key] for key in names])
        assert (end.kind, end.end) == (case["kind"], case["end"])
        for lines in (diagram.critical_lines, diagram.three_phase_lines):
            assert sum(abs(line.T[[0, -1]] / end.T - 1).min() < 1e-9 for line in lines) == 1


@allow_failures
@each_mixture
def test_reference_critical_points(name):
    """One at a round composition is `critical_point`'s. One at a round pressure may instead end a cropped line."""
    for case in cases("critical", name):
        found = fv.critical_point(MODELS[name], z1=case["x1"])
        candidates = [[found.T, found.P, found.rho, found.z1]] if found.ok else []
        if case["P"] % 1000 == 0:
            lines = fv.pt_diagram(MODELS[name], P_max=case["P"]).critical_lines
            candidates += [[line.T[i], line.P[i], line.rho[i], line.z1[i]] for line in lines for i in (0, -1)]
        assert min(candidates, key=lambda point: abs(point[0] - case["T"])) == close(
            [case["T"], case["P"], case["rho"], case["x1"]]
        )


@allow_failures
@each_mixture
def test_a_line_reaches_its_end_point_and_no_further(name):
    distances = np.geomspace(1e-3, 1e-9, 7)
    for case in cases("end_points", name):
        inward = 1 if case["end"] == "lower" else -1
        for given in "TP":
            inside, beyond = (
                fv.three_phase(MODELS[name], **{given: case[given] * (1 + way * distances)})
                for way in (inward, -inward)
            )
            assert inside.ok.all() and (beyond.status == NO_SOLUTION).all()
            assert [inside.T[-1], inside.P[-1]] == close([case["T"], case["P"]], 1e-7)
            assert np.sort(abs(inside.phases.x[-1, :, 0] - case["x1_critical"]))[1] < 1e-4


def random_binary(rng):
    Tc, k = rng.uniform(100, 400) * np.array([1, np.exp(rng.uniform(0, 1.2))]), rng.uniform(-0.08, 0.2)
    Pc, omega = [rng.uniform(3e6, 8e6), rng.uniform(1.2e6, 6e6)], [rng.uniform(0, 0.3), rng.uniform(0.1, 0.7)]
    order = rng.permutation(2)
    return peng_robinson(Tc[order], np.take(Pc, order), np.take(omega, order), k), Tc[0] * rng.uniform(0.6, 1.1)


@allow_failures
def test_random_binaries_against_the_convex_hull():
    rng, counts = np.random.default_rng(16), {OK: 0, NO_SOLUTION: 0}
    for model, T in (random_binary(rng) for _ in range(50)):
        found, on_hull = fv.three_phase(model, T=T), three_phase_pressures(model, surface(model, T))
        if len(on_hull) != found.ok:  # a coarse grid can make a facet of a sharp bend
            on_hull = three_phase_pressures(model, surface(model, T, nodes=200))
        counts[found.status] += 1
        assert len(on_hull) == found.ok
        if found.ok:
            assert_three_stable_phases(model, T, found.phases.x, found.phases.rho)
            assert fv.three_phase(model, P=found.P).T == close(T)
    assert min(counts.values()) > 10


@allow_failures
def test_lines_run_on_from_a_point_of_four_phases():
    """The q rule gives this pair two gaps between liquids. Each has its own three-phase line until they meet."""
    pair = [fv.Component("a", Tc=432.4, Pc=7.22e6, omega=0.258), fv.Component("b", Tc=691.3, Pc=2.42e6, omega=0.622)]
    model = fv.SoaveRedlichKwong(pair, fv.QQuadratic(0.043, 1.074))
    lines = fv.pt_diagram(model).check().three_phase_lines
    ends = np.array([line.T[[0, -1]] for line in lines])
    corner = max(ends.ravel(), key=lambda T: np.isclose(ends, T, rtol=1e-9).sum())
    assert len(lines) == np.isclose(ends, corner, rtol=1e-9).sum() == 4
    for T in (corner - 2, corner + 2):
        found = fv.three_phase(model, T=T).check()
        assert_three_stable_phases(model, T, found.phases.x, found.phases.rho)
    assert len(fv.pxy(model, T=corner + 2).three_phases) == 3


def test_a_closed_loop_of_two_liquids_is_of_type_six():
    """NRTL's two terms have opposite signs, so the liquids mix again on cooling."""
    model = fv.PengRobinson([ETHANOL, WATER], fv.HuronVidal(fv.NRTL(tau=[[0, 4], [4, 0]], A=[[0, -4e3], [-4e3, 0]])))
    diagram = fv.pt_diagram(model, T_min=100).check()
    assert (diagram.type, [end.end for end in diagram.end_points]) == ("VI", ["lower", "upper"])
    low, high = (end.T for end in diagram.end_points)
    counts = [len(three_phase_pressures(model, surface(model, T))) for T in (low - 5, (low + high) / 2, high + 5)]
    assert counts == [0, 1, 0]


@allow_failures
def test_points_broadcast_and_none_depends_on_the_others(monkeypatch):
    monkeypatch.setattr(binary_states, "SETS_AT_ONCE", 20)
    T, k12 = np.array([[230], [262], [np.nan], [900]]), np.append(np.linspace(0.15, 0.05, 45), np.nan)
    found = fv.three_phase(TYPE_II, T=T, parameters={"k12": k12}, threads=2)
    assert found.phases.x.shape == (4, 46, 3, 2) and found.phases.rho.shape == found.phases.beta.shape == (4, 46, 3)
    assert set(found.status[1, :-1]) == {OK, NO_SOLUTION} and set(found.status[3, :-1]) == {NO_SOLUTION}
    assert {*found.status[2], *found.status[:, -1]} == {fv.Status.INVALID}
    assert np.isnan(found.P[~found.ok]).all() and np.isnan(found.phases.x[~found.ok]).all()
    for i, j in np.ndindex(2, 15):
        alone = fv.three_phase(TYPE_II, T=T[i, 0], parameters={"k12": k12[3 * j]})
        np.testing.assert_equal([alone.P, alone.phases.x], [found.P[i, 3 * j], found.phases.x[i, 3 * j]])
    assert fv.three_phase(TYPE_II, P=[]).phases.x.shape == (0, 3, 2)


@allow_failures
def test_beyond_the_search_or_a_lost_line_nothing_is_claimed():
    assert fv.three_phase(MODELS["C1+C2"], T=[20, 100]).status.tolist() == [fv.Status.NOT_CONVERGED, NO_SOLUTION]
    assert fv.three_phase(MODELS["C1+C2"], P=[2e8, 1e5]).status.tolist() == [fv.Status.NOT_CONVERGED, NO_SOLUTION]
    assert fv.three_phase(TYPE_II, T=30).ok and fv.three_phase(MODELS["N2+C2"], P=1e-3).ok
    with pytest.warns(fv.EquilibriumWarning, match="lost"):
        diagram = fv.pt_diagram(WITH_A_POLE)
    with pytest.raises(fv.EquilibriumError, match="lost"):
        diagram.check()
    assert fv.three_phase(WITH_A_POLE, T=400).status == fv.Status.NOT_CONVERGED


def test_a_diagram_says_when_its_three_phases_may_be_missing():
    """Its liquids split, and the line that would lead to three phases is lost at the pole."""
    model = fv.PengRobinson([HYDROGEN, CO2], fv.WongSandler(fv.NRTL(tau=[[0, 1.54], [1.04, 0]]), k=0.01))
    with pytest.warns(fv.EquilibriumWarning, match="UNSTABLE"):
        diagram = fv.pxy(model, T=190)
    with pytest.warns(fv.EquilibriumWarning, match="not completed"):
        assert diagram.three_phases == ()
    assert fv.pxy(CO2_BUTANE, T=300).three_phases == ()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fv.three_phase(fv.PengRobinson([CO2]), T=300), "for binaries"),
        (lambda: fv.pt_diagram(fv.PengRobinson([CO2, BUTANE, CO2])), "for binaries"),
        (lambda: fv.three_phase(CO2_BUTANE, T=200, P=1e5), "not both"),
        (lambda: fv.three_phase(CO2_BUTANE, P=0), "positive"),
        (lambda: fv.three_phase(CO2_BUTANE, T=[], threads=0), "threads"),
        (lambda: fv.pt_diagram(CO2_BUTANE, T_min=[100, 200]), "T_min must be one"),
        (lambda: fv.pt_diagram(CO2_BUTANE, T_min=900).plot(), "nothing to draw"),
    ],
)
def test_bad_calls(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_limits_crop_the_lines_and_only_the_temperature_decides_the_type():
    diagram = fv.pt_diagram(TYPE_IV, T_min=250, P_max=8.5e6)
    assert diagram.type == "IV" and len(diagram.end_points) == 2
    for lines in (diagram.critical_lines, diagram.three_phase_lines, diagram.vapor_pressure_curves):
        assert min(line.T.min() for line in lines) > 249.999 and max(line.P.max() for line in lines) < 8.50001e6
    assert sorted(line.T.min() for line in diagram.three_phase_lines) == close([250, diagram.end_points[1].T])
    assert fv.pt_diagram(MODELS["CO2+C2 k=0.13"], T_min=200).type == "I"
    assert (
        fv.pt_diagram(TYPE_II, parameters={"k12": 0.25}).type == fv.pt_diagram(TYPE_II.replace(k12=0.25)).type == "III"
    )


def test_the_lines_hold_what_single_calls_give():
    diagram = pickle.loads(pickle.dumps(fv.pt_diagram(TYPE_V)))
    [line], (heavy, light) = diagram.three_phase_lines, diagram.critical_lines
    assert fv.three_phase(TYPE_V, T=line.T[1:-1]).phases.x == close(line.phases.x[1:-1], 1e-7)
    assert (heavy.z1[0], light.z1[0]) == (0, 1)
    assert fv.critical_point(TYPE_V, z=heavy.z[:30]).P == close(heavy.P[:30])
    for component, curve in zip(TYPE_V.components, diagram.vapor_pressure_curves, strict=True):
        assert fv.saturation(fv.PengRobinson([component]), T=curve.T[:-1]).P == close(curve.P[:-1])
        assert [curve.T[0], curve.T[-1], curve.P[-1]] == close([40, component.Tc, component.Pc])


def drawn(ax, label):
    return [line.get_xydata() for line in ax.lines if line.get_label() == label]


@allow_failures
@pytest.mark.parametrize(
    ("name", "condition"),
    [
        ("CO2+C8 k=0.12", {"T": 248.5}),
        ("CO2+C2 k=0.13", {"T": 158.0}),
        ("C1+C6 k=0", {"T": 189.3}),
        ("C1+H2S", {"P": 101325.0}),
        ("water+benzene", {"P": 101325.0}),
    ],
)
def test_a_figure_shows_three_phases_and_only_stable_regions(name, condition):
    [(given, value)] = condition.items()
    [case] = (case for case in cases("three_phase", name) if case[given] == value)
    diagram = (fv.pxy if given == "T" else fv.txy)(MODELS[name], **condition)
    ax = diagram.plot()
    unit = {"MPa": 1e6, "kPa": 1e3, "K": 1}[ax.get_ylabel().split()[-1]]
    [line], level = drawn(ax, "three phases"), case["P" if given == "T" else "T"] / unit
    assert line.T == close([sorted(case["x1"]), [level] * 3]) and ax.get_ylim()[0] < level < ax.get_ylim()[1]
    assert not diagram.ok.all() and not drawn(ax, "unstable")
    for label in ("two liquids", "bubble", "dew"):
        curves = [curve for curve in drawn(ax, label) if np.isfinite(curve).all()]
        assert len(curves) == 2 and [curve[0, 1] for curve in curves] == close([level] * 2)
    (first, second), other = drawn(ax, "two liquids"), "P" if given == "T" else "T"
    middle = len(first) // 3
    split = fv.flash(MODELS[name], **condition, **{other: first[middle, 1] * unit}, z1=(first + second)[middle, 0] / 2)
    assert [split.x1, split.y1] == approx([first[middle, 0], second[middle, 0]], abs=1e-7)


def test_the_figure_of_a_whole_diagram():
    ax = fv.pt_diagram(TYPE_IV).plot()
    labels = "critical line", "three phases", "vapor pressure", "upper end point", "lower end point"
    assert [len(drawn(ax, label)) for label in labels] == [3, 2, 2, 2, 1] and ax.get_title().endswith("type IV")


@allow_failures
def test_the_command(tmp_path, capsys):
    words, table = ["diagram", "--components", "methane", "hexane"], tmp_path / "lines.csv"
    assert main([*words, "--pt", "--T-min=-150degC", "--P-max", "100bar", "-o", str(table), "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert (record["type"], [end["end"] for end in record["end_points"]]) == ("V", ["lower", "upper"])
    assert [min(record["points"]["T_K"]), max(record["points"]["P_Pa"])] == close([123.15, 1e7])
    assert len(table.read_text().splitlines()) == 1 + len(record["points"]["kind"])
    assert main([*words, "--pt", "-o", str(tmp_path / "pt.png")]) == 0 and "type V" in capsys.readouterr().out
    assert main([*words, "--pxy", "190", "-o", str(tmp_path / "pxy.csv")]) == 0
    assert "three phases: 190 K" in capsys.readouterr().out
    assert main([*words, "--pxy", "190", "--T-min", "100"]) == 2 and "are for --pt" in capsys.readouterr().err
    assert main(["diagram", "co2-butane", "--pt"]) == 2 and "no measured points" in capsys.readouterr().err


@allow_failures
def test_a_scan_stores_the_phases(tmp_path):
    grid = {"T": [240, 260, 400], "k12": [0.12, 0.13]}
    scan = fv.scan(TYPE_II, grid, tmp_path / "scan.h5", calculation="three_phase")
    direct = fv.three_phase(TYPE_II, T=np.c_[grid["T"]], parameters={"k12": grid["k12"]})
    np.testing.assert_equal(
        [scan["P"], scan["phases.x3_2"], scan["phases.rho1"], scan["status"]],
        [direct.P, direct.phases.x[..., 2, 1], direct.phases.rho[..., 0], direct.status],
    )
    assert direct.ok.sum() == 4


def test_a_fluid_that_dissolves_nothing_boils_under_the_other():
    """Water's fraction in liquid helium is below the least number there is."""
    helium = fv.Component("helium", Tc=5.1953, Pc=228320, omega=-0.3836)
    model = fv.PengRobinson([helium, WATER], fv.Quadratic(0.3))
    assert fv.three_phase(model, T=4.5).check().P == close(fv.saturation(fv.PengRobinson([helium]), T=4.5).P)


@pytest.mark.filterwarnings("error")
def test_a_fluid_mixed_with_itself_is_of_type_one():
    [line] = (diagram := fv.pt_diagram(fv.PengRobinson([BUTANE, BUTANE]))).critical_lines
    assert diagram.type == "I" and line.T == close([BUTANE.Tc] * len(line.T))


@allow_failures
def test_critical_lines_are_followed_from_end_points_beyond_four_phases():
    """No pure fluid and neither isobar leads to these. Each end point joins one line of each kind."""
    model = peng_robinson([332.72, 252.93], [2.4031e6, 7.7712e6], [0.2379, 0.0399], 0.2818).replace(l12=0.00624)
    diagram = fv.pt_diagram(model).check()
    assert len(diagram.three_phase_lines) == 4 and len(diagram.end_points) == 3
    for end in diagram.end_points:
        assert sum(abs(line.T[[0, -1]] / end.T - 1).min() < 1e-9 for line in diagram.critical_lines) == 1
    states = fv.pxy(model, T=228.3).three_phases
    assert len(states) == 3
    for found in states:
        assert_three_stable_phases(model, found.T, found.phases.x, found.phases.rho)


def test_a_critical_line_runs_on_through_liquids_that_are_packed_nearly_to_the_limit():
    """At its last point, ln f_1 has no slope and no curvature by composition at fixed T and P."""
    model = fv.PengRobinson([PROPANE, WATER], fv.WongSandler(fv.NRTL(tau=[[0, 0.68], [1.14, 0]]), k=0.25))
    diagram = fv.pt_diagram(model).check()
    line = min(diagram.critical_lines, key=lambda line: line.T.min())
    i, offsets = line.T.argmin(), np.linspace(-0.01, 0.01, 9)
    liquids = fv.state(model, T=line.T[i], P=line.P[i], x1=line.z1[i] + offsets, phase="liquid")
    _, slope, curvature, cubic, *_ = np.polynomial.polynomial.polyfit(
        offsets, np.log(liquids.x1) + liquids.ln_phi[:, 0], 6
    )
    assert diagram.type == "III" and line.T[i] == close(40)
    assert abs(slope) < 1e-6 and abs(curvature / (3 * cubic)) < 1e-6
