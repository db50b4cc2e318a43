"""What a point costs that the model does not reach, and how it is reported."""

import json

import numpy as np
import pytest

import fastvle as fv
from fastvle.cli.main import main
from fastvle.equilibrium.nearest import solve_nearest
from fastvle.regression import fitting
from fastvle.regression.calculations import as_feed
from fastvle.regression.objective import Objective
from tests.fluids import BUTANE, CO2_BUTANE, ETHANE, METHANE, PROPANE, allow_failures
from tests.regression.synthetic import Q_RULE, VDW, bubble_points, lenient, with_impossible_point

pytestmark = [lenient, allow_failures]
EXAMPLE = fv.read_data("co2-butane")
TERNARY = fv.PengRobinson([METHANE, ETHANE, PROPANE])


def test_one_point_past_the_critical_line_does_not_rule_thirty_exact_ones():
    true = fv.bubble_pressure(CO2_BUTANE, T=310, x1=np.linspace(0.05, 0.6, 30))
    data = fv.Dataset(T=[*true.T, 410], P=[*true.P, 5.319e6], x1=[*true.x1, 0.247], y1=[*true.y1, np.nan])
    result = fv.fit(VDW, data)
    assert result.parameters["k12"] == pytest.approx(0.13, abs=0.002)
    assert result.residuals.failed.tolist() == [30]
    assert fv.fit(VDW, data, unreachable="penalty").parameters["k12"] == pytest.approx(-0.04, abs=0.002)


def test_the_end_of_an_isotherm_is_its_critical_point_also_after_a_short_jump_across_it():
    """Beside the critical azeotrope the phases hardly differ, so the step across the critical point is tiny."""
    ethanol = fv.Component("ethanol", Tc=514.0, Pc=6.137e6, omega=0.644)
    benzene = fv.Component("benzene", Tc=562.05, Pc=4.895e6, omega=0.21)
    model, k12 = fv.PengRobinson([ethanol, benzene], fv.QQuadratic(q=1.5)), {"k12": np.linspace(0.0755, 0.077, 200)}
    ends = solve_nearest(model, True, "T", np.array([514.03]), as_feed(np.array([[0.986], [0.014]])), k12, 1)
    assert fv.critical_point(model, z1=ends["x"][0], parameters=k12).T == pytest.approx(514.03, abs=0.02)


def binary(**point):
    return VDW, "k12", fv.Dataset(**{"T": 344.26, "P": 7.5e6, "x1": 0.7, "y1": 0.74} | point)


def ternary(**point):
    return TERNARY, "k13", fv.Dataset(**{"T": 300, "P": 8e6, "x": [[0.55, 0.15, 0.3]], "y": [[0.6, 0.2, 0.2]]} | point)


EDGES = {  # an objective, a point, and the values of a parameter between which it is lost
    **{name: (name, *binary(), 0.0, 0.25) for name in ("weighted", "pressure", "y")},
    "orthogonal": ("orthogonal", *binary(P=8e6, x1=0.74), 0.0, 0.14),
    "saturation": ("saturation", *binary(rho=9000), 0.0, 0.25),
    "dew": ("dew", *binary(y1=0.77), 0.0, 0.3),
    "bubble temperature": ("temperature", *binary(P=8.1e6, x1=0.6), 0.2, 0.0),
    "dew temperature": ("temperature", *binary(P=8.1e6, x1=np.nan, y1=0.6), 0.2, 0.0),
    "shrinking curve": ("weighted", VDW, "Tc2", binary(T=420, P=4e6, x1=0.05, y1=0.06)[2], 425.12, 415.0),
    "ternary": ("weighted", *ternary(), -0.2, 0.1),
    "ternary dew": ("dew", *ternary(y=[[0.57, 0.2, 0.23]]), -0.3, 0.2),
    "ternary temperature": ("temperature", *ternary(P=8.5e6), 0.1, -0.1),
    "ternary orthogonal": ("orthogonal", *ternary(P=9.8e6, y=[[0.55, 0.15, 0.3]]), -0.2, 0.05),
}


@pytest.mark.parametrize("case", EDGES)
def test_the_objective_has_no_jump_where_a_point_is_lost(case):
    """The edge is magnified until a step is a millionth of the range. A jump would keep its size."""
    kind, model, name, data, *span = EDGES[case]
    objective = Objective(model, data, kind)
    assert objective.scores({name: np.array(span)}).n_failed.tolist() == [0, 1]
    changes = []
    for _ in range(5):
        scores = objective.scores({name: (values := np.linspace(*span, 17))})
        assert np.isfinite(scores.objective).all()
        changes.append(np.abs(np.diff(scores.objective)))
        first = np.diff(scores.n_failed).argmax()
        span = values[first : first + 2]
    assert changes[-1].max() < 0.02 * changes[0].max()


def test_the_objective_has_no_jump_where_the_last_isotherm_vanishes():
    kind, model, name, data, *_ = EDGES["shrinking curve"]
    scores = Objective(model, data, kind).scores({name: data.T + np.array([1e-3, -1e-3])})
    assert scores.objective[0] == pytest.approx(scores.objective[1], rel=1e-2)


@pytest.mark.parametrize("case", EDGES)
def test_a_fit_and_its_search_agree_on_the_cost_of_a_lost_point(case):
    kind, model, name, data, _, lost = EDGES[case]
    objective, there = Objective(model, data, kind), {name: np.array([lost])}
    result = fv.fit(model.replace(**{name: lost}), data, [], objective=kind)
    assert (result.n_failed, result.chi_square) == (1, 0)
    assert 0 < result.objective == pytest.approx(objective.scores(there).objective[0], rel=1e-6)
    assert result.objective == pytest.approx((objective.weighted_residuals(there) ** 2).sum(), rel=1e-6)


def test_nodes_that_reach_every_point_within_a_factor_of_two_keep_the_papers_F():
    random = np.random.default_rng(0)
    sets = {"k12": random.uniform(-0.2, 0.2, 200), "q12": random.uniform(0.8, 1.2, 200)}
    P = fv.bubble_pressure(Q_RULE, T=EXAMPLE.T, x1=EXAMPLE.x1, parameters={n: v[:, None] for n, v in sets.items()}).P
    within = (P < 2 * EXAMPLE.P).all(axis=1)
    nearest, penalty = (
        Objective(Q_RULE, EXAMPLE, unreachable=r).scores(sets).objective for r in ("nearest", "penalty")
    )
    assert 50 < within.sum() < 200
    np.testing.assert_array_equal(nearest[within], penalty[within])
    assert (nearest[~within] < penalty[~within]).all()


@pytest.mark.parametrize("ratio", [0.01, 1.999, 2.001, 5, 1000])
def test_past_twice_the_measured_pressure_the_square_grows_as_a_logarithm(ratio):
    data = fv.Dataset(T=300, x1=0.3, P=[fv.bubble_pressure(CO2_BUTANE, T=300, x1=0.3).P / ratio])
    square = 1e4 * (ratio - 1) ** 2
    for rule, expected in {
        "penalty": square,
        "nearest": square if ratio < 2 else 1e4 + 1e4 * np.log(square / 1e4),
    }.items():
        objective, result = (
            Objective(CO2_BUTANE, data, unreachable=rule),
            fv.fit(CO2_BUTANE, data, [], unreachable=rule),
        )
        found = objective.scores({}).objective[0], objective.weighted_residuals({})[0, 0] ** 2, result.objective
        assert found == pytest.approx([expected] * 3, rel=1e-7)
        assert result.dP == pytest.approx(100 * abs(ratio - 1))


@pytest.mark.parametrize("kind", ["weighted", "pressure", "y", "dew", "saturation"])
def test_an_isotherm_without_a_curve_does_not_rule_the_fit(kind):
    """Past k12 = 0.3 the point has an isotherm, near a gigapascal. Only an objective that sees P can tell."""
    bounds = {"k12": (-0.5, 0.3)} if kind == "y" else None
    result = fv.fit(VDW, with_impossible_point(bubble_points(CO2_BUTANE)), objective=kind, bounds=bounds)
    assert (result.parameters["k12"], result.n_failed) == (pytest.approx(0.13, abs=1e-5), 1)


def test_vapor_pressures_lead_a_critical_temperature_that_starts_below_them_all():
    true = fv.saturation(fv.PengRobinson([BUTANE]), T=np.linspace(380, 420, 5))
    start, data = fv.PengRobinson([BUTANE]).replace(Tc1=370), fv.Dataset(T=true.T, P=true.P, rho=true.rho_liquid)
    assert fv.fit(start, data, []).n_failed == 5
    result = fv.fit(start, data, ["Tc1"], bounds={"Tc1": (350, 450)}, method="least-squares")
    assert result.parameters["Tc1"] == pytest.approx(BUTANE.Tc)


@pytest.mark.parametrize(("column", "value"), [("rho", 12000.0), ("V_excess", -1e-6)])
def test_a_state_that_does_not_exist_costs_four_times_its_value(column, value):
    """A negative covolume leaves no state. For an excess volume, a liquid's whole volume stands in."""
    data = fv.Dataset(T=280, P=1e7, x1=[0.5], **{column: value})
    scores = Objective(VDW, data).scores({"l12": np.array([0.0, 5.0])})
    size, u = (1.01 * value, 0.01 * value) if column == "rho" else (1e-4, 1e-8)
    assert scores.n_failed.tolist() == [0, 1]
    assert scores.objective[0] < scores.objective[1] == pytest.approx((4 * size / u) ** 2)


@pytest.mark.parametrize("rule", ["nearest", "penalty"])
def test_a_saved_fit_keeps_its_rule_and_one_that_names_none_was_penalised(tmp_path, rule):
    result = fv.fit(CO2_BUTANE, with_impossible_point(bubble_points()), [], unreachable=rule)
    result.save(path := tmp_path / "fit.json")
    assert (fv.load_fit(path).unreachable, fv.load_fit(path).objective) == (rule, result.objective)
    saved = json.loads(path.read_text())
    del saved["unreachable"], saved["unreached_cost"]
    path.write_text(json.dumps(saved))
    assert (fv.load_fit(path).unreachable, fv.load_fit(path).objective) == ("penalty", 26e10 + result.chi_square)


@pytest.mark.usefixtures("in_empty_folder")
def test_reports_name_the_unreached_and_the_split_points(capsys, run):
    """At 200 K this model splits a liquid with x1 = 0.3."""
    model = CO2_BUTANE.replace(k12=0.16)
    model.save("model.json")
    data = with_impossible_point(bubble_points(model, T=200.0, x1=np.array([0.02, 0.05, 0.3])))
    rows = np.column_stack([data.T, data.P, data.x1, data.y1])
    np.savetxt("data.csv", rows, delimiter=",", header="T_K,P_Pa,x1,y1", comments="")
    assert main(["fit", "data.csv", "--model=model.json", "--exclude=1"]) == 0
    assert "not reached: point 4\nsplit by the model: point 3\n" in capsys.readouterr().out
    scan = "scan data.csv --model model.json --grid k12=0.15:0.17:3"
    assert main(scan.split()) == 0
    assert "not reached: point 4\ntwo liquids: point 3\n" in capsys.readouterr().out
    record = run(scan)
    assert (record["unreached_points"], record["split_points"]) == ([4], [3])


@pytest.mark.parametrize("command", ["fit", "fit --by-isotherm", "compare", "scan --grid k12=0.2,0.21"])
@pytest.mark.usefixtures("in_empty_folder")
def test_each_command_obeys_the_rule(command, capsys):
    name, *words = command.split()
    words += [] if name == "scan" else ["--bounds", "k12=0.2:0.21", "--fit", "k12"]
    for rule, is_penalised in (([], False), (["--unreachable", "penalty"], True)):
        assert main([name, "co2-butane", *words, *rule, "--json", *["--force"] * (name == "scan")]) == 0
        record = json.loads(capsys.readouterr().out)
        record = record["ranking"][0]["fit"] if name == "compare" else record.get("isotherms", [record])[0]
        assert (record["n_failed"] > 0, record["objective"] > 1e10) == (True, is_penalised)


@pytest.mark.parametrize(
    ("command", "labels"),
    [("fit", ["fitting"]), ("fit --by-isotherm", ["344.26 K (1 of 1)"]), ("compare", ["pr vdw", "pr q"])],
)
def test_progress_shows_once_a_fit_is_long_unless_it_is_quiet(command, labels, capsys, monkeypatch):
    def shown(patience, *options):
        monkeypatch.setattr(fitting, "PATIENCE_SECONDS", patience)
        assert main([*command.split(), "co2-butane", *options]) == 0
        out, err = capsys.readouterr()
        assert "parameter sets" not in out
        return err

    monkeypatch.setattr("fastvle.progress.LOG_SECONDS", 0)
    long = shown(1e-9)
    assert all(f"{label}: " in long for label in labels) and "parameter sets" in long
    assert shown(1e-9, "--quiet") == shown(1e6) == ""


@pytest.mark.filterwarnings("ignore:.*estimate", "ignore::fastvle.FitWarning")
def test_a_small_excess_volume_is_not_escaped_by_losing_the_liquid():
    data = fv.Dataset(T=300, P=2e6, x1=[0.2, 0.4, 0.6, 0.8], V_excess=[1e-8, -1e-8, 1e-8, -1e-8])
    model, options = fv.IhmSongMason(["water", "[bmim][PF6]"]), {"objective": "excess-volume"}
    best = fv.fit(model, data, ["k12"], bounds={"k12": (-6, 0.7)}, **options)
    k12 = np.linspace(0, 0.5, 2001)
    V = fv.state(model, T=300, P=2e6, x1=data.x1, phase="liquid", parameters={"k12": k12[:, None]}).v_excess
    assert best.n_failed == 0
    assert best.parameters["k12"] == pytest.approx(k12[((V - data.V_excess) ** 2).sum(axis=1).argmin()], abs=3e-4)
